"""Reading and checking clean CSV, against pandas.read_csv with date parsing.

    python -m benchmarks.reading [QUOTES ...]

Each time is the best of a few turns, taken in alternation, after the imports.
"""

import argparse
import io
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from petromargin.data.feeds.expectations import check_feed
from petromargin.data.feeds.reading import read_feed
from petromargin.data.feeds.reconcile import reconcile
from petromargin.data.settings import Settings
from petromargin.data.snapshot import Snapshot
from petromargin.models.errors import refuse_any
from petromargin.models.schema import Model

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


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure(quotes: int, turns: int) -> tuple[float, float]:
    """The seconds that pandas takes, and those from the bytes to reconciled inputs."""
    model, content = invented_desk(quotes)

    def with_pandas() -> None:
        pd.to_datetime(pd.read_csv(io.BytesIO(content))["date"], format="%Y-%m-%d")

    def with_petromargin() -> None:
        # A new name each turn, or the file would be remembered and not read.
        snapshot = Snapshot({f"feeds/prices/{time.monotonic_ns()}.csv": content})
        rows = read_feed("prices", snapshot, Settings(), model)
        refuse_any(check_feed(rows))
        reconcile(model, {"prices": rows})

    times = [(seconds(with_pandas), seconds(with_petromargin)) for _ in range(turns)]
    return min(theirs for theirs, _ in times), min(ours for _, ours in times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quotes", nargs="*", type=int, default=[1_000_000, 10_000_000])
    measure(DAYS, 1)
    print(f"{'quotes':>12} {'pandas s':>9} {'ours s':>8} {'ratio':>6} {'per quote, against the first':>29}")
    first = None
    for quotes in parser.parse_args().quotes:
        theirs, ours = measure(quotes, 5 if quotes <= 2_000_000 else 2)
        first = first or ours / quotes
        print(
            f"{quotes:>12,} {theirs:>9.2f} {ours:>8.2f} {ours / theirs:>6.2f} {ours / quotes / first:>29.2f}"
        )


if __name__ == "__main__":
    main()
