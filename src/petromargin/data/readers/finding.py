"""Finding a feed's table in a grid: long, wide, or in a publisher's own layout."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.numbers import parse_number
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells, Grid, tidy
from petromargin.data.readers.headers import lacking, near_heading
from petromargin.data.readers.layouts.feed_sheet import HEADER_SEARCH_ROWS, FeedSheet
from petromargin.data.readers.layouts.long import long_table
from petromargin.data.readers.layouts.reshaping import reshaped
from petromargin.data.readers.layouts.wide import wide_table
from petromargin.data.readers.layouts.wide_fx import bare_currency, naming_the_currency
from petromargin.data.readers.messages import first_few, setting, shown
from petromargin.data.readers.stated.side_columns import with_qualifiers
from petromargin.data.readers.stated.statements import with_statements
from petromargin.data.readers.vendors.known_layouts import as_known
from petromargin.data.readers.vendors.publishers import publisher_table
from petromargin.data.readers.vendors.straightening import put_straight
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import Feed, FeedName


class NoTable(Refusal):
    """A grid has no header for the feed. `is_close` if it has part of one, and so is more than a note."""

    is_close = False


def find_tables(
    path: str, name: str, grids: list[Grid], feed: Feed, source: Source, codes: Collection[str]
) -> list[FoundTable]:
    """The sheets that have the feed's header. The others are notes, unless no sheet has it.

    Of a wide table of prices, only the columns that `codes` name.
    """
    grids = [grid for grid in grids if not _is_blank(grid)]
    tables: list[FoundTable] = []
    others: dict[FeedSheet, NoTable] = {}
    for grid in grids:
        label = f"{name} [{grid.sheet}]" if len(grids) > 1 else name
        sheet = FeedSheet(path, label, grid, feed, source, codes)
        try:
            tables.append(_table_in(sheet))
        except NoTable as refusal:
            others[sheet] = refusal
    # Beside a plain table, one with its dates across is more likely a summary of it than more quotes.
    for sheet in list(others) if not tables or source.sheet else []:
        for grid in reshaped(sheet):
            with suppress(NoTable):
                tables.append(_table_in(sheet.with_grid(grid)))
                del others[sheet]
                break
    if others and (not tables or source.sheet):
        raise max(others.values(), key=lambda refusal: refusal.is_close)
    if others:
        close = [each for other in others.values() if other.is_close for each in other.problems]
        unread = [replace(each, what=f"is not read: it {each.what}") for each in close]
        skipped = f"no table in {', '.join(sheet.grid.sheet for sheet in others)}"
        tables[0] = replace(tables[0], notes=(*tables[0].notes, skipped)).with_warnings(*unread)
    return tables


def _is_blank(grid: Grid) -> bool:
    tops = (cells.text[: 10 * HEADER_SEARCH_ROWS].to_pylist() for cells in grid.columns)
    return not any(tidy(text) for top in tops for text in top)


def _table_in(sheet: FeedSheet) -> FoundTable:
    sheet = sheet.with_grid(put_straight(sheet))
    table = publisher_table(sheet) or long_table(sheet) or wide_table(sheet)
    if not table:
        raise _no_table(sheet)
    feed, source = sheet.feed, sheet.source
    table = as_known(with_qualifiers(_as_stated(table, feed, source), feed, source))
    return with_statements(table, feed, source)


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


def _no_table(sheet: FeedSheet) -> NoTable:
    """What the row that is most like the feed's header lacks."""
    feed, source = sheet.feed, sheet.source
    at = max(
        range(len(sheet.head)), key=lambda row: (len(sheet.matches(row)), sum(map(bool, sheet.head[row])))
    )
    line, found = sheet.head[at], sheet.matches(at)
    header = [text for text in line if text]
    absent = lacking(found, feed, source)
    read = [places for ours, places in found.items() if ours in feed.names]
    unread = [text for each, text in enumerate(line) if [each] not in read]
    asked = [source.columns.get(ours, ours) for ours in absent]
    near = [near_heading(each, unread, 0.7) or "THEIR HEADING" for each in asked]
    mapping = ", ".join(f'{ours} = "{theirs}"' for ours, theirs in zip(absent, near, strict=True))
    listed = first_few([shown(text) for text in header], 10)
    what = f"has no column {' or '.join(map(repr, asked))}; the likeliest header is {listed or 'blank'}"
    cure = f"Head the columns so or, {setting(sheet.path, f'columns = {{ {mapping} }}')}."
    if feed.name == FeedName.FX and len(absent) > 2 and ("USD", "") in map(bare_currency, header):
        what, cure = "does not say what its rates are against", naming_the_currency(sheet.path)
    refusal = NoTable(Problem(sheet.where(at), what, cure))
    refusal.is_close = len(read) > 1
    return refusal
