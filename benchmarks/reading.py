"""Reading and checking clean CSV, against pandas.read_csv with date parsing.

    python -m benchmarks.reading [QUOTES ...]

Each time is the best of a few turns, taken in alternation, after the imports.
"""

import argparse
import io
import os
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from petromargin.data.config.settings import Settings
from petromargin.data.feeds.expectations import check_feed
from petromargin.data.feeds.reading import read_feed
from petromargin.data.feeds.reconciling.reconcile import reconcile
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import refuse_any

DAYS = 5000


def invented_desk(quotes: int) -> tuple[Model, bytes]:
    """Daily quotes in order of date, all of them claimed, a tenth of the series monthly."""
    names = [f"series_{number:04}" for number in range(max(quotes // DAYS, 1))]
    series = {
        name: {"commodity": "thing", "unit": "USD/t", "frequency": "monthly" if number % 10 == 9 else "daily"}
        for number, name in enumerate(names)
    }
    days = np.datetime64("2010-01-01") + np.arange(DAYS)
    table = pa.table(
        {
            "date": np.repeat(days, len(names)),
            "series": pa.array(names).take(np.tile(np.arange(len(names)), DAYS)),
            "value": np.random.default_rng(1).uniform(10, 2000, DAYS * len(names)).round(2),
        }
    )
    options = pyarrow.csv.WriteOptions(quoting_style="none", include_header=False)
    pyarrow.csv.write_csv(table, content := io.BytesIO(), options)
    model = Model.model_validate({"commodities": {"thing": {}}, "series": series})
    return model, b"date,series,value\n" + content.getvalue()


class Cost(NamedTuple):
    seconds: float
    # Without the kernel's time, most of which goes on handing out fresh memory.
    user_seconds: float


def cost_of(work: Callable[[], object]) -> Cost:
    start, user_start = time.perf_counter(), os.times().user
    work()
    return Cost(time.perf_counter() - start, os.times().user - user_start)


def measure(quotes: int, turns: int) -> tuple[Cost, Cost]:
    """What pandas takes, and what we take from the bytes to reconciled inputs."""
    model, content = invented_desk(quotes)

    def with_pandas() -> None:
        pd.to_datetime(pd.read_csv(io.BytesIO(content))["date"], format="%Y-%m-%d")

    def with_petromargin() -> None:
        # A new name each turn, or the file would be remembered and not read.
        snapshot = Snapshot({f"feeds/prices/{time.monotonic_ns()}.csv": content})
        rows = read_feed("prices", snapshot, Settings(), model)
        refuse_any(check_feed(rows))
        reconcile(model, {"prices": rows})

    times = [(cost_of(with_pandas), cost_of(with_petromargin)) for _ in range(turns)]
    return min(theirs for theirs, _ in times), min(ours for _, ours in times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quotes", nargs="*", type=int, default=[1_000_000, 10_000_000])
    sizes = parser.parse_args().quotes
    measure(DAYS, 1)
    print("Growth is the time for each quote, against that in the first row.")
    print("      quotes  pandas s  ours s  ratio  growth  growth of user time  pandas' growth")
    first = None
    for quotes in sizes:
        theirs, ours = measure(quotes, 5 if quotes <= 2_000_000 else 3)
        each = np.array([*ours, theirs.seconds]) / quotes
        first = each if first is None else first
        growth = each / first
        print(
            f"{quotes:>12,} {theirs.seconds:>9.2f} {ours.seconds:>7.2f} {ours.seconds / theirs.seconds:>6.2f} "
            f"{growth[0]:>7.2f} {growth[1]:>20.2f} {growth[2]:>15.2f}"
        )


if __name__ == "__main__":
    main()
