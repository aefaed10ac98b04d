"""Array types and helpers. The first axis is always the period; a second is plants or places."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]
Dates = NDArray[np.datetime64]

EARLIEST = np.datetime64("0001-01-01")
LATEST = np.datetime64("9999-12-31")
NO_DATE = np.datetime64("NaT", "D")


def days_of(column: pd.Series, blank: np.datetime64 = NO_DATE) -> Dates:
    """A column of dates as whole days, with `blank` for an open end."""
    days = column.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), blank, days)


def sum_by(values: Floats | Bools, group: Ints, groups: int) -> Floats:
    """Add up the columns of `values` that share a group.

    Sums run left to right, so a figure has the same bits whichever weeks it is computed with.

    >>> sum_by(np.array([[1.0, 2.0, 4.0]]), np.array([1, 0, 1]), 2)
    array([[2., 5.]])
    """
    periods = len(values)
    bins = (np.arange(periods)[:, None] * groups + group).ravel()
    sums = np.bincount(bins, weights=values.ravel(), minlength=periods * groups)
    return sums.reshape(periods, groups).astype(np.float64, copy=False)


def row_totals(values: Floats) -> Floats:
    """Each period's sum, left to right as in `sum_by`."""
    return sum_by(values, np.zeros(values.shape[1], dtype=np.intp), 1)[:, 0]


def running_total_before(values: Floats) -> Floats:
    """Along the last axis, the sum of everything earlier."""
    before = np.zeros_like(values)
    np.cumsum(values[..., :-1], axis=-1, out=before[..., 1:])
    return before


def any_along(marks: Bools, axis: int) -> Bools:
    return np.asarray(marks.any(axis=axis))


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=out, where=bottom != 0)


def in_any_range(size: int, first: Ints, last: Ints) -> Bools:
    """Which of the positions 0 to size − 1 lie in one of the ranges, both ends included."""
    edges = np.bincount(first, minlength=size + 1) - np.bincount(last + 1, minlength=size + 1)
    return np.cumsum(edges)[:size] > 0


class Timeline:
    """Values by key, each in force from its date until the key's next."""

    _DAYS = 10_000_000  # wider than the calendar, so that key × _DAYS + day sorts by key, then day

    def __init__(self, keys: Sequence[Hashable], valid_from: Dates, values: Floats) -> None:
        self._codes = {key: code for code, key in enumerate(dict.fromkeys(keys))}
        stamps = self._stamp(np.array([self._codes[key] for key in keys], dtype=np.int64), valid_from)
        order = np.argsort(stamps, kind="stable")
        # A first entry that no key matches saves a special case for "nothing yet".
        self._stamps = np.concatenate([[-2 * self._DAYS], stamps[order]])
        self._values = np.concatenate([[np.nan], values[order]])

    def _stamp(self, codes: NDArray[np.int64], days: Dates) -> NDArray[np.int64]:
        return codes * self._DAYS + (days - EARLIEST).astype(np.int64)

    def at(self, keys: Sequence[Hashable], days: Dates) -> Floats:
        """Days × keys: the value in force, else NaN."""
        codes = np.array([self._codes.get(key, -1) for key in keys], dtype=np.int64)
        found = np.searchsorted(self._stamps, self._stamp(codes, days[:, None]), side="right") - 1
        return np.where(self._stamps[found] // self._DAYS == codes, self._values[found], np.nan)

    def first_of(self, choices: Sequence[Sequence[Hashable]], days: Dates) -> Floats:
        """As `at`, trying each list of keys in turn until one has a value in force."""
        values = np.full((len(days), len(choices[0])), np.nan)
        for keys in choices:
            if not self._codes.keys().isdisjoint(keys):
                values = np.where(np.isnan(values), self.at(keys, days), values)
        return values
