"""64-bit hashes of rows, on whole arrays. They detect change; file integrity uses SHA-256."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def hash_texts(texts: list[str]) -> Hashes:
    return pd.util.hash_array(np.array(texts, dtype=object), categorize=False)


@lru_cache(maxsize=32)  # the plants' names come in every table of every block
def _by_code(texts: tuple[str, ...]) -> Hashes:
    """Each text's hash, and last that of null, whose code is −1."""
    return np.append(hash_texts(list(texts)), np.uint64(0))


def _bits(column: pd.Series | NDArray[Any]) -> Hashes:
    if isinstance(column, pd.Series):
        if isinstance(column.dtype, pd.CategoricalDtype):
            return _by_code(tuple(column.cat.categories.tolist())).take(column.array.codes)
        if not isinstance(column.dtype, np.dtype) or column.dtype.kind == "O":
            codes, texts = column.array.factorize()
            return np.append(hash_texts(texts.tolist()), np.uint64(0))[codes]
        column = column.to_numpy()
    if column.dtype.kind == "f":
        figures = column + 0.0  # −0 and 0 are one figure, and so is every NaN
        figures[np.isnan(figures)] = np.nan
        return figures.view(np.uint64)
    if column.dtype.kind == "M":
        return column.astype("datetime64[s]", copy=False).view(np.uint64)
    return column.astype(np.uint64, copy=False)


def hash_rows(columns: Iterable[pd.Series | NDArray[Any]], rows: int) -> Hashes:
    """One hash for each row. Add hashes up to hash a set of rows whatever their order."""
    hashes = np.full(rows, _ODD)
    shifted = np.empty(rows, dtype=np.uint64)

    def stir() -> None:
        np.multiply(hashes, _ODD, out=hashes)
        np.bitwise_xor(hashes, np.right_shift(hashes, _HALF, out=shifted), out=hashes)

    for column in columns:
        hashes ^= _bits(column)
        stir()
    stir()
    return hashes


def hash_frame(frame: pd.DataFrame) -> Hashes:
    return hash_rows((frame[name] for name in sorted(frame.columns)), len(frame))


def as_hex(hashes: Hashes) -> list[str]:
    return [f"{value:016x}" for value in hashes.tolist()]
