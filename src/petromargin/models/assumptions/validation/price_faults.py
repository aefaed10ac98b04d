"""Faults in commodities, series and books."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import assert_never

from petromargin.models.assumptions.schema import (
    REMARKS,
    SERIES_KINDS,
    Blend,
    Lag,
    Model,
    Quoted,
    Series,
    Splice,
    kind_of_series,
)
from petromargin.models.assumptions.validation.faults import (
    Fault,
    Faults,
    Key,
    amount_faults,
    circle,
    known,
    known_commodity,
    unit_faults,
)
from petromargin.models.core.calendar import market_calendars, public_holidays
from petromargin.models.core.errors import suggestion


def kind_faults(tables: Mapping[str, object]) -> Faults:
    """In series as written: keys that belong to another kind, and those that a quoted series lacks."""
    for name, table in tables.items():
        if not isinstance(table, dict):
            continue
        own = kind_of_series(table)
        for stray in sorted(table.keys() - own.model_fields.keys()):
            key = ("series", name, stray)
            kinds = [each.kind for each in SERIES_KINDS if stray in each.model_fields]
            if stray in Quoted.model_fields or stray in kinds:
                yield Fault(key, f"does not apply to a {own.kind}", "Remove it, or set it on the parts.")
            elif kinds:
                cure = f"Remove it, or add a {kinds[0]} of this series."
                yield Fault(key, f"applies only to a {kinds[0]}", cure)
        if own is Quoted:
            cure = "Give a quoted series a unit and a frequency, or make it a blend, a splice or a lag."
            for needed in sorted({"unit", "frequency"} - table.keys()):
                yield Fault(("series", name, needed), "is missing", cure)


def price_faults(model: Model) -> Faults:
    for name in sorted(model.commodities.keys() & REMARKS):
        yield Fault(
            ("commodities", name), "has the name of a remark, which any table may carry", "Rename it."
        )
    for name, series in model.series.items():
        yield from _series(model, ("series", name), series)
    parts = {name: series.parts for name, series in model.series.items()}
    yield from circle({name: ("series", name) for name in parts}, parts, "series")
    yield from _circle_of_leaders(model, parts)
    for name, book in model.books.items():
        yield from known(("books", name, "extends"), book.extends, model.books, "book")
        yield from listing_faults(model, ("books", name, "prices"), book.prices)
    extends = {name: [book.extends] for name, book in model.books.items() if book.extends}
    yield from circle({name: ("books", name, "extends") for name in extends}, extends, "books")


def listing_faults(model: Model, key: Key, prices: Mapping[str, str]) -> Faults:
    for commodity, name in prices.items():
        yield from known_commodity(model, (*key, commodity), commodity)
        yield from known((*key, commodity), name, model.series, "series")
        yield from _same_unit(model, (*key, commodity), commodity, name)


def _series(model: Model, key: Key, series: Series) -> Faults:
    yield from known_commodity(model, (*key, "commodity"), series.commodity)
    yield from known((*key, "location"), series.location, model.locations, "location")
    for part in series.parts:
        yield from known((*key, series.kind), part, model.series, "series")
    match series:
        case Quoted():
            yield from unit_faults(model, (*key, "unit"), series.commodity, series.unit)
            yield from _calendar((*key, "holidays"), series.holidays)
            yield from _in_order((*key, "vat"), [entry.valid_from for entry in series.vat])
            for leader in series.follows:
                yield from known((*key, "follows", leader), leader, model.series, "series")
        case Blend():
            yield from amount_faults(model, (*key, "plus"), series.commodity, series.plus)
        case Splice():
            yield from _splice(model, (*key, "splice"), series)
        case Lag():
            yield from _same_unit(model, (*key, "lag"), series.commodity, series.lag.series)
        case _:
            assert_never(series)


def _circle_of_leaders(model: Model, parts: Mapping[str, list[str]]) -> Faults:
    """A follower may not lead itself, even through a derived series."""
    leaders = {name: list(series.follows) for name, series in model.quoted_series().items() if series.follows}
    keys: dict[str, Key] = {name: ("series", name, "follows") for name in leaders}
    if leaders and not any(circle(dict.fromkeys(parts, ()), parts, "series")):
        yield from circle(keys, {**parts, **leaders}, "leaders")


def _calendar(key: Key, calendar: str | None) -> Faults:
    try:
        if calendar is not None:
            public_holidays(calendar)
    except NotImplementedError:
        cure = f"Use a country's two letters, or a market such as NYSE. {suggestion(calendar or '', market_calendars())}"
        yield Fault(key, f"no calendar is known for {calendar}", cure)


def _splice(model: Model, key: Key, series: Splice) -> Faults:
    for part in series.parts:
        yield from _same_unit(model, key, series.commodity, part)
    yield from _in_order(key, [entry.valid_from for entry in series.splice])


def _in_order(key: Key, valid_from: Sequence[date | None]) -> Faults:
    starts = [day or date.min for day in valid_from]
    if starts != sorted(set(starts)):
        yield Fault(key, "its entries are not in order of date", "Give each a later valid_from.")


def _same_unit(model: Model, key: Key, commodity: str, name: str) -> Faults:
    """A series may stand in for another commodity, but not for one counted in another unit."""
    commodities = model.commodities
    series = model.series.get(name)
    if series and {commodity, series.commodity} <= commodities.keys():
        wanted = commodities[commodity].unit
        given = commodities[series.commodity].unit
        if wanted != given:
            what = f"{name} is a price per {given}, but {commodity} is counted in {wanted}"
            yield Fault(key, what, f"Use a series of {commodity}, or convert it with a blend.")
