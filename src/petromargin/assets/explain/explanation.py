"""A result's workings and its bridge, as text for a reader and as rows for a script."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from petromargin.assets.explain.results import Result
from petromargin.assets.explain.text import aligned, money, precise
from petromargin.models.conditions import Conditions, InputKind
from petromargin.models.explain.bridge import Effect, bridge, by_group
from petromargin.models.explain.period_quotes import PeriodQuotes
from petromargin.models.explain.subjects import PriceFloor, Subject, VariableMargin
from petromargin.models.explain.workings.floor_workings import floor_workings
from petromargin.models.explain.workings.lines import Line, Section, percent, quoted_unit, usd_unit
from petromargin.models.explain.workings.margin_workings import margin_workings
from petromargin.models.explain.workings.plant_workings import plant_workings
from petromargin.models.prices.period_prices import Lookup

Explained = Result[Subject]
WORKINGS_COLUMNS = (
    "section",
    "item",
    "depth",
    "quantity",
    "price",
    "unit",
    "value",
    "series",
    "date",
    "file",
    "row",
    "note",
)
BRIDGE_COLUMNS = ("driver", "effect")
SHOWN_FROM_USD = 0.01
SHARING = "Where inputs act together, as a price does with its currency, they share the joint effect evenly."


def workings(result: Explained) -> list[Section]:
    if isinstance(result.subject, VariableMargin):
        sections = margin_workings(result.subject, result.conditions)
    elif isinstance(result.subject, PriceFloor):
        sections = floor_workings(result.subject, result.conditions)
    else:
        sections = plant_workings(result.subject, result.conditions)
    return [section for section in sections if section.lines]


def workings_rows(sections: list[Section]) -> list[list[Any]]:
    return [
        [section.name, *(getattr(line, column) for column in WORKINGS_COLUMNS[1:])]
        for section in sections
        for line in section.lines
    ]


def workings_text(result: Explained, sections: list[Section], source: str) -> Iterator[str]:
    yield f"{result.subject}, {result.when} ({source})"
    figure = "none" if result.causes else f"{money(result.figure)} {result.unit}"
    yield f"{result.measure.capitalize()}: {figure}"
    for section in sections:
        yield from ("", section.heading, "-" * len(section.heading))
        header = ("", "date", "quantity", "price", "", "value" if section.name != "plant" else "", "")
        yield from aligned(header, [_cells(section, line) for line in section.lines], figures=(2, 3, 5))


def _cells(section: Section, line: Line) -> list[str]:
    place = line.file and (f"{line.file}, row {line.row}" if line.row else line.file)
    value = precise(line.value) if section.name == "fixings" else money(line.value)
    return [
        "  " * line.depth + line.item,
        str(line.date or ""),
        precise(line.quantity),
        precise(line.price, 2) if line.file or abs(line.price or 0) < 10 else money(line.price),
        line.unit or "",
        value,
        " ".join("; ".join(filter(None, [place, line.note])).split()),
    ]


def effects_between(before: Explained, after: Explained) -> list[Effect]:
    """Refuses if either has no figure."""
    before.require_figure()
    after.require_figure()
    return bridge(after.subject, before.conditions, after.conditions)


def bridge_text(before: Explained, after: Explained, effects: list[Effect], source: str) -> Iterator[str]:
    yield f"{after.subject}, from {before.when} to {after.when} ({source})"
    yield from (f"{after.measure.capitalize()}, in {after.unit}", "")
    slight = [effect for effect in effects if abs(effect.usd) < SHOWN_FROM_USD]
    rows = [
        [
            f"  {effect.driver}",
            money(effect.usd, "+"),
            *_levels(effect, before.conditions, after.conditions),
        ]
        for effect in effects
        if len(slight) < 2 or effect not in slight
    ]
    if len(slight) > 1:
        rest = money(sum(effect.usd for effect in slight), "+")
        rows.append([f"  {len(slight)} more, each under a cent", rest, "", "", ""])
    first, last = ([r.when[0].upper() + r.when[1:], money(r.figure), "", "", ""] for r in (before, after))
    change = ["Change", money(after.figure - before.figure, "+"), "", "", ""]
    yield from aligned(("", "effect", "from", "to", ""), [first, *rows, change, last], figures=(1, 2, 3))
    yield ""
    groups = [
        f"{name} {money(usd, '+')}" for name, usd in by_group(effects).items() if abs(usd) >= SHOWN_FROM_USD
    ]
    if isinstance(after.subject, PriceFloor) and groups:
        yield f"In all: {', '.join(groups)}."
    yield from marginal_plant_notes(before, after)
    yield SHARING if effects else "None of its inputs moved it."


def marginal_plant_notes(before: Explained, after: Explained) -> list[str]:
    """Of a floor: which plant set it at each end."""
    then, now = before.marginal_plant, after.marginal_plant
    if then == now:
        return [f"Marginal in both weeks: {now}."] if now else []
    return [f"Marginal in {before.when}: {then}.", f"Marginal in {after.when}: {now}."]


def _levels(effect: Effect, *sides: Conditions) -> list[str]:
    """Where a price, its VAT or a currency stood on each side, and in what unit."""
    driver = effect.driver
    if effect.rates:
        return [*map(precise, effect.rates), f"USD/{driver.name}, the mean of the rates used"]
    if driver.kind not in (InputKind.SERIES, InputKind.VAT):
        return ["", "", ""]
    market = sides[0].market
    series = market.quoted(driver.name).series
    lookup = Lookup(driver.name, driver.months_back)
    quotes = [PeriodQuotes.of(market, lookup, side.period, side.ends[0]) for side in sides]
    if driver.kind == InputKind.VAT:
        return [*(percent(each.vat.mean()) for each in quotes), "the mean rate in its quotes"]
    quoted = [each.as_quoted(market, driver.name) for each in quotes]
    if np.isnan(quoted).any():
        return [
            *(money(side.price(*lookup).usd.item()) for side in sides),
            usd_unit(market.model, series.commodity),
        ]
    return [
        *(precise(level, 2) if abs(level) < 10 else money(level) for level in quoted),
        quoted_unit(series),
    ]
