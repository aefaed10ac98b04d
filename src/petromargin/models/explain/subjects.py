"""The results that can be explained. Each gives its one figure for any conditions, NaN where it has none."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petromargin.models.assumptions.model_keys import ModelKey
from petromargin.models.assumptions.schema import Model, Role
from petromargin.models.conditions import Conditions, InputKind, conditions_for
from petromargin.models.core.arrays import Bools, Dates, Floats
from petromargin.models.core.gaps import Cause, anywhere
from petromargin.models.core.periods import Period
from petromargin.models.fleet import Fleet
from petromargin.models.margins.route_margins import MarginEngine, MarginKey
from petromargin.models.margins.routes import all_units
from petromargin.models.market import Market
from petromargin.models.plants.costs import PlantCosts, cost_plants
from petromargin.models.plants.products import supply_of
from petromargin.models.plants.regional_curves import (
    Basis,
    RegionalCurve,
    capacity_by_basis,
    regional_curves,
    regions_with_curves,
)
from petromargin.models.plants.windows import (
    Floor,
    Window,
    on_purpose_floor,
    price_floor,
    price_windows,
    weekly_demand_t,
)


def one_period(market: Market, period: Period, end: np.datetime64) -> Conditions:
    return next(conditions_for(market, period, np.array([end], "datetime64[D]")))


def _books(model: Model, name: str | None) -> set[ModelKey]:
    return {("books", name), *_books(model, model.books[name].extends)} if name else set()


def _plant_entries(conditions: Conditions, fleet: Fleet) -> set[ModelKey]:
    """The entries of the model that those plants' costs read."""
    model = conditions.model
    regions = {conditions.market.region_of.get(country) for country in fleet.places.countries}
    books: set[str | None] = {model.regions[region].book for region in regions if region} | set(fleet.books)
    books |= {
        region.books.get(country) for region in model.regions.values() for country in fleet.places.countries
    }
    return {
        *(("processes", fleet.processes[code]) for code in fleet.options.process),
        *(key for book in books for key in _books(model, book)),
        *([("fixed_costs", model.curves.fixed_costs)] if model.curves else []),
        *(("carbon", area) for area in model.carbon if area in {*regions, *fleet.places.countries}),
    }


def _bearing_on(model: Model, commodity: str, fleet: Fleet) -> set[str]:
    """The plants, by their own process, that may make it, supply its makers, or vie with either for a transfer."""
    made: dict[str, set[str]] = defaultdict(set)
    used: dict[str, set[str]] = defaultdict(set)
    found = set()
    for own, name in fleet.recipe_pairs():
        recipe = model.processes[name]
        made[own] |= {recipe.product, *recipe.joint}
        used[own] |= set(recipe.streams(Role.FEEDSTOCK))
        if commodity in (recipe.product, *recipe.streams(Role.COPRODUCT)):
            found.add(own)
    transferable = set[str]().union(*made.values())
    while True:
        needed = transferable & set[str]().union(*(used[name] for name in found))
        if not (sources := {name for name in made if made[name] & needed} - found):
            return found | {name for name in used if used[name] & needed}
        found |= sources


@dataclass(frozen=True)
class VariableMargin:
    key: MarginKey

    def __str__(self) -> str:
        return str(self.key)

    def figure(self, conditions: Conditions) -> Floats:
        workings = MarginEngine(conditions).workings(self.key)
        return np.where(anywhere(workings.gaps, (len(conditions),)), np.nan, workings.variable_margin)

    def causes(self, conditions: Conditions) -> list[Cause]:
        """Why one period has no figure."""
        if not self.traded(conditions)[0]:
            return [Cause(self.product(conditions.model), "not quoted that day, so the day has no row")]
        return sorted(MarginEngine(conditions).workings(self.key).gaps)

    def traded(self, conditions: Conditions) -> Bools:
        return MarginEngine(conditions).workings(self.key).due(conditions.period)

    def product(self, model: Model) -> str:
        return model.product_of(model.margins[self.key.margin].routes[self.key.route])

    def entries(self, conditions: Conditions) -> set[ModelKey]:
        """The entries of the model that it reads and that may carry dated changes."""
        margin = conditions.model.margins[self.key.margin]
        return {
            ("margins", self.key.margin, "terms", self.key.terms),
            *(("processes", unit) for unit in all_units(margin.routes[self.key.route])),
            *_books(conditions.model, margin.terms[self.key.terms].book),
        }


@dataclass(frozen=True)
class TotalCost:
    """A plant's total cost of its own product or of a co-product."""

    plant: str
    commodity: str

    def __str__(self) -> str:
        return self.plant

    def product(self, model: Model) -> str:
        return self.commodity

    def complex(self, market: Market, days: Dates) -> Fleet:
        """The plant and all that shares a complex with it on any of the days."""
        fleet = market.fleet
        running = fleet.in_force(np.unique(days)).any(axis=0)
        own = running & (fleet.plant == fleet.plants.get_loc(self.plant))
        return fleet[running & np.isin(fleet.complex, fleet.complex[own])]

    def fleet(self, conditions: Conditions) -> Fleet:
        return self.complex(conditions.market, conditions.as_of(InputKind.PLANTS))

    def costs(self, conditions: Conditions) -> PlantCosts:
        costs = cost_plants(conditions, self.fleet(conditions))
        if costs is None:
            raise ValueError(f"{self.plant} has no capacity on these days, or the model has no curves")
        return costs

    def figure(self, conditions: Conditions) -> Floats:
        costs = self.costs(conditions)
        supply = supply_of(costs, self.commodity)
        own = supply.costed & (costs.fleet.plant[supply.columns] == costs.fleet.plants.get_loc(self.plant))
        return np.where(own.any(axis=1), np.where(own, supply.total, 0.0).sum(axis=1), np.nan)

    def column(self, costs: PlantCosts) -> int:
        """The plant's column, among the costs of one week."""
        return int(np.argmax(costs.fleet.plant == costs.fleet.plants.get_loc(self.plant)))

    def causes(self, conditions: Conditions) -> list[Cause]:
        costs = self.costs(conditions)
        column = self.column(costs)
        supply = supply_of(costs, self.commodity)
        if costs.refinery[column]:
            return [Cause("costs", "a refinery unit has none: it supplies at the market price")]
        if causes := [cause for cause, where in costs.ledger.gaps.items() if where[0, column]]:
            return sorted(causes)
        own = supply.columns == column
        if not supply.on_curve[0, own].any():
            made = supply.yields[0, own].sum()
            least = costs.curves.min_yield
            below = f"it makes {made:.4g} a tonne, and below curves.min_yield ({least:g}) that has no cost"
            return [Cause(f"a yield of {self.commodity}", below if made else "it makes none that week")]
        return sorted(cause for cause, where in supply.gaps.items() if where[0, own].any())

    def entries(self, conditions: Conditions) -> set[ModelKey]:
        return _plant_entries(conditions, self.fleet(conditions))


class MarginalPlant(NamedTuple):
    name: str
    short: bool  # it is the dearest, and supply falls short of demand

    def __str__(self) -> str:
        return self.name + ", the dearest plant: supply is short" * self.short


@dataclass(frozen=True)
class PriceFloor:
    commodity: str
    region: str
    basis: Basis
    on_purpose: bool = False

    def __str__(self) -> str:
        return f"{self.commodity}/{self.region}/{self.basis}" + "/on_purpose" * self.on_purpose

    def product(self, model: Model) -> str:
        return self.commodity

    def fleet(self, conditions: Conditions) -> Fleet:
        """The region's makers, and what bears on them in their complexes, which may reach across its border."""
        fleet = conditions.market.fleet
        countries = conditions.model.regions[self.region].countries
        inside = np.isin(fleet.places.countries, countries)[fleet.places.country[fleet.place]]
        bearing = np.isin(fleet.processes, sorted(_bearing_on(conditions.model, self.commodity, fleet)))
        bears = bearing[fleet.process]
        return fleet[bears & np.isin(fleet.complex, fleet.complex[inside & bears])]

    def entries(self, conditions: Conditions) -> set[ModelKey]:
        return _plant_entries(conditions, self.fleet(conditions))

    def _curve(self, conditions: Conditions) -> RegionalCurve | None:
        costs = cost_plants(conditions, self.fleet(conditions))
        if costs is None:
            return None
        supply = supply_of(costs, self.commodity)
        if self.region not in regions_with_curves(costs, supply):
            return None
        capacities = capacity_by_basis(supply, costs.fleet.availability(conditions.as_of(InputKind.OUTAGES)))
        return next(regional_curves(costs, supply, self.region, {self.basis: capacities[self.basis]}))

    def window(self, conditions: Conditions) -> Window | None:
        curve = self._curve(conditions)
        return next(iter(price_windows(conditions, [curve])), None) if curve else None

    def _floor(self, conditions: Conditions, curve: RegionalCurve | None) -> Floor | None:
        """Without the rest of the window, whose ceiling reads other regions' prices."""
        if curve is None or (balance := conditions.balance(self.commodity, self.region)) is None:
            return None
        demand_t = weekly_demand_t(balance)
        if self.on_purpose:
            return on_purpose_floor(curve.bars, curve.on_purpose, curve.total, demand_t, curve.byproduct_t)
        return price_floor(curve.bars, curve.total, demand_t, curve.byproduct_t)

    def floors(self, conditions: Conditions) -> tuple[Floats, list[MarginalPlant | None]]:
        """For each period, the floor and the plant that sets it."""
        curve = self._curve(conditions)
        if curve is None or (floor := self._floor(conditions, curve)) is None:
            return np.full(len(conditions), np.nan), [None] * len(conditions)
        is_set = curve.exists & (floor.marginal >= 0)
        codes = curve.plants.codes[np.arange(len(conditions)), floor.marginal]
        names = np.asarray(curve.plants.names)[codes]
        marginal = [
            MarginalPlant(str(name), bool(short)) if has_one else None
            for name, short, has_one in zip(names, floor.short, is_set, strict=True)
        ]
        return np.where(is_set, floor.usd, np.nan), marginal

    def figure(self, conditions: Conditions) -> Floats:
        return self.floors(conditions)[0]

    def causes(self, conditions: Conditions) -> list[Cause]:
        curve = self._curve(conditions)
        if curve and curve.gaps:
            return sorted(curve.gaps)
        if curve and curve.exists[0] and (floor := self._floor(conditions, curve)):
            why = "by-product supply covers the demand"
            if self.on_purpose:
                is_made = (curve.bars.present & curve.on_purpose).any()
                why = (
                    "by-products and co-products cover the demand" if is_made else "none makes it on purpose"
                )
            return [Cause("a marginal plant", why)] if floor.marginal[0] < 0 else []
        if conditions.balance(self.commodity, self.region) is None:
            return [Cause("demand", f"feeds/supply_demand has no rows of {self.commodity} for {self.region}")]
        return [Cause("a cost curve", f"no plant in {self.region} has {self.basis} capacity for it")]


Subject = VariableMargin | TotalCost | PriceFloor
