"""The price of a margin's product, or of one feedstock, at which its variable margin is zero."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from petromargin.models.assumptions.schema import Quoted, Role, Splice
from petromargin.models.conditions import Conditions
from petromargin.models.core.arrays import Floats
from petromargin.models.explain.period_quotes import PeriodQuotes
from petromargin.models.explain.subjects import VariableMargin
from petromargin.models.margins.route_margins import MarginEngine
from petromargin.models.prices.period_prices import Lookup, Price, spliced_parts

# Distances searched on either side, as multiples of the price: from nothing to a thousand times it.
_REACH = np.append(0, np.geomspace(1e-3, 1e3, 400))
_REFINEMENTS = 3
_POINTS = 200


@dataclass(frozen=True)
class BreakEven:
    """Reported prices, before discount and logistics, in USD per unit of the commodity."""

    role: Role
    commodity: str
    series: str
    price: float
    break_even: float  # NaN where no price gives a margin of zero
    usd_per_quoted_unit: float  # of a quote with its VAT; NaN for a derived series


def break_evens(subject: VariableMargin, conditions: Conditions) -> list[BreakEven]:
    """For one period that has a margin. Blends made from the price follow it; lags of it and all else are held."""
    found = []
    for priced in MarginEngine(conditions).workings(subject.key).streams:
        if priced.stream.role in (Role.PRODUCT, Role.FEEDSTOCK) and priced.series:
            name = series_in_force(conditions, priced.series)
            price = float(priced.reported.usd[0])
            root = nearest_root(partial(_margin_at, subject, conditions, name), price)
            factor = usd_per_quoted_unit(conditions, name)
            found.append(BreakEven(priced.stream.role, priced.stream.commodity, name, price, root, factor))
    return found


def usd_per_quoted_unit(conditions: Conditions, name: str) -> float:
    """In one period that has its price. NaN for a derived series."""
    if not isinstance(conditions.model.series[name], Quoted):
        return np.nan
    quotes = PeriodQuotes.of(conditions.market, Lookup(name), conditions.period, conditions.ends[0])
    return quotes.usd_per_quoted_unit(conditions.market, name)


def nearest_root(function: Callable[[Floats], Floats], start: float) -> float:
    """The zero nearest to `start`, else NaN. Parities bend a margin, so one straight line will not do.

    >>> round(nearest_root(lambda price: np.maximum(price - 30, 0) - 10, 5.0), 9)
    40.0
    """
    sides = [start + way * _REACH * max(abs(start), 1.0) for way in (-1, 1)]
    for _ in range(_REFINEMENTS):
        found = np.split(function(np.concatenate(sides)), len(sides))  # in one call, since each is slow
        if any(values[0] == 0 for values in found):
            return start
        crossings = [
            (points[far - 1 : far + 1], values[far - 1 : far + 1])
            for points, values in zip(sides, found, strict=True)
            if (far := int((np.sign(values) != np.sign(values[0])).argmax()))
        ]
        if not crossings:
            return np.nan
        sides = [np.linspace(x0, x1, _POINTS) for (x0, x1), _ in crossings]
    roots = (float(x0 - y0 * (x1 - x0) / (y1 - y0)) for (x0, x1), (y0, y1) in crossings)
    return min(roots, key=lambda root: abs(root - start))


def series_in_force(conditions: Conditions, name: str) -> str:
    """The series that a splice stands for in this period."""
    series = conditions.model.series[name]
    if not isinstance(series, Splice) or name in conditions.market.levels:
        return name
    return series_in_force(
        conditions, next(p for p, on in spliced_parts(series, conditions.ends).items() if on[0])
    )


def _margin_at(subject: VariableMargin, conditions: Conditions, name: str, prices: Floats) -> Floats:
    return subject.figure(Repriced(conditions, name, prices))


class Repriced(Conditions):
    """One period many times over, with one series at each of some prices."""

    def __init__(self, base: Conditions, name: str, usd: Floats) -> None:
        super().__init__(base.market, base.model, base.period, np.repeat(base.ends, len(usd)))
        self._name = name
        self._usd = usd

    def price(self, name: str, months_back: int = 0) -> Price:
        price = super().price(name, months_back)
        return replace(price, usd=self._usd) if name == self._name and not months_back else price
