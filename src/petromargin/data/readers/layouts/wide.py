"""Wide tables: a column of dates, and a column for each series or currency."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.currency_pairs import pair_in
from petromargin.data.readers.cells.dates import is_spelt_date, looks_like_date
from petromargin.data.readers.cells.money import as_unit, units_in
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.cells.table import FoundTable, Stack, shown
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.headers import heading_key, ignored_places, label
from petromargin.data.readers.layouts.scales import MULTIPLE
from petromargin.data.readers.layouts.surroundings import first_of_data, texts_of
from petromargin.data.readers.layouts.wide_fx import ECB, currency_stacks, held_against_ecb
from petromargin.data.readers.layouts.wide_prices import refuse_misheaded_codes, series_stacks
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import Feed, FeedName

_OF_UNITS = ("unit", "units", "uom", "currency")


def wide_table(
    path: str,
    name: str,
    grid: Grid,
    head: list[list[str]],
    matches: list[dict[str, list[int]]],
    feed: Feed,
    source: Source,
    codes: Collection[str],
) -> FoundTable | None:
    given = {*source.columns, *source.constants}
    is_long = (
        given & {"series", "value", "low", "high", "rate"}
        or {"base", "quote"} <= given
        or "quote" in source.columns
    )
    if feed.name not in (FeedName.PRICES, FeedName.FX) or is_long:
        return None
    if not (corner := _corner(head, matches, feed, source, codes)):
        return None
    at, date_place = corner
    if "series" in map(heading_key, head[at]) or {"base", "quote", "pair"} & matches[at].keys():
        return None
    start = first_of_data(head, at + 1, date_place, set(range(len(head[at]))) - {date_place})
    shared = {
        ours: found[0]
        for ours, found in matches[at].items()
        if ours not in ("series", "value", "low", "high", "rate", "per")
        and found[0] != date_place
        and (ours in source.columns or head[at][found[0]].casefold() not in codes)
    } | {"date": date_place}
    options = matches[at].get("date", [date_place])
    dated = _date_places(
        name, head[at], head[start : start + 1], options if head[at][date_place] else [date_place], source
    )
    others = {*shared.values(), *dated, *ignored_places(head[at], source)}
    places = [each for each in range(len(head[at])) if each not in others]
    # The rows that may name each column, or give its unit.
    above = [
        line
        for row, line in enumerate(head[:at])
        if row >= at - 2 or heading_key(line[date_place]) in _OF_UNITS
    ]
    lines = [head[at], *head[at + 1 : start], *reversed(above)]
    by_column = [
        line for line in lines[1:] if sum(map(bool, line)) > 1 + (line in above and bool(line[date_place]))
    ]
    own_units = {text for text in texts_of(by_column) if units_in(text)}
    titles = [text for text in texts_of(head[:at] + head[at + 1 : start]) if text not in own_units]
    unclaimed: dict[int, str] = {}
    layout = "wide"
    if feed.name == FeedName.PRICES:
        refuse_misheaded_codes(name, head[at], head[start:], places, codes)
        stacks, others_named = series_stacks(lines, places, source, codes)
        unclaimed = {
            each: text for each, text in others_named.items() if not _is_text(head[start:], each, source)
        }
    else:
        stacks, layout = currency_stacks(head[at], places, [*grid.remarks, *titles], source)
        if not stacks:
            return None
    header = [next(filter(None, texts), "") for texts in zip(*lines[: 1 + start - at], strict=True)]
    read = [part for stack in stacks for part in stack.values() if isinstance(part, int)]
    table = body_table(name, grid, header, start, shared, feed, source, read)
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
    return held_against_ecb(path, table, head[at], places) if layout == ECB else table


def _is_text(rows: list[list[str]], at: int, source: Source) -> bool:
    texts = [row[at] for row in rows if absence(row[at], source.missing) is None]
    return bool(texts) and not any(
        re.fullmatch(r"\W{0,3}\d[\d.,' ]*(e[-+]?\d+)?\W{0,3}", text, re.IGNORECASE) for text in texts
    )


def _corner(
    head: list[list[str]],
    matches: list[dict[str, list[int]]],
    feed: Feed,
    source: Source,
    codes: Collection[str],
) -> tuple[int, int] | None:
    """The header's position and the dates' column."""

    def is_header(line: list[str]) -> bool:
        words = [text for text in line if text and not is_spelt_date(text, source.date_format)]
        return len(words) == sum(map(bool, line)) and any(line[1:])

    for at, found in enumerate(matches):
        if "date" in found and is_header(head[at]) and sum(map(bool, head[at])) > 1:
            below = [line[found["date"][0]] for line in head[at + 1 :] if any(line)][:4]
            if any(text.casefold() in codes for text in head[at]):
                return at, found["date"][0]
            is_last = not any("date" in later and is_header(line) for later, line in _next(matches, head, at))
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
            return _over_notes(filled[: number + 1], place, feed), place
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


def _next(
    matches: list[dict[str, list[int]]], head: list[list[str]], at: int
) -> list[tuple[dict[str, list[int]], list[str]]]:
    """The next few rows, up to the first with a figure: a preamble may also speak of a date."""
    rows = []
    for found, line in zip(matches[at + 1 : at + 4], head[at + 1 : at + 4], strict=True):
        if any(map(is_number, line)):
            break
        rows.append((found, line))
    return rows


def _date_places(
    name: str, header: list[str], rows: list[list[str]], found: list[int], source: Source
) -> list[int]:
    """Every column of dates: series that stand side by side may each have their own."""
    key = heading_key(header[found[0]])
    if len({heading_key(header[at]) for at in found}) > 1:
        what = f"has more than one column for date: {', '.join(shown(header[at]) for at in found)}"
        raise Refusal(Problem(name, what, "Head the right one 'date'."))
    return found[:1] + [
        at
        for at, text in enumerate(header)
        if at > found[0]
        and heading_key(text).rstrip("0123456789") in (key, "")
        and (at in found or any(is_spelt_date(row[at], source.date_format) for row in rows))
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
