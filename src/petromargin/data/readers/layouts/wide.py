"""Wide tables: a column of dates, and a column for each series or currency."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.currency_pairs import pair_in
from petromargin.data.readers.cells.dates import is_spelt_date, looks_like_date
from petromargin.data.readers.cells.money import as_unit, units_in
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.cells.table import FoundTable, Stack
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import heading_key, ignored_places, label
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.layouts.surroundings import first_of_data, texts_of
from petromargin.data.readers.layouts.wide_fx import ECB, currency_stacks, held_against_ecb
from petromargin.data.readers.layouts.wide_prices import refuse_misheaded_codes, series_stacks
from petromargin.data.readers.messages import shown
from petromargin.data.readers.stated.scales import MULTIPLE
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import Feed, FeedName

_OF_ONE_SERIES = {"series", "value", "low", "high", "rate"}
_OF_UNITS = ("unit", "units", "uom", "currency")


def wide_table(sheet: FeedSheet) -> FoundTable | None:
    if not _may_be_wide(sheet.feed, sheet.source) or not (corner := _corner(sheet)):
        return None
    at, date_place = corner
    head, source = sheet.head, sheet.source
    headings, found = head[at], sheet.matches(at)
    if "series" in map(heading_key, headings) or {"base", "quote", "pair"} & found.keys():
        return None
    start = first_of_data(head, at + 1, date_place, set(range(len(headings))) - {date_place})
    shared = {
        ours: place
        for ours, (place, *_) in found.items()
        if ours not in (*_OF_ONE_SERIES, "per")
        and place != date_place
        and (ours in source.columns or headings[place].casefold() not in sheet.codes)
    } | {"date": date_place}
    options = found.get("date", [date_place]) if headings[date_place] else [date_place]
    dated = _date_places(sheet, headings, head[start : start + 1], options)
    others = {*shared.values(), *dated, *ignored_places(headings, source)}
    places = [each for each in range(len(headings)) if each not in others]
    lines, titles = _lines_and_titles(head[:start], at, date_place)
    unclaimed: dict[int, str] = {}
    layout = "wide"
    if sheet.feed.name == FeedName.PRICES:
        refuse_misheaded_codes(sheet.name, headings, head[start:], places, sheet.codes)
        stacks, others_named = series_stacks(lines, places, source, sheet.codes)
        unclaimed = {
            each: text for each, text in others_named.items() if not _is_text(head[start:], each, source)
        }
    else:
        stacks, layout = currency_stacks(headings, places, [*sheet.grid.remarks, *titles], source)
        if not stacks:
            return None
    header = [next(filter(None, texts), "") for texts in zip(*lines[: 1 + start - at], strict=True)]
    read = [part for stack in stacks for part in stack.values() if isinstance(part, int)]
    table = body_table(sheet, header, start, shared, read)
    accounted = {label(header, each) for each in (*dated, *unclaimed)}
    table = replace(
        table,
        cells=_stacked(table, stacks, dated),
        rows=np.tile(table.rows, len(stacks)),
        layout=layout,
        spare=[table.grid.columns[each] for each in places],
        unclaimed=frozenset(unclaimed.values()),
        unread=tuple(text for text in table.unread if text not in accounted),
        remarks=(*titles, *table.remarks, *(header[each] for each in read if MULTIPLE.search(header[each]))),
    )
    return held_against_ecb(table, headings, places) if layout == ECB else table


def _may_be_wide(feed: Feed, source: Source) -> bool:
    """Not if the file's entry speaks of the columns of a long table."""
    given = {*source.columns, *source.constants}
    is_long = given & _OF_ONE_SERIES or {"base", "quote"} <= given or "quote" in source.columns
    return feed.name in (FeedName.PRICES, FeedName.FX) and not is_long


def _lines_and_titles(top: list[list[str]], at: int, date_place: int) -> tuple[list[list[str]], list[str]]:
    """Of the rows above the data: the header and those that may also name each column or give its unit,
    and the texts that are about the whole table."""
    over, header, under = top[:at], top[at], top[at + 1 :]
    near = [
        line for row, line in enumerate(over) if row >= at - 2 or heading_key(line[date_place]) in _OF_UNITS
    ]
    others = [*under, *reversed(near)]
    by_column = [
        line for line in others if sum(map(bool, line)) > 1 + (line in near and bool(line[date_place]))
    ]
    own_units = {text for text in texts_of(by_column) if units_in(text)}
    return [header, *others], [text for text in texts_of(over + under) if text not in own_units]


def _is_text(rows: list[list[str]], at: int, source: Source) -> bool:
    texts = [row[at] for row in rows if absence(row[at], source.missing) is None]
    return bool(texts) and not any(
        re.fullmatch(r"\W{0,3}\d[\d.,' ]*(e[-+]?\d+)?\W{0,3}", text, re.IGNORECASE) for text in texts
    )


def _corner(sheet: FeedSheet) -> tuple[int, int] | None:
    """The header's position and the dates' column."""
    head, source = sheet.head, sheet.source

    def is_header(line: list[str]) -> bool:
        words = [text for text in line if text and not is_spelt_date(text, source.date_format)]
        return len(words) == sum(map(bool, line)) and any(line[1:])

    for at in range(len(head)):
        found = sheet.matches(at)
        if "date" in found and is_header(head[at]) and sum(map(bool, head[at])) > 1:
            below = [line[found["date"][0]] for line in head[at + 1 :] if any(line)][:4]
            if any(text.casefold() in sheet.codes for text in head[at]):
                return at, found["date"][0]
            # A preamble may also speak of a date.
            later = takewhile(
                lambda row: not any(map(is_number, head[row])), range(len(head))[at + 1 : at + 4]
            )
            is_last = not any("date" in sheet.matches(row) and is_header(head[row]) for row in later)
            if is_last and (not below or any(looks_like_date(text, source.date_format) for text in below)):
                return at, found["date"][0]
    if "date" in source.columns:
        return None
    # Under a heading in any language, or none: the first column is dates from here on.
    filled = [(at, line) for at, line in enumerate(head) if any(line)]
    for number, (_, line) in enumerate(filled[:-1]):
        rows = [each for _, each in filled[number + 1 : number + 4]]
        place = next(each for each, text in enumerate(rows[0]) if text)
        is_dated = all(is_spelt_date(row[place], source.date_format) for row in rows)
        if is_dated and is_header(line) and not all(is_number(text) for text in line[place + 1 :] if text):
            return _over_notes(filled[: number + 1], place, sheet.feed), place
    return None


def _over_notes(lines: list[tuple[int, list[str]]], date_place: int, feed: Feed) -> int:
    """The header, where the row just above the first date may be one of units or of notes."""
    if feed.name == FeedName.FX:
        paired = [at for at, line in lines if any(map(pair_in, line[date_place + 1 :]))]
        return (
            paired[0]
            if paired and not any(map(pair_in, lines[-1][1])) and lines[-1][1][date_place]
            else lines[-1][0]
        )
    texts = [text.strip("()") for text in lines[-1][1][date_place + 1 :] if text]
    is_units = 2 * sum(as_unit(text) != "" for text in texts) > len(texts)
    return (
        lines[-2][0]
        if is_units and len(lines) > 1 and all(lines[-2][1][date_place + 1 :][: len(texts)])
        else lines[-1][0]
    )


def _date_places(sheet: FeedSheet, header: list[str], rows: list[list[str]], found: list[int]) -> list[int]:
    """Every column of dates: series that stand side by side may each have their own."""
    key = heading_key(header[found[0]])
    if len({heading_key(header[at]) for at in found}) > 1:
        what = f"has more than one column for date: {', '.join(shown(header[at]) for at in found)}"
        raise Refusal(Problem(sheet.name, what, "Head the right one 'date'."))
    return found[:1] + [
        at
        for at, text in enumerate(header)
        if at > found[0]
        and heading_key(text).rstrip("0123456789") in (key, "")
        and (at in found or any(is_spelt_date(row[at], sheet.source.date_format) for row in rows))
    ]


def _date_of(stack: Stack, dated: list[int]) -> int:
    place = min(part for part in stack.values() if isinstance(part, int))
    return max((at for at in dated if at < place), default=dated[0])


def _stacked(table: FoundTable, stacks: list[Stack], dated: list[int]) -> dict[str, Cells]:
    """One series under another. The table's own cells are those that all of them share."""

    def cells(name: str, stack: Stack) -> Cells:
        if name == "date" and _date_of(stack, dated) != dated[0]:
            return table.grid.columns[_date_of(stack, dated)]
        part = stack.get(name, table.cells.get(name, ""))
        if isinstance(part, str):
            return Cells.repeat(part, len(table.grid))
        return table.grid.columns[part] if isinstance(part, int) else part

    names = dict.fromkeys(name for stack in stacks for name in (*table.cells, *stack))
    return {name: Cells.join([cells(name, stack) for stack in stacks]) for name in names}
