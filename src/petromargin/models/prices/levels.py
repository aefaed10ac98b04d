"""Levels: a series held at one price on every day of a what-if. See docs/reference/scenarios.md."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Model, Quoted
from petromargin.models.core.arrays import NO_DATE, Dates
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.units import UnitError, price_unit
from petromargin.models.prices.period_prices import Price
from petromargin.models.prices.shocks import PERCENT, of_each, read_assignment

FIRST_DAY = np.datetime64("1940-01-01")  # before any week that can be asked for, with room for its lags
_EXAMPLES = 'Write it like brent=100, in the series\' own unit, or "ethane_us=180 USD/t".'


@dataclass(frozen=True)
class Level:
    text: str
    where: str
    series: str
    size: float
    unit: str  # "" for the series' own, until `settle_levels` names it

    def refusal(self, what: str, cure: str) -> Refusal:
        return Refusal(Problem(self.where, f"the level {self.text!r} {what}", cure))

    @property
    def amount(self) -> str:
        return f"{self.size:,.10g} {self.unit}"


def parse_level(text: str, where: str = "--set") -> Level:
    """Read SERIES=LEVEL.

    >>> level = parse_level("ethane_us = 24.5 USc/gal")
    >>> level.series, level.amount
    ('ethane_us', '24.5 USc/gal')
    """
    level = Level(text.strip(), where, "", 0.0, "")
    if (written := read_assignment(text)) is None:
        raise level.refusal("is not a series and a price", _EXAMPLES)
    if written.sign == "+" or written.unit == PERCENT:
        raise level.refusal("is a move", "Give it as a shock, or write the price that it should stand at.")
    return replace(level, series=written.name.removeprefix("series:"), size=written.size, unit=written.unit)


def parse_levels(texts: Iterable[tuple[str, str]]) -> tuple[Level, ...]:
    """From each text and where it was written. Refuses with every one that cannot be read."""
    return tuple(of_each(texts, lambda written: parse_level(*written)))


def settle_levels(model: Model, levels: Iterable[Level]) -> dict[str, Level]:
    """By series as the model spells it, each with its unit. Of two for one series the later stands."""
    return {level.series: level for level in of_each(levels, lambda level: _settled(model, level))}


def _settled(model: Model, level: Level) -> Level:
    key = name_key(level.series)
    alike = [name for name in model.series if name_key(name) == key]
    if not alike:
        of_commodity = [name for name, series in model.series.items() if name_key(series.commodity) == key]
        cure = f"That is a commodity. Set one of its series: {', '.join(sorted(of_commodity))}."
        raise level.refusal("matches no series", cure if of_commodity else suggestion(key, model.series))
    name = level.series if level.series in alike else alike[0]
    series = model.series[name]
    measure = model.measure(series.commodity)
    unit = level.unit or (series.unit if isinstance(series, Quoted) else f"USD/{measure.unit}")
    try:
        measure.price_factor(unit)
    except UnitError as error:
        raise level.refusal(f"does not suit {name}: {error}", "") from error
    if not isinstance(series, Quoted) and price_unit(unit).currency != "USD":
        cure = f"Give it in USD/{measure.unit}, or set {' or '.join(series.parts)}."
        raise level.refusal(f"is not in USD, and {name} is derived from other series", cure)
    return replace(level, series=name, unit=unit)


def level_quotes(level: Level, series: Quoted, last_day: date) -> pd.DataFrame:
    """A quote for each weekday, or for each month of a monthly series, in the columns of `Inputs.quotes`."""
    days = np.arange(FIRST_DAY, np.datetime64(last_day, "D") + 1)
    monthly = series.frequency == "monthly"
    dates = (np.unique(days.astype("datetime64[M]")) if monthly else days[np.is_busday(days)]).astype("M8[s]")
    texts = {"series": level.series, "code": level.series, "unit": level.unit, "correction": "", "file": ""}
    return pd.DataFrame(
        {
            "date": dates,
            "month": dates if monthly else np.full(len(dates), NO_DATE, "M8[s]"),
            "value": level.size,
            "row": 0,
        }
        | {name: pd.Categorical([text]).repeat(len(dates)) for name, text in texts.items()}
    )


def price_at(usd: float | np.ndarray, ends: Dates) -> Price:
    """A price that is given for each period, and so is never carried or missing."""
    periods = len(ends)
    given = np.broadcast_to(usd, periods).astype(float)
    return Price(given, np.zeros(periods, dtype=bool), ends.copy(), np.ones(periods, dtype=np.intp), {})
