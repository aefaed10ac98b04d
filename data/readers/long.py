"""Long tables: a row for each figure, under headings that may state its unit."""

import re
from dataclasses import replace

import numpy as np

from petromargin.data.feeds.definitions import Feed
from petromargin.data.readers.body import body_table
from petromargin.data.readers.conventions import setting
from petromargin.data.readers.dates import looks_like_date
from petromargin.data.readers.grid import Cells, Grid
from petromargin.data.readers.headers import (
    heading_key,
    near_heading,
    places_of,
    split_note,
    stated_unit,
)
from petromargin.data.readers.numbers import absence, is_number
from petromargin.data.readers.table import Table, shown
from petromargin.data.readers.tonnage import tonnes_in
from petromargin.data.settings import Source
from petromargin.models.errors import Problem, Refusal

_HOUR_HEADINGS = ("hourending", "he", "hour", "time")


def long_table(
    path: str,
    name: str,
    grid: Grid,
    head: list[list[str]],
    at: int,
    found: dict[str, list[int]],
    feed: Feed,
    source: Source,
) -> Table:
    where, header = f"{name}, row {grid.rows[at]}" if grid.rows[at] else name, head[at]
    for ours, options in found.items():
        if len(options) > 1:
            what = (
                f"has more than one column for {ours}: {', '.join(shown(header[each]) for each in options)}"
            )
            choice = setting(path, f'columns = {{ {ours} = "{header[options[0]]}" }}')
            raise Refusal(Problem(where, what, f"Rename all but one or, {choice}."))
    places = {ours: options[0] for ours, options in found.items()}
    keys = [heading_key(text) for text in header]
    if "value" in places and ("open" in keys or keys[places["value"]] in ("close", "settle")):
        # An exchange's low and high are the day's extremes, and say nothing of its price.
        places = {
            ours: each for ours, each in places.items() if ours not in {"low", "high"} - {*source.columns}
        }
    if feed.name == "prices" and (hours := [key for key in _HOUR_HEADINGS if key in keys]):
        places["hour"] = keys.index(hours[0])
    units_row = _units_row(head[at + 1 : at + 2], places, feed)
    table = body_table(name, grid, header, at + 1 + bool(units_row), places, feed, source)
    unread = [text for each, text in enumerate(header) if text and [each] not in found.values()]
    header = [
        f"{text} ({units_row[each]})" if absence(units_row.get(each, "")) is None else text
        for each, text in enumerate(header)
    ]
    warnings = [
        Problem(where, f"the column {shown(near)} is ignored", f"If it is {ours}, head it so.")
        for ours in feed.names
        if ours not in {*places, *source.constants} and (near := near_heading(ours, unread, 0.8))
    ]
    scale = {
        ours: _stated_scale(path, where, header[each], ours, feed)
        for ours, each in places.items()
        if ours in feed.names and ours not in source.scale and feed.column(ours).is_number
    }
    _refuse_unit_column(path, table, header, feed, source)
    cells = dict(table.cells)
    units = {stated_unit(header[places[ours]]) for ours in ("value", "low", "high") if ours in places} - {""}
    if len(units) > 1:
        raise Refusal(
            Problem(where, f"has prices in {' and '.join(sorted(units))}", "Give them in one unit.")
        )
    if "unit" in feed.names and units and not source.scale:
        stated = units.pop()
        cells["unit"] = cells.get("unit", Cells.repeat("", len(table.rows))).map(lambda text: text or stated)
    layout = "ERCOT" if {"hourending", "settlementpoint"} <= set(keys) else "long"
    return replace(table, cells=cells, layout=layout, scale=scale, warnings=(*table.warnings, *warnings))


def _units_row(below: list[list[str]], places: dict[str, int], feed: Feed) -> dict[int, str]:
    """The units of the columns of figures, if the row under the header gives them and is not data."""
    if not below or any(is_number(text) or looks_like_date(text) for text in below[0]):
        return {}
    cells = {feed.column(ours): (at, below[0][at]) for ours, at in places.items() if ours in feed.names}
    units = {at: text.strip("()[]") for column, (at, text) in cells.items() if column.is_number}
    is_labelled = any(
        text[:1] not in "([" for column, (_, text) in cells.items() if column.kind in ("text", "code")
    )
    return units if any(units.values()) and not is_labelled else {}


def _stated_scale(path: str, where: str, heading: str, ours: str, feed: Feed) -> float:
    """What a heading's unit, as in "Capacity (kt)", makes of the figures under it."""
    note, kind = split_note(heading)[1], feed.column(ours).kind
    scale: float | None = 1.0
    if kind == "fraction" and re.search(r"%|percent|pct", heading, re.IGNORECASE):
        scale = 0.01
    elif kind == "tonnes":
        scale = tonnes_in(note) if note else tonnes_in(re.split(r"[\s_]", heading)[-1]) or 1.0
    elif ours == "cost" and note:
        scale = 1.0 if re.fullmatch(r"(usd|us\$|\$)( ?(/|per) ?(t|mt|tonne))?", note.casefold()) else None
    if scale is None:
        what = f"{ours} is in {feed.column(ours).description}, and {shown(heading)} does not clearly convert"
        raise Refusal(
            Problem(where, what, f"Convert it or, {setting(path, f'scale = {{ {ours} = FACTOR }}')}.")
        )
    return scale


def _refuse_unit_column(path: str, table: Table, header: list[str], feed: Feed, source: Source) -> None:
    """A column that says "kt" must not be passed over, as other columns are."""
    amounts = [column.name for column in feed.columns if column.kind == "tonnes"]
    names = ("unit", "units", "uom", "capacity unit", "capacity units")
    for at in (at for name in names for at in places_of(name, header) if amounts and not source.scale):
        cells = table.grid.columns[at]
        if (scaled := cells.test(lambda text: tonnes_in(text) not in (1, None))).any():
            first = int(np.argmax(scaled))
            line = "scale = { " + ", ".join(f'{name} = "{cells[first]}"' for name in amounts) + " }"
            what = f"is in {shown(cells[first])}, but the feed is in tonnes a year"
            cure = f"Convert it or, {setting(path, line)} (with `where`, an entry for each unit)."
            raise Refusal(Problem(f"{table.name}, row {table.rows[first]}", what, cure))
