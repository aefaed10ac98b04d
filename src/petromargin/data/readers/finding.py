"""Finding a feed's table in a grid: long, wide, or in a publisher's own layout."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.conventions import setting
from petromargin.data.readers.cells.numbers import parse_number
from petromargin.data.readers.cells.table import FoundTable, shown
from petromargin.data.readers.formats.grid import Cells, Grid, tidy
from petromargin.data.readers.layouts.headers import heading_key, lacking, match_columns, near_heading
from petromargin.data.readers.layouts.long import long_table
from petromargin.data.readers.layouts.reshaping import reshaped
from petromargin.data.readers.layouts.side_columns import with_qualifiers
from petromargin.data.readers.layouts.statements import with_statements
from petromargin.data.readers.layouts.wide import wide_table
from petromargin.data.readers.layouts.wide_fx import bare_currency, naming_the_currency
from petromargin.data.readers.vendors.known_layouts import as_known
from petromargin.data.readers.vendors.publishers import publisher_table
from petromargin.data.readers.vendors.straightening import put_straight
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import Feed, FeedName

HEADER_SEARCH_ROWS = 100


class NoTable(Refusal):
    """A grid has no header for the feed. `is_close` if it has part of one, and so is more than a note."""

    is_close = False


def find_tables(
    path: str, name: str, grids: list[Grid], feed: Feed, source: Source, codes: Collection[str]
) -> list[FoundTable]:
    """The sheets that have the feed's header. The others are notes, unless no sheet has it.

    Of a wide table of prices, only the columns that `codes` name.
    """
    grids = [grid for grid in grids if any(map(any, grid.lines(slice(HEADER_SEARCH_ROWS * 10))))]
    labels = {grid: f"{name} [{grid.sheet}]" if len(grids) > 1 else name for grid in grids}
    tables: dict[Grid, FoundTable] = {}
    others: dict[Grid, NoTable] = {}
    for grid, label in labels.items():
        try:
            tables[grid] = _table_in(path, label, grid, feed, source, codes)
        except NoTable as refusal:
            others[grid] = refusal
    # Beside a plain table, one with its dates across is more likely a summary of it than more quotes.
    for grid in list(others) if not tables or source.sheet else []:
        for other in reshaped(labels[grid], grid, grid.lines(slice(HEADER_SEARCH_ROWS)), feed, source, codes):
            with suppress(NoTable):
                tables[grid] = _table_in(path, labels[grid], other, feed, source, codes)
                del others[grid]
                break
    if others and (not tables or source.sheet):
        raise max(others.values(), key=lambda refusal: refusal.is_close)
    found = list(tables.values())
    if others:
        close = [each for other in others.values() if other.is_close for each in other.problems]
        unread = [replace(each, what=f"is not read: it {each.what}") for each in close]
        skipped = f"no table in {', '.join(grid.sheet for grid in others)}"
        found[0] = replace(found[0], notes=(*found[0].notes, skipped), warnings=(*found[0].warnings, *unread))
    return found


def _table_in(
    path: str, name: str, grid: Grid, feed: Feed, source: Source, codes: Collection[str]
) -> FoundTable:
    head = grid.lines(slice(HEADER_SEARCH_ROWS))
    if (straight := put_straight(name, grid, head, feed, source)) is not grid:
        grid = straight
        head = grid.lines(slice(HEADER_SEARCH_ROWS))
    table = publisher_table(name, grid, head, feed, source, codes)
    matches = [] if table else [match_columns(line, feed, source) for line in head]
    for at, found in enumerate(matches):
        if {"month", "series"} <= found.keys() and not any("date" in heading_key(text) for text in head[at]):
            found = {"date": found["month"]} | found
        if not lacking(found := _with_only_value(found, head[at], feed, source), feed, source):
            table = long_table(path, name, grid, head, at, found, feed, source)
            break
    table = table or wide_table(path, name, grid, head, matches, feed, source, codes)
    if not table:
        raise _no_table(path, name, grid, head, matches, feed, source)
    table = as_known(with_qualifiers(path, _as_stated(table, feed, source), feed, source))
    return with_statements(path, table, feed, source)


def _with_only_value(
    found: dict[str, list[int]], header: list[str], feed: Feed, source: Source
) -> dict[str, list[int]]:
    """A file of one series, which `constants` name, has its values beside its dates under any heading."""
    others = [at for at, text in enumerate(header) if text and [at] not in found.values()]
    value = feed.observed[0] if feed.observed else None
    if (
        value
        and value not in source.columns
        and found.keys() & set(feed.names) == {"date"}
        and len(others) == 1
    ):
        return found | {value: others} if source.constants and not header[others[0]][0].isdigit() else found
    return found


def _as_stated(table: FoundTable, feed: Feed, source: Source) -> FoundTable:
    """With the source's constants, renamings and scales."""
    cells = dict(table.cells)
    if "unit" in source.constants and "unit" in feed.names:
        cells.pop("currency", None)
        if "unit" in cells and not source.scale and "unit" not in source.ignore:
            cells["overruled_unit"] = cells["unit"]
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
    header = [text for text in head[at] if text]
    absent = lacking(matches[at], feed, source)
    read = [places for ours, places in matches[at].items() if ours in feed.names]
    unread = [text for each, text in enumerate(head[at]) if [each] not in read]
    asked = [source.columns.get(ours, ours) for ours in absent]
    near = [near_heading(each, unread, 0.7) or "THEIR HEADING" for each in asked]
    mapping = ", ".join(f'{ours} = "{theirs}"' for ours, theirs in zip(absent, near, strict=True))
    listed = ", ".join(map(shown, header[:10])) + (", …" if len(header) > 10 else "")
    what = f"has no column {' or '.join(map(repr, asked))}; the likeliest header is {listed or 'blank'}"
    cure = f"Head the columns so or, {setting(path, f'columns = {{ {mapping} }}')}."
    if feed.name == FeedName.FX and len(absent) > 2 and ("USD", "") in map(bare_currency, header):
        what, cure = "does not say what its rates are against", naming_the_currency(path)
    refusal = NoTable(Problem(f"{name}, row {grid.rows[at]}" if grid.rows[at] else name, what, cure))
    refusal.is_close = len(read) > 1
    return refusal
