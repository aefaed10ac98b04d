"""Prices to doubt: late, stopped, mistyped, or revised out of recognition."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from petromargin.models.core.arrays import EARLIEST, Bools, Dates, Floats, Ints, days_of
from petromargin.models.core.calendar import DAY, friday_of, working_day
from petromargin.models.core.errors import Problem
from petromargin.models.core.periods import Period, month_start, period_end
from petromargin.models.market import Market
from petromargin.models.prices.period_prices import QuotedSeries
from petromargin.models.revisions.holds.doubts import Doubt, times_apart

PREVIOUS_QUOTES = 10
MONTHLY_SILENCE_DAYS = 62
# A series of which this many quotes in a row are all revised this far has been issued in another unit.
REISSUED_QUOTES = 10
REISSUED_TIMES = 1.08
MEND = "If a digit slipped, mend the file or use `petromargin correct`."


def late_quotes(market: Market, fridays: Sequence[date]) -> list[Doubt]:
    weeks = np.array(fridays, "datetime64[D]")
    return [doubt for quoted in _quoted(market) if quoted.series.required for doubt in _late(quoted, weeks)]


def _quoted(market: Market) -> list[QuotedSeries]:
    return [market.quoted(name) for name in market.model.quoted_series()]


def _late(quoted: QuotedSeries, fridays: Dates) -> Iterator[Doubt]:
    series = quoted.series
    if quoted.months is not None:
        absent = fridays[~np.isin(month_start(fridays), quoted.months)].tolist()
        missing = {week: f"for {week:%B %Y}" for week in absent}
    elif series.frequency == "weekly":
        in_time = quoted.dates[
            (period_end(quoted.dates, Period.WEEK) != quoted.dates) | (series.weekly_rule != "thursday")
        ]
        absent = np.setdiff1d(fridays, period_end(in_time, Period.WEEK)).tolist()
        missing = {week: f"in the week to {week}" for week in absent}
    else:
        last_days = fridays - (1 if series.weekly_rule == "thursday" else 0)
        absent = np.setdiff1d(last_days, quoted.dates).tolist()
        due = {friday_of(day): working_day(day, -DAY, series.holidays or "GB") for day in absent}
        missing = {week: f"on {day}" for week, day in due.items() if np.datetime64(day) not in quoted.dates}
    for week, when in missing.items():
        cure = "If its file is late, add it to feeds/prices."
        problem = Problem(f"series {quoted.name}", f"is required, but has no quote {when}", cure)
        yield Doubt(problem, week, f"{quoted.name} in the week to {week}")


def silences(market: Market, days: Sequence[date], max_days: float) -> Iterator[Doubt]:
    """The days with no quote of any series in the `max_days` up to them. A monthly quote is no sign of life,
    unless the desk has no other kind."""
    if not math.isfinite(max_days):
        return
    quoted = [each for each in _quoted(market) if len(each.rows)]
    frequent = [each for each in quoted if not each.monthly]
    if quoted and not frequent:
        max_days = max(max_days, MONTHLY_SILENCE_DAYS)
    dates = np.unique(np.concatenate([[EARLIEST], *(each.dates for each in frequent or quoted)]))
    ends = np.array(days, "datetime64[D]")
    latest = dates[np.searchsorted(dates, ends, side="right") - 1]
    for day in ends[(ends - latest).astype(np.int64) >= max_days].tolist():
        what = f"no series has a quote after {day - max_days * DAY}, up to {day}"
        yield Doubt(Problem("feeds/prices", what, "Add the late files."), friday_of(day), what)


def quotes_of_weeks(market: Market, fridays: Sequence[date], unseen: Bools | None = None) -> Bools:
    """The rows of `Inputs.quotes` that those weeks bring. `unseen` marks any that the last revision lacked."""
    quotes, weeks = market.inputs.quotes, np.array(fridays, "datetime64[D]")
    months = days_of(quotes["month"])
    # A contract may be dated, or arrive, before or after its first week.
    first_weeks = weeks[month_start(weeks - 7) != month_start(weeks)]
    own = np.isin(period_end(days_of(quotes["date"]), Period.WEEK), weeks)
    own |= np.isin(months, month_start(first_weeks))
    return own if unseen is None else own | (np.isin(months, month_start(weeks)) & unseen)


def weeks_priced(quoted: QuotedSeries) -> Dates:
    """The first week that each quote prices."""
    return period_end(quoted.dates if quoted.months is None else quoted.months, Period.WEEK)


def are_slipped(market: Market, judged: Bools) -> Bools:
    """Which of the `judged` rows of `Inputs.quotes` are beyond `max_move` of the quotes before them."""
    slipped = np.zeros(len(judged), dtype=bool)
    for quoted in _quoted(market):
        slipped[quoted.rows[_slips(quoted, judged[quoted.rows])[0]]] = True
    return slipped


def slipped_quotes(market: Market, judged: Bools, old_values: Floats | None = None) -> list[Doubt]:
    """`old_values` are what the rows of `Inputs.quotes` were before, or NaN."""
    found = []
    for quoted in _quoted(market):
        for position, times in zip(*_slips(quoted, judged[quoted.rows]), strict=True):
            quote = market.inputs.quotes.iloc[quoted.rows[position]]
            was = math.nan if old_values is None else old_values[quoted.rows[position]]
            what = (
                f"{quoted.name} on {quote['date']:%Y-%m-%d} is {quote['value']:g}, {times:.3g} times the median "
                f"of its previous quotes (max_move is {quoted.series.max_move:g})"
            )
            what += "" if math.isnan(was) or was == quote["value"] else f"; it was {was:g}"
            problem = Problem(f"{quote['file']}, row {quote['row']}", what, MEND)
            week = weeks_priced(quoted)[position].item()
            found.append(Doubt(problem, week, quoted.name, float(_amounts(quoted)[position])))
    return found


def _amounts(quoted: QuotedSeries) -> Floats:
    """In one currency."""
    return (
        quoted.amounts
        if (quoted.currencies == quoted.currencies[:1]).all()
        else quoted.amounts * quoted.rates
    )


def _medians_before(amounts: Floats, chosen: Bools) -> Floats:
    padded = np.concatenate([np.full(PREVIOUS_QUOTES, np.nan), amounts])
    previous = np.sort(sliding_window_view(padded, PREVIOUS_QUOTES)[:-1][chosen], axis=1)
    count, row = (~np.isnan(previous)).sum(axis=1), np.arange(len(previous))
    medians: Floats = (previous[row, (count - 1) // 2] + previous[row, count // 2]) / 2
    return medians


def _slips(quoted: QuotedSeries, judged: Bools) -> tuple[Ints, Floats]:
    """Their positions in the series, and how many times the median each is."""
    limit = quoted.series.max_move
    if not judged.any() or not math.isfinite(limit):
        return np.array([], dtype=np.intp), np.array([])
    amounts = _amounts(quoted)
    with np.errstate(divide="ignore", invalid="ignore"):
        move = amounts[judged] / _medians_before(amounts, judged)
    slipped = (move > limit) | (move < 1 / limit)
    return np.flatnonzero(judged)[slipped], move[slipped]


def earlier_quotes(old: Market, new: Market) -> pd.DataFrame:
    """For each row of the new `Inputs.quotes`: its `old_row`, or -1, and how many `times` its earlier amount
    it is. A quote that was sent again in another unit has not moved."""
    old_row = np.full(len(new.inputs.quotes), -1)
    times = np.full(len(old_row), np.nan)
    for name in old.model.quoted_series().keys() & new.model.quoted_series().keys():
        was, now = old.quoted(name), new.quoted(name)
        _, then, since = np.intersect1d(_periods(was), _periods(now), return_indices=True)
        old_usd, new_usd = was.gross[then] * was.rates[then], now.gross[since] * now.rates[since]
        is_one_currency = was.currencies[then] == now.currencies[since]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(is_one_currency, now.gross[since] / was.gross[then], new_usd / old_usd)
        old_row[now.rows[since]] = was.rows[then]
        times[now.rows[since]] = np.where((was.gross[then] == 0) & (now.gross[since] == 0), 1.0, ratio)
    return pd.DataFrame({"old_row": old_row, "times": times})


def _periods(quoted: QuotedSeries) -> Dates:
    return quoted.dates if quoted.months is None else quoted.months


def revised_quotes(
    old: Market, new: Market, earlier: pd.DataFrame, judged: Bools, max_change: float | None, least: int = 1
) -> Iterator[Doubt]:
    """Quotes far from their own earlier values, unless that mends a slip; one doubt for each series.

    With no `max_change`, the limit is each series' `max_move`. `earlier` is from `earlier_quotes`.
    A series with fewer than `least` such quotes passes.
    """
    all_times, old_rows = earlier["times"].to_numpy(), earlier["old_row"].to_numpy()
    for quoted in _quoted(new):
        times = all_times[quoted.rows]
        apart = np.where(judged[quoted.rows], times_apart(times, np.ones(len(times))), 1.0)
        if not (apart > 1).any():
            continue
        limit = _revision_limit(quoted, max_change)
        far = apart > limit
        if far.any():
            amounts = _amounts(quoted)
            with np.errstate(divide="ignore", invalid="ignore"):
                usual = _usual_level(amounts, np.abs(times - 1) > 0.01, far)
                old_amounts = np.nan_to_num(amounts[far] / times[far])
                is_mended = times_apart(amounts[far], usual) < times_apart(old_amounts, usual)
            far[far] = ~is_mended
        if max_change and not far.any():
            far = _reissued(times, apart > REISSUED_TIMES)
        if far.sum() >= least:
            row = quoted.rows[np.flatnonzero(far)[-1]]
            was, now = old.inputs.quotes.iloc[old_rows[row]], new.inputs.quotes.iloc[row]
            others = f", and {far.sum() - 1:,} earlier quotes moved as far" if far.sum() > 1 else ""
            what = (
                f"{quoted.name} on {now['date']:%Y-%m-%d} was {_as_quoted(was, old.quoted(quoted.name))} and is "
                f"now {_as_quoted(now, quoted)}{others}"
            )
            cure = "If the file is in another unit, say which in [[sources]]." if others else MEND
            yield Doubt(Problem(f"{now['file']}, row {now['row']}", what, cure))


def _revision_limit(quoted: QuotedSeries, max_change: float | None) -> float:
    """A series with a wider `max_move` than usual may be revised further in proportion."""
    usual = type(quoted.series).model_fields["max_move"].default
    max_move = quoted.series.max_move
    return max_move if max_change is None else max_change * max(max_move / float(usual), 1)


def _usual_level(amounts: Floats, revised: Bools, wanted: Bools) -> Floats:
    """The level of the quotes that were not revised, nearest to each that is wanted; NaN if there are none."""
    kept = np.flatnonzero(~revised & ~np.isnan(amounts))
    if not len(kept):
        return np.full(wanted.sum(), np.nan)
    medians = pd.Series(amounts[kept]).rolling(5, center=True, min_periods=1).median().to_numpy()
    return np.asarray(medians[np.maximum(np.searchsorted(kept, np.flatnonzero(wanted)) - 1, 0)])


def _reissued(times: Floats, moved: Bools) -> Bools:
    """The quotes that moved, if there are many and they moved alike."""
    is_alike = moved.sum() >= REISSUED_QUOTES and np.ptp(times[moved]) < 0.1 * abs(np.median(times[moved]))
    return moved & bool(is_alike)


def _as_quoted(quote: pd.Series, quoted: QuotedSeries) -> str:
    return f"{quote['value']:.10g} {quote['unit'] or quoted.series.unit}"


def withdrawn_quotes(
    old: Market, new: Market, earlier: pd.DataFrame, used: Bools, max_lost: float
) -> Iterator[Doubt]:
    """Series that have lost more than that share of the old quotes marked `used`, as to a column of blanks."""
    lost = used.copy()
    lost[earlier["old_row"][earlier["old_row"] >= 0]] = False
    for name in sorted(old.model.quoted_series().keys() & new.model.quoted_series().keys()):
        rows = old.quoted(name).rows
        if lost[rows].sum() > max(max_lost * used[rows].sum(), 2):
            gone = old.inputs.quotes.iloc[rows[lost[rows]]]
            what = (
                f"{name} has lost {len(gone):,} of its {used[rows].sum():,} quotes in published weeks, from "
                f"{gone['date'].min():%Y-%m-%d} to {gone['date'].max():%Y-%m-%d}"
            )
            yield Doubt(Problem(str(gone["file"].iloc[-1]), what, "Put them back."))
