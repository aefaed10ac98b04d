"""Finding a feed's table in a grid: long, wide, or in a publisher's own layout."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from petromargin.data.feeds.definitions import Feed
from petromargin.data.readers.body import body_table
from petromargin.data.readers.conventions import setting
from petromargin.data.readers.dates import looks_like_date
from petromargin.data.readers.grid import Cells, Grid, tidy
from petromargin.data.readers.headers import (
    heading_key,
    lacking,
    match_columns,
    near_heading,
    places_of,
    split_note,
    stated_unit,
)
from petromargin.data.readers.numbers import absence, is_number, parse_number
from petromargin.data.readers.publishers import publisher_table
from petromargin.data.readers.table import Table, shown
from petromargin.data.readers.tonnage import tonnes_in
from petromargin.data.readers.wide import wide_table
from petromargin.data.settings import Source
from petromargin.models.errors import Problem, Refusal

HEADER_SEARCH_ROWS = 100
_HOUR_HEADINGS = ("hourending", "he", "hour", "time")


class NoTable(Refusal):
    """A grid has no header for the feed. `is_close` if it has part of one, and so is more than a note."""

    is_close = False


def find_table(path: str, name: str, grid: Grid, feed: Feed, source: Source, codes: Collection[str]) -> Table:
    """The feed's columns. Of a wide table of prices, only those that `codes` name."""
    head = grid.lines(slice(HEADER_SEARCH_ROWS))
    table = publisher_table(name, grid, head, feed, source, codes)
    matches = [] if table else [match_columns(line, feed, source) for line in head]
    for at, found in enumerate(matches):
        if not lacking(found := _with_only_value(found, head[at], feed, source), feed, source):
            table = _long_table(path, name, grid, head, at, found, feed, source)
            break
    table = table or wide_table(name, grid, head, matches, feed, source, codes)
    if not table:
        raise _no_table(path, name, grid, head, matches, feed, source)
    return _as_stated(table, feed, source)


def _with_only_value(
    found: dict[str, list[int]], header: list[str], feed: Feed, source: Source
) -> dict[str, list[int]]:
    """A file of one series, which `constants` name, has its values beside its dates under any heading."""
    others = [at for at, text in enumerate(header) if text and [at] not in found.values()]
    value = feed.observed[0] if feed.observed else None
    if value and value not in source.columns and list(found) == ["date"] and len(others) == 1:
        return found | {value: others} if source.constants and not header[others[0]][0].isdigit() else found
    return found


def _long_table(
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
    if "value" in places and {"open", "close", "settle"} & set(keys):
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


def _as_stated(table: Table, feed: Feed, source: Source) -> Table:
    """With the source's constants, renamings and scales."""
    cells = dict(table.cells)
    for ours, text in source.constants.items():
        is_plain = (
            feed.column(ours).is_number and re.fullmatch(r"[-+.\de]+", text) and parse_number(text, ".")
        )
        cells[ours] = Cells.repeat(text, len(table.rows), typed=bool(is_plain))
    for ours, names in source.rename.items():
        if ours in cells:
            cells[ours] = _renamed(cells[ours], {tidy(old).casefold(): new for old, new in names.items()})
    return replace(table, cells=cells, scale=table.scale | source.scale)


def _renamed(cells: Cells, names: dict[str, str]) -> Cells:
    return cells.map(lambda text: names.get(text.casefold(), text))


def _no_table(
    path: str,
    name: str,
    grid: Grid,
    head: list[list[str]],
    matches: list[dict[str, list[int]]],
    feed: Feed,
    source: Source,
) -> NoTable:
    at = max(range(len(head)), key=lambda each: (len(matches[each]), sum(map(bool, head[each]))))
    header, absent = [text for text in head[at] if text], lacking(matches[at], feed, source)
    unread = [text for each, text in enumerate(head[at]) if [each] not in matches[at].values()]
    asked = [source.columns.get(ours, ours) for ours in absent]
    near = [near_heading(each, unread, 0.6) or "THEIR HEADING" for each in asked]
    mapping = ", ".join(f'{ours} = "{theirs}"' for ours, theirs in zip(absent, near, strict=True))
    listed = ", ".join(map(shown, header[:10])) + (", …" if len(header) > 10 else "")
    what = f"has no column {' or '.join(map(repr, asked))}; the likeliest header is {listed or 'blank'}"
    cure = f"Head the columns so or, {setting(path, f'columns = {{ {mapping} }}')}."
    refusal = NoTable(Problem(f"{name}, row {grid.rows[at]}" if grid.rows[at] else name, what, cure))
    refusal.is_close = len(matches[at]) > 1
    return refusal
