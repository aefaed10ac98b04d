"""The part of a plant's workings that comes from where it stands: local prices and carbon."""

from collections.abc import Iterator

import numpy as np

from petromargin.models.core.units import Measure
from petromargin.models.explain.workings.lines import Line, parity_lines, percent, usd_unit
from petromargin.models.explain.workings.rows_used import RowsUsed
from petromargin.models.plants.carbon import recipe_carbon
from petromargin.models.plants.costs import PlantCosts
from petromargin.models.plants.integration import Burden


def country_of(costs: PlantCosts, column: int) -> str:
    places = costs.fleet.places
    return places.countries[places.country[costs.fleet.place[column]]]


def local_price_lines(costs: PlantCosts, column: int, commodity: str, rows: RowsUsed) -> Iterator[Line]:
    """The local price, then the steps that add up to it."""
    conditions = costs.conditions
    model = costs.conditions.model
    place = costs.fleet.place[[column]]
    if costs.region[column] < 0:
        return
    region = costs.prices.regions[costs.region[column]]
    country = country_of(costs, column)
    local = costs.prices.of(commodity).usd[0, place].item()
    unit = usd_unit(model, commodity)
    book = costs.prices.book_at(place.item())
    if book and (series := costs.prices.own_series(commodity, book, region)):
        yield Line(
            commodity, local, series=series, note=f"{unit}, as reported by {series}, in its local book {book}"
        )
        return
    if (series := conditions.series_in(model.regions[region].book, commodity)) is None:
        yield Line(commodity, local, note=f"the book {model.regions[region].book} has no series for it")
        return
    pull = costs.prices.pull(commodity, region, [country]).item()
    location = model.series[series].location
    haul = conditions.haul(commodity, location, costs.fleet.places[place]) if pull else None
    if haul is None or not haul.exists[0]:
        yield Line(commodity, local, series=series, note=f"{unit}, as reported by {series}")
        return
    area = costs.prices.balance_of(commodity, region, country)[0]
    way = "import" if pull > 0 else "export"
    note = f"{unit}, {percent(abs(pull))} of the way to {way} parity, as {area} is a net {way}er"
    yield Line(commodity, local, series=series, note=note)
    reported = conditions.price(series).usd
    yield Line("reported", reported.item(), series=series, note=series, depth=1)
    site = conditions.market.inputs.capacity["site"].iloc[costs.fleet.row[column]] or country
    rows.balance(commodity, area)
    rows.haul(commodity, location, site, country, imported=pull > 0)
    for step in parity_lines(haul, reported, imported=pull > 0, location=location, site=site):
        whole = step.value or 0.0
        yield Line(step.item, abs(pull) * whole, abs(pull), whole, unit, note=step.note, depth=1)


def carbon_scheme(costs: PlantCosts, column: int) -> str | None:
    country = country_of(costs, column)
    schemes = costs.conditions.model.carbon
    return next(
        (area for area in (country, costs.conditions.market.region_of.get(country)) if area in schemes), None
    )


def carbon_lines(costs: PlantCosts, column: int) -> Iterator[Line]:
    if Burden.CARBON not in costs.ledger.burdens:
        return
    if causes := sorted(cause for cause, where in costs.ledger.carbon_gaps.items() if where[0, column]):
        yield from (Line(cause.missing, np.nan, note=cause.reason) for cause in causes)
        return
    recipes = recipe_carbon(costs.conditions, costs.fleet)
    own_t = float(costs.mix.weighted(recipes.emissions_t)[0, column])
    own_usd = float(costs.mix.weighted(recipes.cost_usd)[0, column])
    all_t = float(costs.ledger.burdens[Burden.EMISSIONS][0, column])
    all_usd = float(costs.ledger.burdens[Burden.CARBON][0, column])
    if name := carbon_scheme(costs, column):
        scheme = costs.conditions.model.carbon[name]
        fixed = float(Measure().usd(scheme.price or 0.0))
        price = costs.conditions.price(scheme.series).usd.item() if scheme.series else fixed
        yield Line("own emissions", own_t * price, own_t, price, "USD/t", note=f"carbon.{name}", depth=1)
        if scheme.free_allocation:
            note = f"{percent(scheme.free_allocation)} of the benchmark"
            yield Line("free allocation", own_usd - own_t * price, note=note, depth=1)
    else:
        yield Line("own emissions", own_usd, own_t, note="no carbon price covers the plant", depth=1)
    if (all_t, all_usd) != (own_t, own_usd):
        yield Line("from upstream", all_usd - own_usd, all_t - own_t, depth=1)
    counted = "part of the variable cost" if costs.curves.with_carbon else "not part of the total cost"
    yield Line("Carbon cost", all_usd, all_t, note=counted)
