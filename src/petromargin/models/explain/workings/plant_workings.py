"""A plant's workings for one week: streams, mix, transfers, fixed costs, carbon and local prices."""

from collections.abc import Iterator

import numpy as np

from petromargin.models.assumptions.schema import Role
from petromargin.models.conditions import Conditions
from petromargin.models.core.units import WEEKS_PER_YEAR
from petromargin.models.explain.subjects import TotalCost
from petromargin.models.explain.workings.lines import (
    Line,
    Section,
    capital_note,
    fixed_cost_lines,
    missing_section,
    percent,
    usd_unit,
)
from petromargin.models.explain.workings.local_workings import (
    carbon_lines,
    carbon_scheme,
    country_of,
    local_price_lines,
)
from petromargin.models.explain.workings.price_workings import price_sections
from petromargin.models.explain.workings.rows_used import RowsUsed, outage_lines, with_flexibility_row
from petromargin.models.plants.costs import SIGNS
from petromargin.models.plants.products import supply_of

_TOTALS = {Role.FEEDSTOCK: "Feedstocks", Role.UTILITY: "Utilities", Role.COPRODUCT: "Co-product credit"}


def plant_workings(subject: TotalCost, conditions: Conditions) -> list[Section]:
    plant = _Plant(subject, conditions)
    model = conditions.model
    costs = plant.costs
    column = plant.column
    causes = subject.causes(conditions)
    sections = [missing_section(causes), Section("plant", "Plant", list(plant.facts()))]
    if costs.refinery[column]:
        return sections
    if costs.costed[0, column]:
        if subject.commodity != plant.product and not causes:
            heading = f"Cost as a co-product, in {usd_unit(model, subject.commodity)} of {subject.commodity}"
            sections.append(Section("coproduct", heading, list(plant.as_coproduct(subject.commodity))))
        heading = f"Cost, in {usd_unit(model, plant.product)} of {plant.product}"
        sections.append(Section("cost", heading, [*plant.variable_cost(), *plant.fixed_cost()]))
    if costs.has_mix[0, column]:
        heading = "Feed mix: each recipe's share, and its own variable cost"
        sections.append(Section("mix", heading, list(plant.mix())))
        heading = "Transfers: each source's share of the supply, and its cost for one unit"
        sections.append(Section("transfers", heading, list(plant.sources())))
    if costs.costed[0, column]:
        heading = f"Carbon: tonnes of CO2 and their cost, for one unit of {plant.product}"
        sections.append(Section("carbon", heading, list(carbon_lines(costs, column))))
    commodities = dict.fromkeys([plant.product, *(c for role in SIGNS for c in plant.commodities(role))])
    rows = RowsUsed(conditions)
    rows.fixed_costs(
        costs.own_fixed, model.fixed_costs[costs.curves.fixed_costs], plant.process, country_of(costs, column)
    )
    local = [line for commodity in commodities for line in local_price_lines(costs, column, commodity, rows)]
    scheme = carbon_scheme(costs, column)
    names = [line.series for line in local] + [scheme and model.carbon[scheme].series]
    return [
        *sections,
        Section("local_prices", "Local prices", local),
        *price_sections(conditions, [name for name in names if name]),
        *rows.sections(),
    ]


class _Plant:
    def __init__(self, subject: TotalCost, conditions: Conditions) -> None:
        self.costs = subject.costs(conditions)
        self.model = conditions.model
        self.fleet = self.costs.fleet
        self.column = subject.column(self.costs)
        self.process = self.fleet.processes[self.fleet.process[self.column]]
        self.product = self.model.processes[self.process].product
        options = self.fleet.options
        self.options: list[int] = np.flatnonzero((options.column == self.column) & options.listed).tolist()
        # Each transfer that reaches this plant, with its position among the consumers.
        self.taken = [
            (transfer, int(at))
            for transfer in self.costs.transfers
            for at in np.flatnonzero((transfer.consumers == self.column) & (transfer.share[0] > 0))
        ]

    def _recipe(self, option: int) -> str:
        return self.fleet.processes[self.fleet.options.process[option]]

    def commodities(self, role: Role) -> list[str]:
        recipes = (self.model.processes[self._recipe(option)] for option in self.options)
        return sorted({commodity for recipe in recipes for commodity in recipe.streams(role)})

    def _local(self, commodity: str) -> float:
        return float(self.costs.prices.of(commodity).usd[0, self.fleet.place[self.column]])

    def facts(self) -> Iterator[Line]:
        conditions = self.costs.conditions
        row = conditions.market.inputs.capacity.iloc[self.fleet.row[self.column]]
        region = conditions.market.region_of.get(row["country"], "no region")
        where = ", ".join(filter(None, [row["site"], row["country"], region]))
        owner = f"; owned by {row['owner']}" if row["owner"] else ""
        joined = f"; in the complex {row['complex']}" if row["complex"] else ""
        book = self.costs.prices.book_at(int(self.fleet.place[self.column]))
        booked = f"; its local book is {book}" if book else ""
        yield Line(self.process, note=f"at {where}{owner}{joined}{booked}")
        yield Line("capacity, t a year", float(row["capacity"]), file=row["file"], row=int(row["row"]))
        nameplate = float(row["capacity"]) / WEEKS_PER_YEAR
        available = nameplate * float(self.fleet.availability(conditions.ends)[0, self.column])
        yield Line("nameplate, t a week", nameplate)
        yield Line("available, t a week", available)
        yield from outage_lines(conditions, row["plant"])

    def variable_cost(self) -> Iterator[Line]:
        costs = self.costs
        column = self.column
        for role, sign in SIGNS.items():
            lines = []
            for commodity in self.commodities(role):
                columns, quantities = costs.mix.stream(role, commodity)
                if quantity := quantities[0, columns == column].item():
                    price = self._local(commodity)
                    unit = usd_unit(self.model, commodity)
                    lines.append(Line(commodity, sign * quantity * price, quantity, price, unit, depth=1))
            yield from lines
            yield Line(_TOTALS[role], sum((line.value or 0.0 for line in lines), 0.0))
        recipes = [self.model.processes[name] for name in self.fleet.processes]
        catalysts = np.array([self.model.measure(recipe.product).usd(recipe.catalysts) for recipe in recipes])
        yield Line("Catalysts", float(costs.mix.weighted(catalysts[self.fleet.options.process])[0, column]))
        if costs.own_carbon_cost is not None:
            yield Line("Carbon", float(costs.own_carbon_cost[0, column]))
        if self.taken:
            yield Line(
                "Own variable cost", float(costs.own_variable[0, column]), note="with all feedstock bought"
            )
        for transfer, at in self.taken:
            name = transfer.commodity
            taken = float(transfer.taken_t[0, at])
            cost = float(transfer.variable[0, at])
            local = self._local(name)
            unit = usd_unit(self.model, name)
            need = f"{percent(transfer.share[0, at])} of its need"
            yield Line(f"{name} not bought", -taken * local, -taken, local, unit, note=need, depth=1)
            yield Line(
                f"{name} transferred", taken * cost, taken, cost, unit, note="at variable cost", depth=1
            )
            if (covered := transfer.covered) and (tonnes := float(covered.taken_t[0, at])):
                joint = float(covered.variable[0, at])
                note = "their source's margin came with its product, and is credited once"
                yield Line(f"{name} covered", -tonnes * joint, -tonnes, joint, unit, note=note, depth=1)
                yield Line(
                    f"{name} covered, at the local price", tonnes * local, tonnes, local, unit, depth=1
                )
        yield Line("Variable cost", float(costs.variable[0, column]))

    def fixed_cost(self) -> Iterator[Line]:
        costs = self.costs
        column = self.column
        yield from fixed_cost_lines(costs.own_fixed, self.model.fixed_costs[costs.curves.fixed_costs], column)
        for transfer, at in self.taken:
            name = transfer.commodity
            taken = float(transfer.taken_t[0, at])
            cost = float(transfer.fixed[0, at])
            unit = usd_unit(self.model, name)
            note = "the sources' fixed cost"
            yield Line(f"{name} transferred", taken * cost, taken, cost, unit, note=note, depth=1)
            if (covered := transfer.covered) and (tonnes := float(covered.taken_t[0, at])):
                joint = float(covered.fixed[0, at])
                note = "covered tonnes carry none"
                yield Line(f"{name} covered", -tonnes * joint, -tonnes, joint, unit, note=note, depth=1)
        yield Line("Fixed cost", float(costs.fixed[0, column]), note=capital_note(costs.own_fixed, column))
        yield Line("Total cost", float(costs.variable[0, column] + costs.fixed[0, column]))

    def as_coproduct(self, commodity: str) -> Iterator[Line]:
        supply = supply_of(self.costs, commodity)
        at = int(np.argmax(supply.columns == self.column))
        per_unit = 1 / float(supply.yields[0, at])
        unit = usd_unit(self.model, self.product)
        price = self._local(self.product)
        cost = float(self.costs.variable[0, self.column])
        note = f"1 / its yield of {1 / per_unit:.4g}"
        yield Line(f"local price of {commodity}", self._local(commodity), depth=1)
        yield Line(f"{self.product} sold", -per_unit * price, -per_unit, price, unit, note=note, depth=1)
        yield Line(
            f"{self.product} made", per_unit * cost, per_unit, cost, unit, note="at variable cost", depth=1
        )
        yield Line("Variable cost", float(supply.variable[0, at]))
        yield Line(
            "Fixed cost", float(supply.fixed[0, at]), per_unit, float(self.costs.fixed[0, self.column]), unit
        )
        yield Line("Total cost", float(supply.total[0, at]))

    def mix(self) -> Iterator[Line]:
        if not self.fleet.flexible[self.column]:
            return
        options = self.fleet.options
        unit = usd_unit(self.model, self.product)
        for option in sorted(self.options, key=lambda option: self.costs.option_costs[0, option]):
            share = float(self.costs.mix.shares[0, option])
            cost = float(self.costs.option_costs[0, option])
            limits = (
                f"may run from {percent(options.min_share[option])} to {percent(options.max_share[option])}"
            )
            line = Line(self._recipe(option), share * cost, share, cost, unit, note=limits, depth=1)
            yield with_flexibility_row(
                line, self.costs.conditions, self.fleet.plants[self.fleet.plant[self.column]]
            )
        yield Line("Own variable cost", float(self.costs.own_variable[0, self.column]))

    def sources(self) -> Iterator[Line]:
        for transfer, at in self.taken:
            output = transfer.output_t_per_year[0]
            total = transfer.variable[0, at] + transfer.fixed[0, at]
            covers = (
                f"{output.sum():,.0f} t a year cover {percent(transfer.share[0, at])} of the complex's need"
            )
            yield Line(transfer.commodity, float(total), note=covers)
            for source in np.flatnonzero(output > 0):
                column = transfer.sources[source]
                share = float(output[source] / output.sum())
                variable = float(transfer.source_variable[0, source])
                fixed = float(transfer.source_fixed[0, source])
                own = self.model.processes[self.fleet.processes[self.fleet.process[column]]].product
                how = "its product" if own == transfer.commodity else "a joint co-product"
                cost = variable + fixed
                unit = usd_unit(self.model, transfer.commodity)
                note = (
                    "cannot be costed"
                    if np.isnan(cost)
                    else f"{how}: variable {variable:,.2f}, fixed {fixed:,.2f}"
                )
                item = f"from {self.fleet.plants[self.fleet.plant[column]]}"
                yield Line(item, share * cost, share, cost, unit, note=note, depth=1)
