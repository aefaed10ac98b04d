"""What every part of the sample shares: its first dates, its random streams and its tables."""

import tomllib
import zlib
from datetime import date
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pandas as pd

from petromargin.models.assumptions.dated_changes import merged_over
from petromargin.models.assumptions.schema import Model, Quoted

FIRST_WEEK = date(2014, 1, 3)
FIRST_QUOTE = date(2013, 12, 1)
HERE = Path(__file__).parent


def random_stream(seed: int, name: str) -> np.random.Generator:
    """A generator for one purpose, so that drawing more for one never shifts another."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def read_table(name: str) -> pd.DataFrame:
    return pd.read_csv(HERE / name, comment="#")


@cache
def sample_model() -> Model:
    """The sample desk's model, which gives the sample its units and yields."""
    paths = [*sorted(HERE.parent.glob("default_model/*.toml")), *sorted(HERE.glob("desk/model/*.toml"))]
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]
    return Model.model_validate(reduce(merged_over, files))


@cache
def series_by_code() -> dict[str, Quoted]:
    quoted = sample_model().quoted_series()
    return {code: series for name, series in quoted.items() for code in series.codes or [name]}


def csv_bytes(rows: pd.DataFrame) -> bytes:
    """A feed file, each of whose rows says that it is invented."""
    return rows.assign(note="invented").to_csv(index=False, lineterminator="\n").encode()
