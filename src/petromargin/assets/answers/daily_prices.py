"""The quotes and fixings that a case was made from, as read, settled and corrected."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.core.calendar import WEEK
from petromargin.models.core.errors import Problem, refuse_any, suggestion
from petromargin.models.core.periods import Period, period_end

_COLUMNS = ["date", "series", "usd", "value", "unit", "month", "correction", "file", "row"]


def quotes(
    case: Case, series: Sequence[str] = (), *, first: date | None = None, last: date | None = None
) -> Answer:
    """A row for each quote: `value` in its `unit`, and `usd` per unit of the commodity, net of VAT."""
    market = case.market
    known = market.model.quoted_series()
    spelt = lookup(list(known))
    refuse_any(
        Problem("", f"{name!r} is not a quoted series", suggestion(name, known))
        for name in series
        if not spelt(name)
    )
    names = sorted({found for name in series if (found := spelt(name))} or known)
    parts = [_in_usd(case, name) for name in names] or [market.inputs.quotes.assign(usd=0.0)]
    rows = pd.concat(parts)[_COLUMNS].astype(dict.fromkeys(["series", "unit", "correction", "file"], "str"))
    note = "`usd` is missing where there is no fixing. A monthly quote is converted at its month's mean."
    return Answer(f"Quotes ({case.label}).", _between(rows, first, last), [note])


def fixings(case: Case, *, first: date | None = None, last: date | None = None) -> Answer:
    """Rows of date, currency and `usd` for one unit of it, crossed where the feed has no direct rate."""
    market = case.market
    fx = market.inputs.fx
    rows = pd.DataFrame(
        [
            (day, currency, usd)
            for currency in sorted({*fx["base"].unique(), *fx["quote"].unique()} - {"USD"})
            for found in [market.exchange.fixings(currency)]
            for day, usd in zip(found.dates[1:].tolist(), found.usd[1:].tolist(), strict=True)
        ],
        columns=["date", "currency", "usd"],
    ).astype({"date": "datetime64[s]", "currency": "str", "usd": float})
    return Answer(f"Fixings ({case.label}).", _between(rows, first, last), [])


def _in_usd(case: Case, name: str) -> pd.DataFrame:
    series = case.market.quoted(name)
    if series.months is None:
        usd = series.amounts * series.rates
    else:
        usd = series.price(Period.MONTH, period_end(series.months, Period.MONTH)).usd
    rows = case.market.quotes_behind(name).iloc[series.rows].assign(usd=usd)
    # A level has a quote on every day there ever was. Those from the first week's month are enough.
    return (
        _between(rows, (case.fridays[0] - WEEK).replace(day=1), None) if name in case.market.levels else rows
    )


def _between(rows: pd.DataFrame, first: date | None, last: date | None) -> pd.DataFrame:
    days = rows["date"].to_numpy().astype("datetime64[D]")
    within = (days >= np.datetime64(first or date.min)) & (days <= np.datetime64(last or date.max))
    return rows[within].reset_index(drop=True)
