"""Figures on their way to a page: as plain JSON from a server, or packed small into a file."""

import base64
import gzip
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

PageData = dict[str, object]  # JSON, but for dates and numpy columns; no Python reads it back
GZIP_LEVEL = 4  # 6 takes half as long again, to save 3%
MILLIONTHS = 10**6
SMALL = 10  # a column of figures below this keeps six decimals, and any other four
_TEXT_OR_NO_FIGURE = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")|NaN|-?Infinity')


def as_json(data: object) -> str:
    """
    >>> as_json({"on": date(2024, 1, 5), "usd": np.array([1.5, np.nan]), "owner": "NaN"})
    '{"on":"2024-01-05","usd":[1.5,null],"owner":"NaN"}'
    """
    return _dumped(data, _listed)


@dataclass(frozen=True)
class Packed:
    """Both are gzip in base64, which has no character that could end a script. kit/packed.js reads them."""

    outline: str  # JSON, in which each column of figures or dates is {"$column": its number}
    columns: str  # all the columns' steps from each value to the next, a byte of each at a time


def pack(data: object) -> Packed:
    """A column that comes up again is stored once."""
    numbers: dict[tuple[str, bytes], int] = {}
    columns: list[np.ndarray] = []

    def refer(column: np.ndarray) -> object:
        if column.dtype.kind not in "fiuM" or not len(column):
            return _listed(column)
        number = numbers.setdefault((column.dtype.str, column.tobytes()), len(columns))
        if number == len(columns):
            columns.append(column)
        return {"$column": number}

    outline = _dumped(data, refer)
    scales, planes = _steps(columns) if columns else ([], b"")
    shapes = [[len(c), "date" if c.dtype.kind == "M" else s] for c, s in zip(columns, scales, strict=True)]
    return Packed(squeezed(f'{{"shapes":{json.dumps(shapes)},"data":{outline}}}'.encode()), squeezed(planes))


def _steps(columns: list[np.ndarray]) -> tuple[list[int], bytes]:
    """Each column's scale, and a code for each value: 0 if it is missing, odd for a step up and even for one down."""
    days_or_figures = (
        c.astype("datetime64[D]").view(np.int64) if c.dtype.kind == "M" else c for c in columns
    )
    values = np.concatenate(list(days_or_figures), dtype=float)
    known = np.isfinite(values)
    values[~known] = 0
    lengths = np.array([len(column) for column in columns])
    largest = np.maximum.reduceat(np.abs(values), np.cumsum(lengths) - lengths)
    is_whole = np.array([column.dtype.kind != "f" for column in columns])
    scales = np.select([is_whole, largest < SMALL], [1, MILLIONTHS], MILLIONTHS // 100)
    # Cut, and not rounded, so that the page's own rounding gives the digits that the tables' figure would.
    scaled = np.trunc(np.rint(values * MILLIONTHS) / np.repeat(MILLIONTHS // scales, lengths))
    steps = np.diff(scaled[known].astype(np.int64), prepend=0)
    codes = np.zeros(len(values), "<i8")
    codes[known] = 2 * np.abs(steps) + (steps >= 0)
    width = (int(codes.max()).bit_length() + 7) // 8
    return scales.tolist(), codes.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()


def squeezed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=GZIP_LEVEL, mtime=0)).decode()


def _listed(column: np.ndarray) -> list[Any]:
    return (np.datetime_as_string(column, "D") if column.dtype.kind == "M" else column).tolist()


def _dumped(data: object, of_column: Callable[[np.ndarray], object]) -> str:
    def plain(value: np.ndarray | np.generic | date) -> object:
        if isinstance(value, np.ndarray):
            return of_column(value)
        return value.item() if isinstance(value, np.generic) else value.isoformat()

    text = json.dumps(data, separators=(",", ":"), default=plain)
    if "NaN" not in text and "Infinity" not in text:
        return text
    return _TEXT_OR_NO_FIGURE.sub(lambda found: found[1] or "null", text)
