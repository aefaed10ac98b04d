"""A margin's workings for one period, from the bottom line down to the feeds."""

from collections.abc import Iterator

from petromargin.models.assumptions.schema import Model, Role
from petromargin.models.conditions import Conditions
from petromargin.models.core.units import price_unit
from petromargin.models.explain.subjects import VariableMargin
from petromargin.models.explain.workings.lines import (
    Line,
    Section,
    capital_note,
    fixed_cost_lines,
    missing_section,
    parity_lines,
    percent,
    usd_unit,
)
from petromargin.models.explain.workings.price_workings import price_sections
from petromargin.models.explain.workings.rows_used import RowsUsed
from petromargin.models.margins.route_margins import MarginEngine, MarginKey, PricedStream, Workings


def margin_workings(subject: VariableMargin, conditions: Conditions) -> list[Section]:
    key = subject.key
    engine = MarginEngine(conditions)
    model = conditions.model
    workings = engine.workings(key)
    fixed = engine.fixed_costs(key.margin, key.route)
    margin = model.margins[key.margin]
    product = workings.streams[0].stream.commodity
    variable_margin = workings.variable_margin.item()
    causes = subject.causes(conditions)
    lines = [*_margin_lines(model, workings), *_other_units(conditions, key, product, variable_margin)]
    net = "after co-product sales: variable_cost in the tables"
    lines.append(Line("net variable cost", workings.variable_cost.item(), note=net, depth=1))
    if upstream := margin.routes[key.route].upstream:
        alone = engine.workings(key, upstream=False)
        standalone = alone.variable_margin.item()
        causes = causes + list(alone.gaps)
        lines += [
            Line("standalone margin", standalone, note=f"without {upstream}", depth=1),
            Line("upstream margin", variable_margin - standalone, note=f"what {upstream} adds", depth=1),
        ]
    cash: list[Line] = []
    rows = RowsUsed(conditions)
    if fixed and (plant := margin.fixed_costs):
        rows.fixed_costs(
            fixed, model.fixed_costs[plant.scheme], margin.routes[key.route].units[0], plant.country
        )
        size = f"{plant.capacity:,.0f} t a year in {plant.country}"
        cash = [
            *fixed_cost_lines(fixed, model.fixed_costs[plant.scheme], 0),
            Line(
                "Fixed costs",
                fixed.total.item(),
                note="; ".join(filter(None, [size, capital_note(fixed, 0)])),
            ),
            Line("Cash margin", variable_margin - fixed.total.item()),
        ]
        causes += fixed.gaps
    per = f"{model.commodities[product].unit} of {product}"
    units = [
        Line(name, quantity=scale, note=f"of {model.processes[name].product}")
        for name, scale in workings.flows.scales
    ]
    works_prices = [line for priced in workings.streams for line in _works_price(model, key, priced, rows)]
    return [
        missing_section(causes),
        Section("margin", f"Margin, in USD/{per}", lines),
        Section("fixed_costs", f"Fixed costs and cash margin, in USD/{per}", cash),
        Section("units", f"What each unit makes for one {per}", units if len(units) > 1 else []),
        Section("works_prices", "Ex-works prices", works_prices),
        *price_sections(conditions, [priced.series for priced in workings.streams if priced.series]),
        *rows.sections(),
    ]


def _margin_lines(model: Model, workings: Workings) -> Iterator[Line]:
    def role(name: Role, total: str) -> Iterator[Line]:
        for priced in (priced for priced in workings.streams if priced.stream.role == name):
            commodity = priced.stream.commodity
            quantity = priced.stream.quantity
            swap = (
                "a swap: bought, to cover what the route lacks"
                if name == Role.COPRODUCT and quantity < 0
                else None
            )
            figures = (priced.value.item(), quantity, priced.works_price.item(), usd_unit(model, commodity))
            yield Line(commodity, *figures, series=priced.series, note=swap, depth=1)
        yield Line(total, workings.total(name).item())

    product = workings.streams[0]
    yield Line(
        f"{product.stream.commodity} price", product.reported.usd.item(), series=product.series, depth=1
    )
    if product.discount.item():
        yield Line("discount", -product.discount.item(), depth=1)
    if product.logistics.item():
        yield Line("logistics", product.logistics.item(), depth=1)
    yield Line("Product value", workings.total(Role.PRODUCT).item())
    yield from role(Role.COPRODUCT, "Co-product sales")
    yield Line("Total income", (workings.total(Role.PRODUCT) + workings.total(Role.COPRODUCT)).item())
    yield from role(Role.FEEDSTOCK, "Feedstocks")
    yield from role(Role.UTILITY, "Utilities")
    yield Line("Catalysts", float(workings.flows.catalysts_usd))
    yield Line("Variable costs", (workings.variable_cost + workings.total(Role.COPRODUCT)).item())
    yield Line(
        "Variable margin", workings.variable_margin.item(), note="carried" if workings.carried[0] else None
    )


def _other_units(conditions: Conditions, key: MarginKey, product: str, usd: float) -> Iterator[Line]:
    for unit in dict.fromkeys(conditions.model.margins[key.margin].show_in):
        currency = price_unit(unit).currency
        fixing = conditions.mean_fixing(currency).item()
        shown = usd / (conditions.model.measure(product).price_factor(unit) * fixing)
        note = f"{currency} at {fixing:.6g}, the mean of the period's fixings" if currency != "USD" else None
        yield Line(f"in {unit}", price=shown, unit=unit, note=note if fixing > 0 else "no fixing", depth=1)


def _works_price(model: Model, key: MarginKey, priced: PricedStream, rows: RowsUsed) -> Iterator[Line]:
    margin = model.margins[key.margin]
    stream = priced.stream
    terms = margin.terms[key.terms]
    steps = []
    basis = "as reported"
    if rate := terms.discount.get(stream.commodity):
        steps = [Line("discount", -priced.discount.item(), note=percent(rate), depth=1)]
        basis = "discounted"
    if (amount := terms.adjust.get(stream.commodity)) is not None:
        note = f"{amount if isinstance(amount, str) else f'{amount:g} USD'} in the terms"
        if margin.inflation:
            note += f", inflated since {margin.inflation.base} by the index for {margin.inflation.country}"
            rows.index("inflation", margin.inflation.country)
            rows.index("inflation", margin.inflation.country, margin.inflation.base)
        steps = [*steps, Line("adjustment", priced.logistics.item(), note=note, depth=1)]
        basis = "adjusted"
    elif priced.haul and priced.haul.exists[0] and priced.series and margin.site:
        net = priced.reported.usd - priced.discount
        location = model.series[priced.series].location
        steps += parity_lines(
            priced.haul, net, imported=not stream.is_sold, location=location, site=margin.site
        )
        rows.haul(
            stream.commodity, location, margin.site, model.locations[margin.site], imported=not stream.is_sold
        )
        basis = "export parity" if stream.is_sold else "import parity"
    note = f"{usd_unit(model, stream.commodity)}, {stream.role}, {basis}"
    if not steps:
        note += f" by {priced.series}" if priced.series else ""
    yield Line(stream.commodity, priced.works_price.item(), series=priced.series, note=note)
    if steps:
        yield Line("reported", priced.reported.usd.item(), series=priced.series, note=priced.series, depth=1)
        yield from steps
