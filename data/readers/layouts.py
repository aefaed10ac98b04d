"""Finding a feed's table in a grid: long, wide, or in a publisher's own layout."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from petromargin.data.feeds.definitions import Feed
from petromargin.data.readers.conventions import setting
from petromargin.data.readers.grid import Cells, Grid, tidy
from petromargin.data.readers.headers import (
    heading_key,
    lacking,
    match_columns,
    near_heading,
)
from petromargin.data.readers.long import long_table
from petromargin.data.readers.numbers import parse_number
from petromargin.data.readers.publishers import publisher_table
from petromargin.data.readers.reshaping import unpasted, unpivoted, with_one_header
from petromargin.data.readers.table import Table, shown
from petromargin.data.readers.wide import wide_table
from petromargin.data.settings import Source
from petromargin.models.errors import Problem, Refusal

HEADER_SEARCH_ROWS = 100


class NoTable(Refusal):
    """A grid has no header for the feed. `is_close` if it has part of one, and so is more than a note."""

    is_close = False


def find_table(path: str, name: str, grid: Grid, feed: Feed, source: Source, codes: Collection[str]) -> Table:
    """The feed's columns. Of a wide table of prices, only those that `codes` name."""
    try:
        return _table_in(path, name, grid, feed, source, codes)
    except NoTable:
        head = grid.lines(slice(HEADER_SEARCH_ROWS))
        for reshape in (
            lambda: unpasted(name, grid, source),
            lambda: with_one_header(grid, head),
            lambda: unpivoted(name, grid, head, feed, source, codes),
        ):
            if (other := reshape()) is not grid and len(other):
                with suppress(NoTable):
                    return _table_in(path, name, other, feed, source, codes)
        raise


def _table_in(path: str, name: str, grid: Grid, feed: Feed, source: Source, codes: Collection[str]) -> Table:
    head = grid.lines(slice(HEADER_SEARCH_ROWS))
    table = publisher_table(name, grid, head, feed, source, codes)
    matches = [] if table else [match_columns(line, feed, source) for line in head]
    for at, found in enumerate(matches):
        if {"month", "series"} <= found.keys() and not any("date" in heading_key(text) for text in head[at]):
            found = {"date": found["month"]} | found
        if not lacking(found := _with_only_value(found, head[at], feed, source), feed, source):
            table = long_table(path, name, grid, head, at, found, feed, source)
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


def _as_stated(table: Table, feed: Feed, source: Source) -> Table:
    """With the source's constants, renamings and scales."""
    overruled = ("currency", "title_unit") if "unit" in source.constants else ()
    cells = {name: each for name, each in table.cells.items() if name not in overruled}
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
