"""A route's margin under a set of terms, with the workings that it is summed from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petromargin.models.assumptions.schema import Model, Role
from petromargin.models.conditions import Conditions
from petromargin.models.core.arrays import Bools, Floats
from petromargin.models.core.gaps import Gaps, merge
from petromargin.models.core.periods import Period
from petromargin.models.margins.fixed_costs import FixedCosts, Sizes, fixed_costs
from petromargin.models.margins.routes import Flows, Stream, all_units, flows
from petromargin.models.prices.period_prices import Price
from petromargin.models.trade.logistics import Haul, Places


class MarginKey(NamedTuple):
    margin: str
    route: str
    terms: str

    def __str__(self) -> str:
        return "/".join(self)


def margin_keys(model: Model) -> list[MarginKey]:
    """Every margin that the model publishes."""
    return [
        MarginKey(name, route, terms)
        for name, margin in model.enabled_margins().items()
        for route in margin.routes
        for terms in margin.terms
    ]


@dataclass(frozen=True)
class PricedStream:
    """By period, in USD per unit of the commodity: works price = reported − discount + logistics."""

    stream: Stream
    series: str | None
    reported: Price
    discount: Floats
    works_price: Floats
    haul: Haul | None  # where the works price is a parity
    gaps: Gaps

    @property
    def logistics(self) -> Floats:
        return self.works_price - (self.reported.usd - self.discount)

    @property
    def value(self) -> Floats:
        return self.stream.quantity * self.works_price


@dataclass(frozen=True)
class Workings:
    """Some units' streams, priced, and their totals in USD per tonne of product."""

    flows: Flows
    streams: list[PricedStream]

    def total(self, role: Role) -> Floats:
        return self._totals[role]

    @cached_property
    def _totals(self) -> dict[Role, Floats]:
        totals = dict.fromkeys(Role, np.zeros_like(self.streams[0].works_price))
        for priced in self.streams:
            totals[priced.stream.role] = totals[priced.stream.role] + priced.value
        return totals

    @cached_property
    def variable_cost(self) -> Floats:
        return (
            self.total(Role.FEEDSTOCK)
            + self.total(Role.UTILITY)
            + self.flows.catalysts_usd
            - self.total(Role.COPRODUCT)
        )

    @property
    def variable_margin(self) -> Floats:
        return self.total(Role.PRODUCT) - self.variable_cost

    @cached_property
    def carried(self) -> Bools:
        return np.asarray(np.any([priced.reported.carried for priced in self.streams], axis=0))

    @property
    def gaps(self) -> Gaps:
        return merge(*(priced.gaps for priced in self.streams))

    def due(self, period: Period) -> Bools:
        """A day on which the product was not quoted was no trading day: it has no row, and no gap."""
        return ~self.streams[0].reported.carried | (period != Period.DAY)


class MarginFigures(NamedTuple):
    """By period, in USD per tonne of product. They are the columns of `margins`."""

    product_value: Floats
    coproduct_credit: Floats
    feedstock_cost: Floats
    utility_cost: Floats
    catalyst_cost: Floats
    variable_cost: Floats
    variable_margin: Floats
    upstream_margin: Floats
    fixed_cost: Floats
    cash_margin: Floats


def compared(plus_usd: Sequence[Floats], minus_usd: Sequence[Floats], periods: int) -> Floats:
    """Some variable margins less some others, in the periods that have them all.

    >>> compared([np.array([300.0, 310.0])], [np.array([120.0, np.nan])], 2).tolist()
    [180.0, nan]
    """
    return sum([*plus_usd, *(-margin for margin in minus_usd)], np.zeros(periods))


class MarginEngine:
    """Works out margins for one set of conditions, sharing each haul among the routes that need it."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.model = conditions.model
        self._hauls: dict[tuple[str, str | None, str], Haul | None] = {}

    def workings(self, key: MarginKey, *, upstream: bool = True) -> Workings:
        """The whole route, or with `upstream=False` its own units alone."""
        route = self.model.margins[key.margin].routes[key.route]
        route_flows = flows(self.model, all_units(route) if upstream else route.units)
        return Workings(route_flows, [self._price(key, stream) for stream in route_flows.streams])

    def figures(self, key: MarginKey, workings: Workings, fixed_cost: Floats) -> MarginFigures:
        """The whole route's totals. What upstream adds is its margin less that of its own units alone."""
        margin = workings.variable_margin
        integrated = self.model.margins[key.margin].routes[key.route].upstream
        standalone = self.workings(key, upstream=False).variable_margin if integrated else margin
        return MarginFigures(
            product_value=workings.total(Role.PRODUCT),
            coproduct_credit=workings.total(Role.COPRODUCT),
            feedstock_cost=workings.total(Role.FEEDSTOCK),
            utility_cost=workings.total(Role.UTILITY),
            catalyst_cost=np.full(len(margin), workings.flows.catalysts_usd),
            variable_cost=workings.variable_cost,
            variable_margin=margin,
            upstream_margin=margin - standalone,
            fixed_cost=fixed_cost,
            cash_margin=margin - fixed_cost,
        )

    def fixed_costs(self, margin_name: str, route: str) -> FixedCosts | None:
        """Those of the route's first unit, as a single column; None if the margin has none."""
        margin = self.model.margins[margin_name]
        if (plant := margin.fixed_costs) is None:
            return None
        place = Places.single(plant.country, plant.country)
        first = np.zeros(1, dtype=np.intp)
        sizes = Sizes(margin.routes[route].units[:1], first, place, np.array([plant.capacity]), np.zeros(1))
        return fixed_costs(self.conditions, self.model.fixed_costs[plant.scheme], sizes)

    def _price(self, key: MarginKey, stream: Stream) -> PricedStream:
        margin = self.model.margins[key.margin]
        commodity = stream.commodity
        terms = margin.terms[key.terms]
        series = margin.routes[key.route].prices.get(commodity) or self.conditions.series_in(
            terms.book, commodity
        )
        reported = (
            self.conditions.price(series) if series else self.conditions.book_price(terms.book, commodity)
        )
        discount = reported.usd * terms.discount.get(commodity, 0.0)
        works = reported.usd - discount
        haul = None
        gaps: Gaps = {}
        if commodity in terms.adjust:
            inflation, gaps = self._inflation(key.margin)
            works = works + self.model.measure(commodity).usd(terms.adjust[commodity]) * inflation
        elif margin.site and series and stream.role != Role.UTILITY:
            haul = self._haul(commodity, self.model.series[series].location, margin.site)
            if haul:
                works = (haul.export_parity if stream.is_sold else haul.import_parity)(works)[:, 0]
                gaps = haul.gaps
        by_period = {cause: where[:, 0] for cause, where in gaps.items()}
        return PricedStream(stream, series, reported, discount, works, haul, merge(reported.gaps, by_period))

    def _haul(self, commodity: str, location: str | None, site: str) -> Haul | None:
        if (commodity, location, site) not in self._hauls:
            place = Places.single(site, self.model.locations[site])
            self._hauls[commodity, location, site] = self.conditions.haul(commodity, location, place)
        return self._hauls[commodity, location, site]

    def _inflation(self, margin: str) -> tuple[Floats, Gaps]:
        if (inflation := self.model.margins[margin].inflation) is None:
            return np.ones(len(self.conditions)), {}
        now, gaps = self.conditions.index("inflation", [inflation.country])
        then, base_gaps = self.conditions.index("inflation", [inflation.country], base=inflation.base)
        return (now / then)[:, 0], merge(gaps, base_gaps)
