"""Hourly (or finer) power prices as daily base, peak and off-peak quotes."""

from collections.abc import Callable
from datetime import date, timedelta
from enum import StrEnum

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import MINUTES_A_DAY, minute_of, take_apart
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.headers import heading_key
from petromargin.data.readers.messages import at_rows, shown
from petromargin.models.core.calendar import public_holidays
from petromargin.models.core.errors import Problem

SUFFIXES = ("/base", "/peak", "/offpeak")
_HALF_HOUR_HEADINGS = ("settlementperiod", "時刻コード")
_LONGEST_DAY_HOURS = 25
_HALF_A_DAY_HOURS = 12


class PowerMarket(StrEnum):
    """The layouts that are hourly, on their market's own clock."""

    ERCOT = "ERCOT"
    ENTSO_E = "ENTSO-E"


# Each market's clock, and the hours at which its weekday peak starts and ends.
_MARKETS: dict[str, tuple[str, tuple[int, int]]] = {
    PowerMarket.ERCOT: ("America/Chicago", (6, 22)),
    PowerMarket.ENTSO_E: ("Europe/Brussels", (8, 20)),
}


def is_hourly(table: FoundTable, source: Source) -> bool:
    if table.layout in _MARKETS or source.peak_hours or "hour" in source.columns:
        return True
    if "hour" in table.cells:
        # A day's quote may have a time too, but only hourly prices have many on one day.
        days, series, hours = (table.cells[name].distinct[0] for name in ("date", "series", "hour"))
        most = pd.Series(hours).groupby([days, series]).nunique().max()
        return most >= _HALF_A_DAY_HOURS and any(
            _slot(text) or minute_of(text) for text in table.cells["hour"].distinct[1]
        )
    stamps = [each for text in table.cells["date"].distinct[1][:500] if (each := take_apart(text))]
    times = {each.time.total_seconds() for each in stamps}
    is_regular = len(times) >= 23 and all(time % 900 == 0 for time in times)
    return is_regular and len(stamps) >= 12 * len({each.numbers for each in stamps})


def clock_of(table: FoundTable, source: Source) -> str | None:
    return source.timezone or _MARKETS.get(table.layout, (None,))[0]


def _slot(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 4 else None


def _minutes(rows: pd.DataFrame, table: FoundTable) -> pd.Series:
    """When each row's hour or slot starts, in minutes after midnight."""
    texts = table.cells["hour"].distinct[1]
    slots = {text: slot for text in texts if (slot := _slot(text)) is not None}
    most = max(slots.values(), default=0)
    is_half_hourly = heading_key(table.headings.get("hour", "")) in _HALF_HOUR_HEADINGS
    if not slots or (most < 24 and not is_half_hourly):
        minutes = {text: minute for text in texts if (minute := minute_of(text)) is not None}
        # Hours that run to 24:00 are named by their ends.
        is_ending = max(minutes.values(), default=0) == MINUTES_A_DAY or table.layout == PowerMarket.ERCOT
        return rows["hour"].map(minutes).astype(float) - (
            min(60, *minutes.values()) if is_ending and minutes else 0
        )
    step = 15 if most > 2 * _LONGEST_DAY_HOURS else 30 if most > _LONGEST_DAY_HOURS or is_half_hourly else 60
    start = (rows["hour"].map(slots).astype(float) - min(1, *slots.values())) * step
    # Slots that are numbered straight through the day on which the clocks change.
    length = start.groupby([rows["date"], rows["code"]]).transform("max") + step
    is_sunday = rows["date"].dt.day_of_week == 6
    is_long = is_sunday & rows["date"].dt.month.isin([10, 11]) & (length == MINUTES_A_DAY + 60)
    is_short = is_sunday & (rows["date"].dt.month == 3) & (length == MINUTES_A_DAY - 60)
    return start - 60 * (is_long & (start >= 180)) + 60 * (is_short & (start >= 120))


def _is_nerc_holiday(day: date) -> bool:
    """The six days that North American power contracts count as off-peak; one on a Sunday is kept on the Monday."""
    is_monday = day.weekday() == 0
    fixed = [day, day - timedelta(days=1)] if is_monday else [day]
    return (
        any((each.month, each.day) in ((1, 1), (7, 4), (12, 25)) for each in fixed)
        or (is_monday and ((day.month == 5 and day.day > 24) or (day.month == 9 and day.day < 8)))
        or (day.weekday() == 3 and day.month == 11 and 22 <= day.day <= 28)
    )


def _holiday_test(table: FoundTable, source: Source) -> Callable[[date], bool]:
    """Europe's exchanges count a holiday as any other weekday."""
    if isinstance(source.holidays, str):
        return public_holidays(source.holidays).__contains__
    if source.holidays is None and table.layout == PowerMarket.ERCOT:
        return _is_nerc_holiday
    return set(source.holidays or ()).__contains__


def daily_quotes(
    rows: pd.DataFrame, table: FoundTable, source: Source
) -> tuple[pd.DataFrame, list[Problem], list[Problem]]:
    """The days' quotes, the problems and the warnings. A day that lacks an hour has no quote."""
    rows = rows.assign(minute=(rows["date"] - rows["date"].dt.floor("D")).dt.total_seconds() // 60)
    rows["date"] = rows["date"].dt.floor("D")
    problems: list[Problem] = []
    if "hour" in rows:
        rows["minute"] = _minutes(rows, table)
        hours = rows["hour"]
        wrong = (~(rows["minute"] >= 0) | (rows["minute"] >= MINUTES_A_DAY)).to_numpy()
        cure = "Number the hours from 1 to 24, or from 0 to 23, and repeat the one that the clocks repeat."
        problems += at_rows(
            table.name, rows["row"].to_numpy(), wrong, lambda at: f"{shown(hours.iloc[at])} is no hour", cure
        )
        rows = rows[~wrong]
    key = ["code", "date", "unit"]
    rows = _counted(rows, key, clock_of(table, source))
    if (rows["count"] > rows["expected"]).any():  # rows that are repeated and agree count once
        repeated = rows.duplicated([*key, "minute", "value"]) & (rows["count"] > rows["expected"])
        rows = _counted(rows[~repeated], key, clock_of(table, source))
    days = rows.drop_duplicates(key)
    problems += at_rows(
        table.name,
        days["row"].to_numpy(),
        (days["count"] > days["expected"]).to_numpy(),
        lambda at: (
            f"{days['series'].iloc[at]} has two prices for one hour on {days['date'].iloc[at]:%Y-%m-%d}"
        ),
        "Keep one of them, with `where` if a column tells them apart.",
    )
    warnings = []
    if len(short := days[~days["is_whole"] & (days["count"] <= days["expected"])]):
        first = short.iloc[0]
        what = (
            f"{len(short):,} day(s) lack some hours and give no quote, the first on {first['date']:%Y-%m-%d}"
        )
        warnings.append(Problem(f"{table.name}, row {first['row']}", what, "Download those days whole."))
    rows = rows[rows["is_whole"]]
    start, end = source.peak_hours or _MARKETS.get(table.layout, _MARKETS[PowerMarket.ENTSO_E])[1]
    is_holiday = _holiday_test(table, source)
    working_days = [
        day for day in rows["date"].unique() if day.day_of_week < 5 and not is_holiday(day.date())
    ]
    is_peak = rows["date"].isin(working_days) & rows["minute"].between(start * 60, end * 60, inclusive="left")
    quotes = []
    for suffix, part in zip(("", *SUFFIXES), (rows, rows, rows[is_peak], rows[~is_peak]), strict=True):
        means = part.assign(value=part.groupby(key)["value"].transform("mean")).drop_duplicates(key)
        quotes.append(means.assign(code=means["code"] + suffix, series=means["series"] + suffix))
    return pd.concat(quotes, ignore_index=True).assign(low=np.nan, high=np.nan), problems, warnings


def _counted(rows: pd.DataFrame, key: list[str], clock: str | None) -> pd.DataFrame:
    """With each day's number of prices, the number that it should have, and whether it is whole."""
    by_day = [rows[name] for name in key]
    count = rows.groupby(by_day)["minute"].transform("size")
    slots = rows.groupby(by_day)["minute"].transform("nunique")
    offsets = rows["minute"] % 60
    step = np.gcd(offsets.where(offsets > 0, 60).groupby(by_day).transform("min").astype(int), 60)
    if clock:
        ends = [
            (rows["date"] + pd.Timedelta(days=days)).dt.tz_localize(
                clock, ambiguous=np.ones(len(rows), bool), nonexistent="shift_forward"
            )
            for days in (0, 1)
        ]
        length = (ends[1] - ends[0]).dt.total_seconds() // 60
    else:  # clocks change on a Sunday in spring and autumn, and at night
        is_sunday = (rows["date"].dt.day_of_week == 6) & rows["date"].dt.month.isin([3, 4, 10, 11])
        by_day_time = (rows["minute"] >= 4 * 60).groupby(by_day).transform("sum") * step == 20 * 60
        changed = is_sunday & by_day_time & (count * step).isin([23 * 60, 25 * 60])
        length = (count * step).where(changed, MINUTES_A_DAY)
    expected: pd.Series = length // step
    is_whole = (count == expected) & (slots == np.minimum(length, MINUTES_A_DAY) // step)
    return rows.assign(count=count, expected=expected, is_whole=is_whole)
