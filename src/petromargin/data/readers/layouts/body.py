"""The rows of data under a header: less footers, comments, repeated headers and what `where` leaves out."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells, Grid, tidy
from petromargin.data.readers.formats.json_tables import page_of
from petromargin.data.readers.headers import heading_key, ignored_places, label, places_of
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.layouts.last_row import cut_short
from petromargin.data.readers.layouts.surroundings import end_of_data, is_footer, summaries, texts_of
from petromargin.data.readers.messages import at_rows, shown
from petromargin.data.readers.stated.statements import column_remarks
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.feed_schema import FeedName

_SAMPLE = 200
_WEEK_HEADING = re.compile(r"week|^wk|^[ck]w$|woche|semaine|semana|settimana|tydzień|недел|[周週]|주차")
_WHOLE_PART = re.compile(r"-?\d+")
_REST = re.compile(r"\d+|\d{3}\.\d+")


def body_table(
    sheet: FeedSheet, header: list[str], start: int, places: dict[str, int], series: Sequence[int] = ()
) -> FoundTable:
    """The columns at `places`, from position `start` down. A wide table also reads those at `series`."""
    name, grid, feed, source = sheet.name, sheet.grid, sheet.feed, sheet.source
    body = grid.pick(slice(start, None))
    end, footers = end_of_data(body, places, feed, source)
    remarks = texts_of(body.lines(slice(end, None)))
    problems = cut_short(name, body, places, list(series), feed) if end == len(body) else []
    body = body.pick(slice(end))
    body = body.pick(~_repeats_or_comments(sheet, body, header, places))
    notes = [f"{footers} {'line' if footers == 1 else 'lines'} of footer skipped"] if footers else []
    if "date" in places and (is_summary := summaries(body.columns[places["date"]])).any():
        notes.append(f"{is_summary.sum():,} of averages or totals skipped")
        body = body.pick(~is_summary)
    problems += _overflowing(name, body, header) + _cut_in_two(name, body, places)
    body, warnings = _filtered(name, body, header, places, source)
    cells = {ours: body.columns[at] for ours, at in places.items()}
    if (
        "date" in places
        and _WEEK_HEADING.search(heading_key(header[places["date"]]))
        and not source.date_format
    ):
        cells["date"] = cells["date"].map(_as_week)
    chosen = {at for column in (*source.where, *source.constants) for at in places_of(column, header)}
    others = sorted(
        set(range(len(header))) - {*places.values(), *series, *chosen, *ignored_places(header, source)}
    )
    remarks += [text for at in others for text in column_remarks(body.columns[at])]
    if feed.name == FeedName.FX and "per" not in places and not source.scale:
        problems += [
            _unread_count(name, label(header, at)) for at in others if _counts_units(body.columns[at])
        ]
    return FoundTable(
        sheet.path,
        name,
        body,
        cells,
        body.rows,
        "long",
        headings={ours: label(header, at) for ours, at in places.items()},
        unread=tuple(label(header, at) for at in others if header[at] or _holds_something(body.columns[at])),
        remarks=(grid.sheet, *grid.remarks, *remarks),
        page=page_of(grid.pick(slice(start, None)), source),
        notes=tuple(notes),
        warnings=tuple(warnings),
        problems=tuple(problems),
    )


def _counts_units(cells: Cells) -> bool:
    counts = set(cells.distinct[1]) - {"", "1"}
    return bool(counts) and all(re.fullmatch("10{1,4}", text) for text in counts)


def _unread_count(name: str, heading: str) -> Problem:
    what = f"{shown(heading)} seems to say how many units each rate is for"
    cure = f'If so, give its [[sources]] entry columns = {{ per = "{heading}" }}; if not, ignore = ["{heading}"].'
    return Problem(name, what, cure)


def _holds_something(cells: Cells) -> bool:
    """Not a spacer, nor the numbers that a program gave the rows."""
    texts = [tidy(text) for text in cells.text[:_SAMPLE].to_pylist()]
    return any(texts) and texts not in ([str(n + first) for n in range(len(texts))] for first in (0, 1))


def _as_week(text: str) -> str:
    """Under the heading "week", 2024-02 is not February."""
    return re.sub(
        r"^(\d{4})[-/]?(\d\d)$|^(\d{4})[-/](\d)$",
        r"\1\3-W\2\4",
        re.sub(r"^(\d\d?)[-/](\d{4})$", r"\2-\1", text),
    )


def _repeats_or_comments(
    sheet: FeedSheet, body: Grid, header: list[str], places: dict[str, int]
) -> np.ndarray:
    """Lines that start with #, and the header again where files were joined end to end."""
    skipped = np.zeros(len(body), bool)
    if not len(body):
        return skipped
    first = body.columns[0].text
    keys = [heading_key(text) for text in header]
    spellings = {form for text in header if text for form in (text, text.lower(), text.upper(), text.title())}
    starts = [form for text in spellings for form in (text, f"\ufeff{text}", f'\ufeff"{text}"')]
    suspects = pc.or_(pc.starts_with(first, "#"), pc.is_in(first, pa.array(starts, pa.string()))).to_numpy()
    lines = body.pick(suspects).lines(slice(None)) if suspects.any() else []
    for at, line in zip(np.flatnonzero(suspects), lines, strict=True):
        own = [heading_key(text) for text in line]
        if re.match(r"#\s|#$", line[0]):
            skipped[at] = is_footer(line, places, sheet.feed, sheet.source)
        elif own == keys:
            skipped[at] = True
        elif len(set(own) & set(keys) - {""}) > 1 and not any(map(is_number, line)):
            what = "starts another table, with other columns"
            cure = "Give each table its own file or sheet."
            raise Refusal(Problem(f"{sheet.name}, row {body.rows[at]}", what, cure))
    return skipped


def _overflowing(name: str, body: Grid, header: list[str]) -> list[Problem]:
    """In CSV, cells beyond the header mean that a separator inside a value has moved the others along."""
    width = max((at + 1 for at, text in enumerate(header) if text), default=0)
    if body.widths is None or width == len(body.columns):
        return []
    beyond = np.any([cells.test(bool) for cells in body.columns[width:]], axis=0)
    for left, right in pairwise(body.columns[:width]) if (body.widths > width).any() else ():
        # 1,234.5 cut in two, where the cell pushed out of the row was blank
        is_cut = left.test(_WHOLE_PART.fullmatch) & right.test(_REST.fullmatch)
        beyond |= is_cut & (body.widths > max(width, body.widths.min()))
    cure = 'Put quotation marks round any value that holds the separator, like "1,234.5", or head the column.'
    return at_rows(name, body.rows, beyond, lambda _: f"has more cells than the header's {width}", cure)


def _cut_in_two(name: str, body: Grid, places: dict[str, int]) -> list[Problem]:
    """A row typed with fewer cells than the header has room for 1,234.5 to spill into the next column."""
    at = places.get("value", len(body.columns))
    if body.widths is None or at + 1 >= len(body.columns) or not (body.widths < len(body.columns)).any():
        return []
    is_last = (body.widths == at + 2) & ((body.widths.min() <= at + 1) | (places.get("low") == at + 1))
    if not is_last.any():
        return []
    left, right = body.columns[at : at + 2]
    is_cut = is_last & left.test(_WHOLE_PART.fullmatch) & right.test(_REST.fullmatch)
    cure = 'Write it with no comma, or in quotation marks, like "1,234.5".'
    return at_rows(
        name, body.rows, is_cut, lambda row: f"{left[row]},{right[row]} is read as two cells", cure
    )


def _filtered(
    name: str, body: Grid, header: list[str], places: dict[str, int], source: Source
) -> tuple[Grid, list[Problem]]:
    keep = np.ones(len(body), bool)
    warnings = []
    for column, values in source.where.items():
        found = places_of(column, header) or ([places[column]] if column in places else [])
        if not found:
            what = f"has no column {shown(column)} for `where` to look in"
            raise Refusal(Problem(name, what, suggestion(column, filter(None, header))))
        cells = body.columns[found[0]]
        wanted = {tidy(value).casefold(): value for value in values}
        is_wanted = cells.test(lambda text: text.casefold() in wanted)  # noqa: B023 (used at once)
        keep &= (
            is_wanted | cells.test(lambda text: absence(text) is None) if wanted.pop("*", None) else is_wanted
        )
        seen = set(cells.distinct[1])
        for key in sorted(wanted.keys() - {text.casefold() for text in seen} if seen else ()):
            what = f"has no row whose {column} is {shown(wanted[key])}, as `where` asks"
            warnings.append(Problem(name, what, suggestion(wanted[key], sorted(seen)[:2000])))
    return body.pick(keep), warnings
