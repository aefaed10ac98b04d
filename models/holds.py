"""Reasons not to release a week yet: a late file, or a slipped digit."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from petromargin.models.arrays import Dates
from petromargin.models.calendar import DAY, working_day
from petromargin.models.errors import Problem
from petromargin.models.market import Market
from petromargin.models.periods import month_start, period_end
from petromargin.models.prices import QuotedSeries

PREVIOUS_QUOTES = 10


def holds(market: Market, fridays: Sequence[date]) -> list[Problem]:
    weeks = np.array(fridays, "datetime64[D]")
    found: list[Problem] = []
    for name, series in sorted(market.model.series.items()):
        if series.is_quoted and len(weeks):
            found += _late(market.quoted(name), weeks) if series.required else []
            found += _slipped(market, market.quoted(name), weeks) if math.isfinite(series.max_move) else []
    return found


def _late(quoted: QuotedSeries, fridays: Dates) -> Iterator[Problem]:
    series = quoted.series
    if quoted.months is not None:
        missing = [f"for {day:%B %Y}" for day in np.setdiff1d(month_start(fridays), quoted.months).tolist()]
    elif series.frequency == "weekly":
        in_time = quoted.dates[
            (period_end(quoted.dates, "week") != quoted.dates) | (series.weekly_rule != "thursday")
        ]
        missing = [f"in the week to {day}" for day in np.setdiff1d(fridays, period_end(in_time, "week"))]
    else:
        last_days = fridays - (1 if series.weekly_rule == "thursday" else 0)
        absent = np.setdiff1d(last_days, quoted.dates).tolist()
        due = np.array([working_day(day, -DAY, series.holidays or "GB") for day in absent], "datetime64[D]")
        missing = [f"on {day}" for day in np.setdiff1d(due, quoted.dates)]
    for when in missing:
        cure = "If its file is late, add it to feeds/prices."
        yield Problem(f"series {quoted.name}", f"is required, but has no quote {when}", cure)


def _slipped(market: Market, quoted: QuotedSeries, fridays: Dates) -> Iterator[Problem]:
    current = np.isin(period_end(quoted.dates, "week"), fridays)
    if quoted.months is not None:  # a contract may be dated before or after the weeks that it prices
        current |= np.isin(
            quoted.months, month_start(fridays[month_start(fridays - 7) != month_start(fridays)])
        )
    current[:1] = False
    if not current.any():
        return
    one_currency = (quoted.currencies == quoted.currencies[0]).all()
    amounts = quoted.amounts if one_currency else quoted.amounts * quoted.rates
    padded = np.concatenate([np.full(PREVIOUS_QUOTES, np.nan), amounts])
    previous = np.sort(sliding_window_view(padded, PREVIOUS_QUOTES)[:-1][current], axis=1)
    count, row = (~np.isnan(previous)).sum(axis=1), np.arange(len(previous))
    median = (previous[row, (count - 1) // 2] + previous[row, count // 2]) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        move = amounts[current] / median
    limit = quoted.series.max_move
    slipped = (move > limit) | (move < 1 / limit)
    for position, times in zip(quoted.rows[current][slipped], move[slipped], strict=True):
        quote = market.inputs.quotes.iloc[position]
        yield Problem(
            f"{quote['file']}, row {quote['row']}",
            f"{quoted.name} on {quote['date']:%Y-%m-%d} is {quote['value']:g}, {times:.3g} times the median of "
            f"its previous quotes (max_move is {limit:g})",
            "If a digit slipped, mend the file or use `petromargin correct`.",
        )
