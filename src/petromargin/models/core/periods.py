"""Days, weeks and months as arrays. A period is held as its last day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from petromargin.models.core.arrays import Bools, Dates

_A_FRIDAY = np.datetime64("1970-01-02")


class Period(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"


PERIODS = tuple(Period)
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


def month_start(days: Dates) -> Dates:
    return days.astype("datetime64[M]").astype("datetime64[D]")


def period_end(days: Dates, period: Period) -> Dates:
    """The last day of the period that each day falls in."""
    if period == Period.WEEK:
        return days + (_A_FRIDAY - days).astype(np.int64) % 7
    if period == Period.MONTH:
        return (days.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    return days


def period_start(ends: Dates, period: Period) -> Dates:
    return month_start(ends) if period == Period.MONTH else ends - (6 if period == Period.WEEK else 0)


def period_name(ends: Dates, period: Period) -> Dates:
    """A month is named by its first day; a week and a day by their last."""
    return month_start(ends) if period == Period.MONTH else ends


def span_bounds(days: Dates, span: str) -> tuple[Dates, Dates]:
    """The first and last day of the day, week, month, quarter or year that each day falls in.

    >>> [str(each[0]) for each in span_bounds(np.array(["2024-05-17"], "datetime64[D]"), "quarter")]
    ['2024-04-01', '2024-06-30']
    """
    if span not in _MONTHS_IN:
        last = period_end(days, Period(span))
        return period_start(last, Period(span)), last
    months = days.astype("datetime64[M]")
    first = months - months.astype(np.int64) % _MONTHS_IN[span]
    return first.astype("datetime64[D]"), (first + _MONTHS_IN[span]).astype("datetime64[D]") - 1


def days_in_weeks(fridays: Dates) -> Dates:
    """Weeks × 7, from Saturday to Friday."""
    return fridays[:, None] + np.arange(-6, 1)


@dataclass(frozen=True)
class Weeks:
    """The weeks to calculate, in order. An unfinished one has only its days and months `through` a day."""

    fridays: Dates
    through: Dates

    @classmethod
    def of(cls, through: Mapping[date, date | None]) -> "Weeks":
        """From each Friday and the day that it stops at, or None for the whole week."""
        fridays = sorted(through)
        return cls(
            np.array(fridays, "datetime64[D]"), np.array([through[f] for f in fridays], "datetime64[D]")
        )

    @classmethod
    def whole(cls, fridays: Iterable[date]) -> "Weeks":
        return cls.of(dict.fromkeys(fridays))

    def __len__(self) -> int:
        return len(self.fridays)

    def __getitem__(self, which: slice | Bools) -> "Weeks":
        return Weeks(self.fridays[which], self.through[which])

    def ends(self, period: Period) -> Dates:
        """The last day of every period of that length that belongs to these weeks."""
        whole = np.isnat(self.through)
        if period == Period.WEEK:
            return self.fridays[whole]
        days = days_in_weeks(self.fridays)
        days = days[days <= np.where(whole, self.fridays, self.through)[:, None]]
        return (
            days[np.is_busday(days)] if period == Period.DAY else days[days == period_end(days, Period.MONTH)]
        )
