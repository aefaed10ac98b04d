"""Long tables: a row for each figure, under headings that may state its unit."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import looks_like_date
from petromargin.data.readers.cells.money import as_unit, is_money
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.headers import heading_key, label, lacking, split_unit, stated_unit
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.feed_sheet import FeedSheet, Matches
from petromargin.data.readers.layouts.surroundings import first_of_data, texts_of
from petromargin.data.readers.messages import setting, shown
from petromargin.data.readers.stated.scales import heading_scale
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import ColumnKind, Feed


def long_table(sheet: FeedSheet) -> FoundTable | None:
    """Under the first row that has every heading that the feed needs."""
    for at, header in enumerate(sheet.head):
        found = sheet.matches(at)
        if {"month", "series"} <= found.keys() and not any("date" in heading_key(text) for text in header):
            found = {"date": found["month"]} | found
        found = _with_only_value(found, header, sheet.feed, sheet.source)
        if not lacking(found, sheet.feed, sheet.source):
            return _table_under(sheet, at, found)
    return None


def _with_only_value(found: Matches, header: list[str], feed: Feed, source: Source) -> Matches:
    """A file of one series, which `constants` name, has its values beside its dates under any heading."""
    if not (feed.observed and source.constants) or feed.observed[0] in source.columns:
        return found
    others = [at for at, text in enumerate(header) if text and [at] not in found.values()]
    is_alone = found.keys() & set(feed.names) == {"date"} and len(others) == 1
    return found | {feed.observed[0]: others} if is_alone and not header[others[0]][0].isdigit() else found


def _table_under(sheet: FeedSheet, at: int, found: Matches) -> FoundTable:
    head, feed, source = sheet.head, sheet.feed, sheet.source
    header = list(head[at])
    for ours, options in found.items():
        if len(options) > 1:
            sheet = sheet.with_grid(_as_one_column(sheet, at, ours, options))
            header = ["" if each in options[1:] else text for each, text in enumerate(header)]
    places = {ours: options[0] for ours, options in found.items()}
    keys = [heading_key(text) for text in header]
    if "value" in places and ("open" in keys or keys[places["value"]] in ("close", "settle")):
        # An exchange's low and high are the day's extremes, and say nothing of its price.
        places = {
            ours: each for ours, each in places.items() if ours not in {"low", "high"} - {*source.columns}
        }
    figures = {ours: each for ours, each in places.items() if feed.column(ours).is_number}
    units_row = _units_row(head[at + 1 : at + 2], places, feed)
    start = below = at + 1 + bool(units_row)
    if feed.observed and "date" in places and places.keys() <= {"date", *figures}:
        start = first_of_data(head, start, places["date"], figures.values())
    table = body_table(sheet, header, start, places)
    table = replace(table, remarks=(*texts_of(head[:at] + head[below:start]), *table.remarks))
    headings = {
        ours: f"{header[each]} ({units_row[each]})"
        if absence(units_row.get(each, "")) is None
        else header[each]
        for ours, each in figures.items()
    }
    table = replace(table, scale=_scales(sheet, at, headings))
    return (
        _with_unit(sheet.where(at), table, headings) if "unit" in feed.names and not source.scale else table
    )


def _as_one_column(sheet: FeedSheet, at: int, ours: str, options: list[int]) -> Grid:
    """Columns that answer to one name are one column, in the first one's place, if no row fills two of them."""
    grid = sheet.grid
    (header,) = grid.lines(slice(at, at + 1))
    columns = list(grid.columns)
    is_filled = [columns[each].test(lambda text: absence(text) is None) for each in options]
    if (np.sum(is_filled, axis=0)[at + 1 :] > 1).any() or len({header[each] for each in options}) > 1:
        what = f"has more than one column for {ours}: {', '.join(shown(header[each]) for each in options)}"
        choice = setting(sheet.path, f'columns = {{ {ours} = "{label(header, options[0])}" }}')
        raise Refusal(Problem(sheet.where(at), what, f"Rename all but one or, {choice}."))
    for each, filled in zip(options[1:], is_filled[1:], strict=True):
        first, other = columns[options[0]], columns[each]
        columns[options[0]] = Cells(
            pc.if_else(filled, other.text, first.text), np.where(filled, other.typed, first.typed)
        )
        columns[each] = Cells.repeat("", len(grid))
    return replace(grid, columns=columns)


def _scales(sheet: FeedSheet, at: int, headings: dict[str, str]) -> dict[str, float]:
    feed, where = sheet.feed, sheet.where(at)
    scale = {
        ours: heading_scale(sheet.path, where, heading, ours, feed)
        for ours, heading in headings.items()
        if ours not in sheet.source.scale
    }
    tonnes = [ours for ours in scale if feed.column(ours).kind is ColumnKind.TONNES]
    unstated = [ours for ours in tonnes if scale[ours] == 1 and not split_unit(headings[ours])[1]]
    if unstated and any(scale[ours] != 1 for ours in tonnes):
        what = f"gives a unit for some of its figures, but none for {' and '.join(unstated)}"
        raise Refusal(Problem(where, what, f'Give each heading its own, like "{unstated[0]} (kt)".'))
    return scale


def _with_unit(where: str, table: FoundTable, headings: dict[str, str]) -> FoundTable:
    """The headings' unit or currency, in each row that has none of its own."""
    units = {stated_unit(text) or as_unit(split_unit(text)[1]) for text in headings.values()} - {""}
    if len(units) > 1:
        raise Refusal(
            Problem(where, f"has prices in {' and '.join(sorted(units))}", "Give them in one unit.")
        )
    if not units and "unit" not in table.cells and "series" in table.cells:  # a code may be "Naphtha (EUR/t)"
        codes = table.cells["series"]
        if any(re.search(r"[/／]| p\w\w ", text) and "/" in stated_unit(text) for text in codes.distinct[1]):
            return table.with_cells(
                unit=codes.map(
                    lambda text: unit if "/" in (unit := stated_unit(text)) and unit != text else ""
                )
            )
    if not units:
        return table
    stated = units.pop()
    part = "currency" if is_money(stated) else "unit"
    return table.with_cells(
        **{part: table.cells[part].map(lambda text: text or stated) if part in table.cells else stated}
    )


def _units_row(below: list[list[str]], places: dict[str, int], feed: Feed) -> dict[int, str]:
    """The units of the columns of figures, if the row under the header gives them and is not data."""
    if not below or any(is_number(text) or looks_like_date(text) for text in below[0]):
        return {}
    cells = {feed.column(ours): (at, below[0][at]) for ours, at in places.items() if ours in feed.names}
    units = {at: text.strip("()[]") for column, (at, text) in cells.items() if column.is_number}
    is_labelled = any(
        text[:1] not in "(["
        for column, (_, text) in cells.items()
        if column.kind in (ColumnKind.TEXT, ColumnKind.CODE)
    )
    return units if any(units.values()) and not is_labelled else {}
