"""Rows' keys as whole numbers, so that repeats and matches are found on whole arrays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.models.core.arrays import Ints

_LARGEST_SPACE = 2**40  # leaves room in 64 bits for one more column


class Numbered(NamedTuple):
    numbers: list[np.ndarray]  # for each frame, each row's number: equal where the keys are
    space: int  # above every number


def number_keys(frames: Sequence[pd.DataFrame], keys: Sequence[str], *, dense: bool = False) -> Numbered:
    """`dense` numbers are small enough to be positions in an array.

    >>> one, other = pd.DataFrame({"plant": ["b", "a", "b"]}), pd.DataFrame({"plant": ["a"]})
    >>> mine, theirs = number_keys([one, other], ["plant"]).numbers
    >>> mine == theirs[0]
    array([False,  True, False])
    """
    columns = [_number_column([frame[key] for frame in frames]) for key in keys]
    fits_32_bits = math.prod(column.space for column in columns) < 2**31  # which halves the time
    numbers: list[np.ndarray] = [
        first.astype(np.int32 if fits_32_bits else np.int64) for first in columns[0].numbers
    ]
    space = columns[0].space
    for digits, base in columns[1:]:
        for number, digit in zip(numbers, digits, strict=True):
            number *= base
            number += digit
        space *= base
        if space > _LARGEST_SPACE:
            numbers, space = _renumber(numbers)
    is_sparse = space > 8 * sum(map(len, frames))
    return _renumber(numbers) if dense and is_sparse else Numbered(numbers, space)


def repeats(frame: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """The positions of the rows whose keys have come before."""
    (numbers,), _ = number_keys([frame], keys)
    ordered = np.sort(numbers, kind="stable")  # which is quickest on rows that are nearly in order
    if (ordered[1:] != ordered[:-1]).all():
        return np.empty(0, np.intp)
    return np.flatnonzero(pd.Series(numbers).duplicated())


def codes_of(column: pd.Series) -> np.ndarray:
    """Text as positions among its categories, with −1 for null."""
    return (column.array if isinstance(column.array, pd.Categorical) else pd.Categorical(column)).codes


def _number_column(columns: list[pd.Series]) -> Numbered:
    """Null is a value like any other."""
    if all(isinstance(column.dtype, pd.CategoricalDtype) for column in columns):
        names = [column.cat.categories for column in columns]
        codes = [codes_of(column) for column in columns]
        if all(each is names[0] or each.equals(names[0]) for each in names):
            return Numbered([each + 1 for each in codes], len(names[0]) + 1)
        every = names[0].append(names[1:]).unique()
        recodes = [np.append(every.get_indexer(each) + 1, 0) for each in names]
        return Numbered([recode[each] for recode, each in zip(recodes, codes, strict=True)], len(every) + 1)
    arrays = [column.to_numpy() for column in columns]
    if arrays[0].dtype.kind != "M":
        return _renumber(arrays)
    # Dates come in long runs, so only the first of each is looked up.
    seconds = [array.astype("datetime64[s]", copy=False).view(np.int64) for array in arrays]
    starts = [np.flatnonzero(np.append(True, each[1:] != each[:-1])[: len(each)]) for each in seconds]
    firsts, space = _renumber([each[start] for each, start in zip(seconds, starts, strict=True)])
    lengths = [np.diff(start, append=len(each)) for each, start in zip(seconds, starts, strict=True)]
    return Numbered(
        [np.repeat(first.astype(np.int32), n) for first, n in zip(firsts, lengths, strict=True)], space
    )


def _renumber(arrays: Sequence[np.ndarray]) -> Numbered:
    numbers, distinct = pd.factorize(np.concatenate(arrays), use_na_sentinel=False)
    return Numbered(
        np.split(numbers, np.cumsum([len(array) for array in arrays[:-1]], dtype=int)), len(distinct)
    )
