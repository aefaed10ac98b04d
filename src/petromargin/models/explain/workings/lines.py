"""Workings as sections of lines, and the lines that margins and plants have in common."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from petromargin.models.assumptions.schema import Model, Quoted, Scheme
from petromargin.models.core.arrays import Floats
from petromargin.models.core.gaps import Cause
from petromargin.models.margins.fixed_costs import FixedCosts
from petromargin.models.trade.logistics import Haul


@dataclass(frozen=True)
class Line:
    """A figure that does not apply is None; one that is missing is NaN. `unit` is that of `price`."""

    item: str
    value: float | None = None
    quantity: float | None = None
    price: float | None = None
    unit: str | None = None
    series: str | None = None
    date: datetime.date | None = None
    file: str | None = None
    row: int | None = None
    note: str | None = None
    depth: int = 0


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    lines: list[Line]


def usd_unit(model: Model, commodity: str) -> str:
    return f"USD/{model.commodities[commodity].unit}"


def quoted_unit(series: Quoted) -> str:
    return f"{series.unit} with VAT" if series.vat else series.unit


def missing_section(causes: list[Cause]) -> Section:
    return Section(
        "missing", "What is missing", [Line(c.missing, note=c.reason) for c in sorted(set(causes))]
    )


def parity_lines(haul: Haul, price: Floats, *, imported: bool, location: str | None, site: str) -> list[Line]:
    """The steps from a price to its parity, for one period and place, in the order that they apply."""
    freight = float(haul.freight[0, 0])
    if imported:
        landed = replace(haul, duty_in=haul.duty_in * 0).import_parity(price).item()
        duty = haul.import_parity(price).item() - landed
        rate = haul.duty_in.item()
        lines = [Line("freight", freight, note=f"{location} to {site}", depth=1)]
        return lines + [Line("duty", duty, note=f"{percent(rate)} of price and freight", depth=1)] * bool(
            rate
        )
    before_freight = replace(haul, freight=np.zeros_like(haul.freight)).export_parity(price).item()
    duty = before_freight - price.item()
    rate = haul.duty_out.item()
    paid = haul.export_parity(price).item() - before_freight
    capped = f"; it costs {freight:,.2f}, but nobody pays to ship at a loss" if freight + paid > 1e-9 else ""
    lines = [Line("duty", duty, note=f"{percent(rate)} on entry at {location}", depth=1)] * bool(rate)
    return [*lines, Line("freight", paid, note=f"{site} to {location}{capped}", depth=1)]


def fixed_cost_lines(costs: FixedCosts, scheme: Scheme, column: int) -> list[Line]:
    lines = []
    for name, rule in scheme.lines.items():
        note = (
            f"{rule.staff} × {rule.pay:g} × the labour index"
            if rule.staff
            else f"{percent(rule.rate or 0)} of {' + '.join(rule.of)}"
        )
        lines.append(Line(name, float(costs.lines[name][0, column]), note=note, depth=1))
    return lines


def capital_note(costs: FixedCosts, column: int) -> str | None:
    amounts = [f"{name} {usd[0, column] / 1e6:,.1f}" for name, usd in costs.capital.items()]
    known = amounts and not np.isnan(costs.capital["capital"][0, column])
    return f"USD million: {', '.join(amounts)}" if known else None


def percent(share: float) -> str:
    return f"{share * 100:.4g}%"
