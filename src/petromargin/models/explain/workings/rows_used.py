"""The feed rows that one period's workings rest on, other than quotes and fixings.

To learn which row the engine takes, its own look-up is run on the feed with each value replaced by its position.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Scheme
from petromargin.models.conditions import Conditions
from petromargin.models.core.names import name_key
from petromargin.models.core.periods import days_in_weeks
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.explain.workings.lines import Line, Section, percent
from petromargin.models.margins.fixed_costs import FixedCosts
from petromargin.models.market import Market
from petromargin.models.trade.balances import Balances
from petromargin.models.trade.logistics import Duties, Network, Paths, Places, link_weights

_HEADINGS = {
    "freight": "Freight, in USD/t: the links of each cheapest path",
    "duties": "Duty rates",
    "balances": "Net exports, in t a year: each year's figures stand at 1 July, with straight lines between",
    "indices": "Indices",
}


class RowsUsed:
    """Told of each look-up as the workings are written. One that is repeated is listed once."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.model = conditions.model
        self.inputs = conditions.market.inputs
        self.days = conditions.ends
        self._found: dict[str, dict[tuple[Line, ...], None]] = {name: {} for name in _HEADINGS}

    def sections(self) -> list[Section]:
        return [
            Section(name, _HEADINGS[name], [line for lines in groups for line in lines])
            for name, groups in self._found.items()
        ]

    def _add(self, section: str, *lines: Line) -> None:
        self._found[section][lines] = None

    def haul(self, commodity: str, location: str | None, site: str, country: str, *, imported: bool) -> None:
        cargo = self.model.commodities[commodity].cargo
        assert cargo and location, "there is no parity without them"
        if links := self._path(cargo, location, site, country):
            lines = [
                _cited(link, f"{link.origin} – {link.destination}", link.valid_from, value=link.cost, depth=1)
                for link in links
            ]
            total = float(sum(link.cost for link in links))
            self._add("freight", Line(f"{cargo}, between {location} and {site}", total), *lines)
        home = self.model.locations[location]
        importer, exporter = (country, home) if imported else (home, country)
        if position := int(self._duties.rate(commodity, [(importer, exporter)], self.days).item()):
            row = self.inputs.duties.iloc[position - 1]
            note = f"{percent(row.rate)} into {row.importer} from {row.exporter or 'anywhere'}"
            item = f"{commodity}, {exporter} to {importer}"
            self._add("duties", _cited(row, item, row.valid_from, quantity=float(row.rate), note=note))

    def _path(self, cargo: str, location: str, site: str, country: str) -> list[Any]:
        """The links along which the engine's weight of reaching each place grows by just the link's."""
        rows = self.inputs.freight[self.inputs.freight["cargo"] == cargo]
        network = self.conditions.market.networks[cargo]
        in_force = Network(_numbered(rows, "cost")).costs.at(range(network.links), self.days)[0]
        links = _records(
            rows.assign(weight=link_weights(rows)).iloc[in_force[~np.isnan(in_force)].astype(int) - 1]
        )
        ends = [(name_key(link.origin), name_key(link.destination)) for link in links]
        nodes = sorted({node for pair in ends for node in pair})
        places = Places(np.array(nodes, dtype=object), np.zeros(len(nodes), dtype=np.intp), [country])
        reach = dict(zip(nodes, Paths(network, self.days).weights(location, places)[0], strict=True))
        paths: dict[str, list[Any]] = {name_key(location): []}
        for here in (queue := list(paths)):
            for link, pair in zip(links, ends, strict=True):
                there = pair[pair[0] == here]
                if here in pair and there not in paths and reach[here] + link.weight == reach[there]:
                    paths[there] = [*paths[here], link]
                    queue.append(there)
        on_network = name_key(site) in {*nodes, name_key(location)}
        return paths.get(name_key(site if on_network else country), [])

    def balance(self, commodity: str, area: str) -> None:
        if (balance := self.conditions.balance(commodity, area)) is None:
            return
        rows = self.inputs.supply_demand[self.inputs.supply_demand["commodity"] == commodity].sort_values(
            "year"
        )
        areas = [area] if (rows["area"] == area).any() else sorted(self.model.regions[area].countries)
        lines = [line for each in areas for line in self._years(commodity, each, rows[rows["area"] == each])]
        note = f"demand is {balance.demand.item():,.0f}"
        self._add("balances", Line(f"{commodity}, {area}", balance.net_exports.item(), note=note), *lines)

    def _years(self, commodity: str, area: str, rows: pd.DataFrame) -> Iterator[Line]:
        """A position between two rows gives the weight of each."""
        if (between := Balances(_numbered(rows, "demand"), {}).of(commodity, area, self.days)) is None:
            return
        for position, row in enumerate(_records(rows), start=1):
            if (weight := 1 - abs(between.demand.item() - position)) > 0:
                note = f"demand {row.demand:,.0f}, imports {row.imports:,.0f}, exports {row.exports:,.0f}"
                net = weight * float(row.exports - row.imports)
                yield _cited(row, f"{area} {row.year}", None, value=net, quantity=weight, note=note, depth=1)

    def index(self, name: str, country: str, base: date | None = None) -> None:
        days = np.array([base], "datetime64[D]") if base else self.days
        if not np.isnan(position := self._indices.index(name, [country], days).item()):
            row = self.inputs.indices.iloc[int(position) - 1]
            note = f"for {country}" + (f" on {base}, the base" if base else "")
            self._add(
                "indices", _cited(row, f"{name}, {row.area}", row.date, price=float(row.value), note=note)
            )

    def fixed_costs(self, costs: FixedCosts, scheme: Scheme, process: str, country: str) -> None:
        if any(line.staff for line in scheme.lines.values()):
            self.index("labour", country)
        if costs.capital and (reference := self.model.processes[process].reference_plant):
            self.index("construction", country)
            self.index("construction", reference.country, reference.built)

    @cached_property
    def _duties(self) -> Duties:
        return Duties(_numbered(self.inputs.duties, "rate"), self.conditions.market.region_of)

    @cached_property
    def _indices(self) -> Market:
        return Market(self.inputs.with_rows(indices=_numbered(self.inputs.indices, "value")))


def outage_lines(conditions: Conditions, plant: str) -> Iterator[Line]:
    rows = conditions.market.inputs.outages
    days = days_in_weeks(conditions.ends).ravel()
    for row in _records(
        rows[(rows["plant"] == plant) & (rows["first_day"] <= days[-1]) & ~(rows["last_day"] < days[0])]
    ):
        until = "with no end given" if pd.isna(row.last_day) else f"until {row.last_day.date()}"
        yield _cited(row, "outage", row.first_day, note=f"{percent(row.share_lost)} lost, {until}", depth=1)


def with_flexibility_row(recipe: Line, conditions: Conditions, plant: str) -> Line:
    """A plant's own process may have no row."""
    rows = conditions.market.inputs.flexibility
    found = _records(rows[(rows["plant"] == plant) & (rows["process"] == recipe.item)])
    return replace(recipe, file=found[0].file, row=int(found[0].row)) if found else recipe


def _numbered(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """From 1, since a look-up of a duty gives 0 where no row applies."""
    return rows.assign(**{column: np.arange(1.0, len(rows) + 1)})


def _records(rows: pd.DataFrame) -> list[Any]:
    return list(rows.itertuples())


def _cited(row: Any, item: str, dated: Any, **figures: Any) -> Line:
    day = None if pd.isna(dated) else dated.date()
    if row.file in STARTER_PATHS.values():
        figures["note"] = "; ".join(filter(None, [figures.get("note"), "a starter estimate"]))
    return Line(item, date=day, file=row.file, row=int(row.row), **figures)
