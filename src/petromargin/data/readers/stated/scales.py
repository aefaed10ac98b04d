"""Feeds whose figures have one unit, and files that state another: in a heading, a column or a title."""

import re
from collections.abc import Callable, Collection

import numpy as np

from petromargin.data.readers.cells.money import as_unit, is_quantity, units_in
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.headers import split_unit
from petromargin.data.readers.messages import setting, shown
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.tonnage import is_tonnage, tonnes_in
from petromargin.models.feed_schema import ColumnKind, Feed, FeedName

_DOLLARS_A_TONNE = re.compile(
    r"(in )?(usd|dollars|美元|us\$|\$|us dollars?)?[ _]?(/|per)?[ _]?(t|mt|tonne)?", re.IGNORECASE
)
MULTIPLE = re.compile(
    r"\bin (?:hundreds|thousands|millions|tausend)\b|\((?:thousands?|millions?|['’]?000s?|[x×] ?10+)\)|(?<!\d)['’]000s?\b|"
    r"\bper 10{2,}\b|[万萬千만천](?:美?元|円|원)|"
    r"^(?:multiplier|scale|scaling|amount|units?|einheit|nominal): ?(?:10+|0\.0*1|thousands?|millions?)$|"
    r"^unit_mult: -?[1-9]\d*$|"
    r"^dimension: (?:tausend|millionen)",
    re.IGNORECASE,
)
_OF_UNIT = re.compile(
    r"(?:\bunits?|uom|einheit|单位|単位|단위)\s*[:：]\s*([^()（）;]+)|\bin (t(?:onne)?s? ?(?:/|per|a) ?day)",
    re.IGNORECASE,
)
_MANY_TONNES = re.compile(
    r"(?<!\d )\b(kt(p?[ay])?|kilotonnes|(thousand|million|(?<![\d,. ])['’ (]+000) ?(metric )?(t|ton(ne)?s|lbs?|pounds))\b|"
    r"(?<![\d,.])(?:百?[万萬千]|백?[만천] ?)(?:吨|噸|トン|톤)|(?:тыс|млн)\.? ?т(?:онн)?\b",
    re.IGNORECASE,
)


def heading_scale(path: str, where: str, heading: str, ours: str, feed: Feed) -> float:
    """What a heading's unit, as in "Capacity (kt)", makes of the figures under it."""
    note = split_unit(heading)[1]
    column = feed.column(ours)
    is_percent = re.search(r"[%％]|per ?cent|pct", heading, re.IGNORECASE)
    if column.kind is ColumnKind.FRACTION:
        return 0.01 if is_percent else 1
    if column.kind is ColumnKind.TONNES:
        many = _MANY_TONNES.search(heading)
        stated = note or (heading[many.start() :] if many else heading if is_tonnage(heading) else "t")
        scale = tonnes_in(stated)
    elif ours == "cost":
        scale = 1.0 if _DOLLARS_A_TONNE.fullmatch(note) else None
    else:
        is_foreign = (
            feed.name == FeedName.INDICES and as_unit(note) and not re.match(r"(?i)(in )?(us|\$)", note)
        )
        scale = None if note == "%" or is_foreign else 1.0
    if scale is None:
        what = f"{shown(heading)} does not clearly convert to {ours} ({column.description})"
        cure = f"Convert it or, {setting(path, f'scale = {{ {ours} = FACTOR }}')}."
        raise Refusal(Problem(where, what, cure))
    return scale


def _foreign(feed: Feed) -> tuple[Callable[[str], object], str] | None:
    """How to tell a unit that is not the feed's own, and that one in words."""
    if any(column.kind is ColumnKind.TONNES for column in feed.columns):
        return lambda text: is_tonnage(text) and tonnes_in(text) != 1, "tonnes a year"
    if feed.name in (FeedName.FREIGHT, FeedName.INDICES):
        return (
            lambda text: (
                (as_unit(text) or (feed.name == FeedName.FREIGHT and is_quantity(text)))
                and not _DOLLARS_A_TONNE.fullmatch(re.sub(r"(?i) ?(/|per) ?(a|y|yr|year)$", "", text))
            )
        ), "USD a tonne" if feed.name == FeedName.FREIGHT else "USD a year for labour"
    if feed.name == FeedName.DUTIES:
        return lambda text: text.casefold() in ("%", "percent") or as_unit(text), "fractions of the value"
    return None


def foreign_units(
    table: FoundTable, remarks: list[str], feed: Feed, ignored: Collection[str]
) -> tuple[FoundTable, list[Problem]]:
    """The table without its columns of units, and a problem if they or a title give one that is not the feed's."""
    if not (foreign := _foreign(feed)):
        return table, []
    is_foreign, own = foreign
    is_counted = np.ones(len(table.rows), bool)
    if feed.name == FeedName.INDICES and "index" in table.cells:
        is_counted = table.cells["index"].test(lambda text: text.casefold().startswith("lab"))
    if feed.name == FeedName.DUTIES and "rate" in table.cells:
        is_counted = ~table.cells["rate"].test(lambda text: text.endswith("%"))
    problems = []
    is_headed = not set(table.scale.values()) <= {1}
    for name in {"unit", "currency"} & table.cells.keys():
        cells = table.cells[name]
        if not is_headed and (wrong := cells.test(is_foreign) & is_counted).any():
            first = int(np.argmax(wrong))
            what = f"is in {shown(cells[first])}, but the feed is in {own}"
            cure = f"{_scaling(table.path, cells[first], feed)} (with `where`, an entry for each unit)."
            problems.append(Problem(f"{table.name}, row {table.rows[first]}", what, cure))
        if not any(
            is_tonnage(text) or as_unit(text) or is_quantity(text) or is_foreign(text)
            for text in cells.distinct[1]
        ):
            table = table.not_reading(name)
    is_headed = is_headed or any(split_unit(table.headings.get(name, ""))[1] for name in table.scale)
    for text in [] if is_headed or not is_counted.any() else remarks:
        labelled = [found[1] or found[2] for found in _OF_UNIT.finditer(text)]
        many = [found[0].strip(" (") for found in _MANY_TONNES.finditer(text)]
        units = (
            units_in(text)
            if feed.name != FeedName.DUTIES
            else re.findall(r"(?i)(?:\bin |\()(%|percent)", text)
        )
        for unit in (*labelled, *many, *units):
            if is_foreign(unit := unit.strip()) and unit.casefold() not in ignored:
                what = f"its title says {shown(unit)}, but the feed is in {own}"
                problems.append(Problem(table.name, what, scaling_or_ignoring(table.path, unit, feed)))
                break
    return table.without_cells("unit", "currency"), problems


def _scaling(path: str, unit: str, feed: Feed) -> str:
    factor = f'"{unit}"' if tonnes_in(unit) else "0.01" if unit.casefold() in ("%", "percent") else "FACTOR"
    names = [
        column.name for column in feed.columns if column.is_number and column.kind is not ColumnKind.YEAR
    ]
    line = "scale = { " + ", ".join(f"{name} = {factor}" for name in names) + " }"
    return f"Convert it or, {setting(path, line)}"


def scaling_or_ignoring(path: str, said: str, feed: Feed) -> str:
    return f'{_scaling(path, said, feed)}. If that is not meant, give ignore = ["{said}"] instead.'
