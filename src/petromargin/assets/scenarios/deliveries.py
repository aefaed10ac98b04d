"""Delivered curves of any case, and the ones that a scenario's freight or duties move."""

from datetime import date

import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.data.feeds.names.countries import country_code
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.market import Market
from petromargin.models.plants.delivered_curves import (
    BESIDE_BASE,
    COLUMNS,
    Deliveries,
    Destination,
    beside_base,
)


def destination(model: Model, place: str) -> Destination:
    if location := lookup(model.locations)(place):
        return Destination(location, model.locations[location])
    if country := place if place in model.region_of() else country_code(place):
        return Destination(country, country)
    what = f"{place!r} is neither a location of the model nor a country"
    raise Refusal(Problem("", what, suggestion(place, model.locations)))


def delivered(case: Case, product: str, place: str, *, week: date | None = None) -> Answer:
    """The world's plants by cost landed at a place; for a scenario, beside the base that it was run on."""
    friday = case.week(week)
    model = case.market.model
    name = lookup(model.commodities)(product) or product
    to = destination(model, place)
    curve = Deliveries(case.market, friday).curve(name, to)
    if case.base is None:
        rows = curve[COLUMNS]
    else:
        base = Deliveries(case.base.market, friday)
        rows = beside_base(curve, curve[:0] if base.obstacle(name) else base.curve(name, to))[BESIDE_BASE]
    title = (
        f"{product} landed at {place}, week to {friday}. Costs are in USD/t, and capacity in tonnes a week."
    )
    cautions = case.cautions(
        lambda each: Deliveries(each.market, friday).curve(name, to).select_dtypes("float")
    )
    return Answer(title, rows, _of_unranked(rows, product, place) + cautions)


def _of_unranked(curve: pd.DataFrame, product: str, place: str) -> list[str]:
    if curve.empty:
        return [f"No plant makes {product} in that week."]
    if curve["freight"].isna().all():
        cure = "Choose a place that feeds/freight links, or add a link to it."
        return [f"No plant has a freight path to {place}. {cure}"]
    if unranked := curve["rank"].isna().sum():
        return [
            f"{unranked:,} of {len(curve):,} plants have no landed cost. They come last, and `note` says why."
        ]
    return []


def moved_curves(market: Market, base_market: Market, week: date) -> dict[tuple[str, str], pd.DataFrame]:
    """By product and place, largest first: the curves on which some plant's freight or rate of duty differs.

    The places tried are those where a region prices the product, and the countries whose duties changed.
    """
    now, was = Deliveries(market, week), Deliveries(base_market, week)
    model = now.conditions.model
    moved = []
    columns = ["importer", "exporter", "commodity", "rate", "valid_from"]
    duties = pd.concat([each.inputs.duties[columns] for each in (market, base_market)]).drop_duplicates(
        keep=False
    )
    for product in model.curves.products if model.curves else []:
        if now.obstacle(product) or was.obstacle(product):
            continue
        series = (now.conditions.series_in(region.book, product) for region in model.regions.values())
        locations = sorted({place for name in series if name and (place := model.series[name].location)})
        places = [destination(model, location) for location in locations]
        importers = set(duties.loc[duties["commodity"] == product, "importer"]) - set(model.regions)
        for country in sorted(importers - {place.country for place in places}):
            port = min((name for name, own in model.locations.items() if own == country), default=country)
            places.append(Destination(port, country))
        for to in places:
            curve = beside_base(now.curve(product, to), was.curve(product, to))
            shift = (curve["freight"] - curve["base_freight"]).abs() + (
                curve["duty_rate"] - curve["base_duty_rate"]
            ).abs()
            if (shift > 1e-9).any():
                moved.append((-(curve["change"].abs() * curve["nameplate"]).sum(), product, to.place, curve))
    return {(product, place): curve for _, product, place, curve in sorted(moved, key=lambda each: each[:3])}
