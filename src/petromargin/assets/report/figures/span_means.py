"""Plain means over weeks, months, quarters and years, as in the table margin_averages."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from petromargin.models.core.arrays import Dates, Floats, Ints
from petromargin.models.core.calendar import DAY, WEEK
from petromargin.models.core.periods import Period, span_bounds

SPANS = ("day", "week", "month", "quarter", "year")


def spans_from(period: Period) -> tuple[str, ...]:
    return SPANS[SPANS.index(period) :]


def span_names(days: Dates, span: str) -> Dates:
    """The date that names each day's span: a week's Friday, else its first day."""
    first, last = span_bounds(days, span)
    return last if span == Period.WEEK else first


@dataclass(frozen=True)
class Spans:
    """Some dates in order, gathered into spans.

    >>> spans = Spans.of(np.array(["2024-03-22", "2024-03-29", "2024-04-05"], "datetime64[D]"), "quarter")
    >>> spans.mean(np.array([1.0, 2.0, np.nan])).tolist(), spans.is_unfinished(Period.WEEK, date(2024, 4, 5))
    ([1.5, nan], True)
    """

    span: str
    names: Dates
    starts: Ints
    counts: Ints

    @classmethod
    def of(cls, dates: Dates, span: str) -> Self:
        return cls(span, *np.unique(span_names(dates, span), return_index=True, return_counts=True))

    def mean(self, values: Floats) -> Floats:
        """Along the last axis, of the values that are known."""
        if len(self.names) == values.shape[-1]:
            return values
        if (known := ~np.isnan(values)).all():
            return np.add.reduceat(values, self.starts, axis=-1) / self.counts
        with np.errstate(invalid="ignore"):
            total = np.add.reduceat(np.where(known, values, 0), self.starts, axis=-1)
            return total / np.add.reduceat(known, self.starts, axis=-1, dtype=np.int64)

    def is_unfinished(self, period: Period, week: date) -> bool:
        """Whether the next figure to be published after that week will fall in the last span."""
        following = week + {Period.DAY: 3 * DAY, Period.WEEK: WEEK, Period.MONTH: DAY}[period]
        return bool(span_names(np.array([following], "datetime64[D]"), self.span)[0] == self.names[-1])
