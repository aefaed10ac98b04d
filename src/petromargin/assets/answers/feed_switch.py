"""When does a cracker switch feed? Its feeds ranked by cost, and the price at which each draws level."""

import math
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.schema import Model, Quoted
from petromargin.models.conditions import Conditions
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.periods import Period
from petromargin.models.explain.break_evens import usd_per_quoted_unit
from petromargin.models.explain.feed_choice import Choice, MarginRoutes, PlantRecipes, RankedWay, rank_ways
from petromargin.models.explain.workings.lines import quoted_unit, usd_unit
from petromargin.models.fleet import Fleet
from petromargin.models.margins.route_margins import MarginKey

HOW_TO_READ = (
    "`level_at` is the reported price of the feed at which the recipe costs as much as the cheapest; for the "
    "cheapest, as much as the next. "
    "Blends made from that price move with it, and all other quotes are held."
)


class SwitchRow(NamedTuple):
    rank: int | None
    recipe: str  # or a margin's route
    variable_cost: float
    above_cheapest: float
    share: float  # of a plant's mix
    feed: str | None
    series: str | None
    price: float
    level_at: float
    unit: str | None
    quoted_price: float
    quoted_level_at: float
    quoted_unit: str | None
    level_with: str | None


@dataclass(frozen=True)
class _Asked:
    name: str
    product: str
    choice: Choice
    conditions: Conditions
    notes: list[str] = field(default_factory=list)


def feed_switch(case: Case, what: str, *, week: date | None = None) -> Answer:
    """`what` is a plant with flexibility, a product/region, or a margin/terms. The rows are `SwitchRow`s."""
    friday = case.week(week)
    asked = _asked(case.conditions(friday), what)
    ranked = rank_ways(asked.choice, asked.conditions)
    lacking = [
        f"{each.way.name} has no cost, and is left out of the comparison: it lacks "
        + ("; ".join(f"{cause.missing} ({cause.reason})" for cause in each.way.missing) or "a carbon price")
        + "."
        for each in ranked
        if math.isnan(each.cost_usd)
    ]
    never = [
        f"No price of {each.feed} draws {each.way.name} level."
        for each in ranked
        if each.feed and math.isnan(each.level_usd)
    ]
    carried = sorted({e.series for e in ranked if e.series and asked.conditions.price(e.series).carried[0]})
    stale = [f"Carried forward: {', '.join(carried)}."] if carried else []
    cautions = case.cautions(partial(_costs, asked))
    unit = usd_unit(asked.conditions.model, asked.product)
    return Answer(
        f"{asked.name}, the week to {friday} ({case.label}): variable costs in {unit} of {asked.product}",
        pd.DataFrame(_rows(asked, ranked), columns=SwitchRow._fields).astype({"rank": "Int64"}),
        [*lacking, *never, *stale, *asked.notes, HOW_TO_READ, *cautions],
    )


def _costs(asked: _Asked, case: Case) -> pd.DataFrame:
    """The same ways, on another case's feeds."""
    on = asked.conditions
    return pd.DataFrame(asked.choice.costs(Conditions(case.market, on.model, on.period, on.ends)))


def regions_that_switch(conditions: Conditions) -> list[tuple[str, str]]:
    """Each product and region with a flexible plant in one week, and more than one recipe."""
    model = conditions.model
    return [
        (product, region)
        for region in model.regions
        for fleet in [_plants_in(conditions, region)]
        for product in sorted(
            {model.processes[fleet.processes[p]].product for p in fleet.process[fleet.flexible]}
        )
        if len(_recipes(model, fleet, product)) > 1
    ]


def _rows(asked: _Asked, ranked: list[RankedWay]) -> list[SwitchRow]:
    conditions = asked.conditions
    shares: dict[str, float] = {}
    if isinstance(choice := asked.choice, PlantRecipes):
        names = [way.name for way in choice.ways(conditions)]
        shares = dict(zip(names, choice.shares(conditions).tolist(), strict=True))
    rows = []
    for rank, each in enumerate(ranked, start=1):
        unit = each.feed and usd_unit(conditions.model, each.feed)
        factor, own_unit = _as_quoted(conditions, each.series) or (1.0, unit)
        rows.append(
            SwitchRow(
                rank=None if math.isnan(each.cost_usd) else rank,
                recipe=each.way.name,
                variable_cost=each.cost_usd,
                above_cheapest=each.cost_usd - ranked[0].cost_usd,
                share=shares.get(each.way.name, math.nan),
                feed=each.feed,
                series=each.series,
                price=each.price_usd,
                level_at=each.level_usd,
                unit=unit,
                quoted_price=each.price_usd / factor,
                quoted_level_at=each.level_usd / factor,
                quoted_unit=own_unit,
                level_with=each.level_with,
            )
        )
    return rows


def _as_quoted(conditions: Conditions, name: str | None) -> tuple[float, str] | None:
    """USD for one of the series' own unit, and that unit. A derived series has none."""
    if name and isinstance(series := conditions.model.series[name], Quoted):
        factor = usd_per_quoted_unit(conditions, name)
        return None if math.isnan(factor) else (factor, quoted_unit(series))
    return None


def _asked(conditions: Conditions, what: str) -> _Asked:
    model = conditions.model
    capacity = conditions.market.inputs.capacity
    if plant := lookup(set(capacity["plant"]))(what):
        return _plant(conditions, plant)
    margins = {
        name: (margin, terms)
        for margin, entry in model.enabled_margins().items()
        for name, terms in [(margin, next(iter(entry.terms))), *((f"{margin}/{t}", t) for t in entry.terms)]
    }
    if name := lookup(margins)(what):
        return _margin(conditions, *margins[name])
    products = sorted({process.product for process in model.processes.values()})
    regions = {f"{product}/{region}": (product, region) for product in products for region in model.regions}
    if name := lookup(regions)(what):
        return _region(conditions, *regions[name])
    named = capacity["plant"][capacity["name"].map(name_key) == name_key(what)].unique()
    if len(named) == 1 and what.strip():
        return _plant(conditions, str(named[0]))
    switching = regions_that_switch(conditions)
    if len(in_region := [pair for pair in switching if name_key(pair[1]) == name_key(what)]) == 1:
        return _region(conditions, *in_region[0])
    offered = [
        *("/".join(pair) for pair in switching),
        *(name for name, (margin, _) in margins.items() if len(model.margins[margin].routes) > 1),
        *conditions.market.inputs.flexibility["plant"].unique(),
    ]
    unknown = f"there is no plant, product/region or margin/terms {what!r}"
    raise Refusal(Problem("", unknown, suggestion(what, offered)))


def _plant(conditions: Conditions, name: str) -> _Asked:
    fleet = conditions.market.fleet
    model = conditions.model
    own = (fleet.plant == fleet.plants.get_indexer(pd.Index([name]))[0]) & fleet.in_force(conditions.ends)[0]
    if not own.any():
        raise Refusal(
            Problem(name, f"has no capacity in the week to {conditions.ends[0]}", "Choose another.")
        )
    plant = fleet[own]
    product = model.processes[plant.processes[plant.process[0]]].product
    region = conditions.market.region_of.get(plant.places.countries[plant.places.country[0]])
    if model.curves is None or region is None:
        cure = "Its country needs a region, and the model needs [curves]."
        raise Refusal(Problem(name, "has no costs", cure))
    if plant.options.listed.sum() < 2:
        cure = f"Give it rows in feeds/flexibility, or ask about {product}/{region}."
        raise Refusal(Problem(name, "has only one recipe, so it cannot switch", cure))
    note = "Costs are at the plant's local prices, with all feed bought. Its shares keep to its flexibility rows."
    return _Asked(name, product, PlantRecipes(plant), conditions, [note])


def _margin(conditions: Conditions, name: str, terms: str) -> _Asked:
    model = conditions.model
    margin = model.margins[name]
    products = {route: model.product_of(entry) for route, entry in margin.routes.items()}
    product = next(iter(products.values()))
    keys = [MarginKey(name, route, terms) for route, made in products.items() if made == product]
    if len(keys) < 2:
        cure = "Ask about a margin with several routes, a product/region or a flexible plant."
        raise Refusal(Problem(f"margins.{name}", f"has only one route to {product}", cure))
    notes = [
        f"The route {route} makes {made}, and is left out."
        for route, made in products.items()
        if made != product
    ]
    if margin.period != Period.WEEK:
        notes.append(f"The margin is published by the {margin.period}; these costs are at the week's prices.")
    return _Asked(f"{name}/{terms}", product, MarginRoutes(keys), conditions, notes)


def _region(conditions: Conditions, product: str, region: str) -> _Asked:
    name = f"{product}/{region}"
    recipes = _recipes(conditions.model, _plants_in(conditions, region), product)
    if len(recipes) < 2:
        what = f"has plants that can run {recipes[0]} alone" if recipes else "has no plant that week"
        raise Refusal(
            Problem(name, what, "Add capacity or flexibility rows, or ask about a margin's routes.")
        )
    book = conditions.model.regions[region].book
    note = (
        f"The recipes are those that the region's plants can run, at the reported prices of the book {book}: "
        "without freight, duty, local books or carbon. Ask about a plant for its own."
    )
    return _Asked(name, product, *MarginRoutes.at_reported_prices(conditions, book, recipes), [note])


def _plants_in(conditions: Conditions, region: str) -> Fleet:
    fleet = conditions.market.fleet
    inside = np.isin(fleet.places.countries, conditions.model.regions[region].countries)
    return fleet[inside[fleet.places.country[fleet.place]] & fleet.in_force(conditions.ends)[0]]


def _recipes(model: Model, fleet: Fleet, product: str) -> list[str]:
    names = [fleet.processes[code] for code in np.unique(fleet.options.process[fleet.options.listed])]
    return [n for n in names if model.processes[n].product == product and not model.processes[n].refinery]
