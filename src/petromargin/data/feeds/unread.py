"""Warnings of what a feed's files hold, or say that they should hold, and is not read."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from petromargin.data.config.settings import Source
from petromargin.data.readers.files import FileRows, Reading
from petromargin.data.readers.formats.json_tables import Page
from petromargin.data.readers.headers import near_heading
from petromargin.data.readers.messages import and_more, first_few, for_its_entry, setting, shown
from petromargin.models.core.errors import Problem
from petromargin.models.core.names import name_key
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Feed

EMPTY = "is empty"
_NAMED = 30
_LISTED_TO_IGNORE = 8


class TableRead(NamedTuple):
    path: str
    source: Source  # the entry that read it
    reading: Reading


def unread_columns(feed: Feed, reads: Sequence[TableRead]) -> list[Problem]:
    """One warning for all the files with the same columns that no entry reads."""
    of_table: dict[str, list[TableRead]] = defaultdict(list)
    for read in reads:
        of_table[read.reading.file].append(read)
    alike: dict[tuple[str, ...], list[TableRead]] = defaultdict(list)
    for first, *others in of_table.values():
        headings = [
            text for text in first.reading.unread if all(text in each.unread for _, _, each in others)
        ]
        if headings and not any("*" in source.ignore for _, source, _ in (first, *others)):
            alike[tuple(dict.fromkeys(headings))].append(first)
    return [_warning(feed, headings, files) for headings, files in alike.items()]


def _warning(feed: Feed, headings: tuple[str, ...], files: list[TableRead]) -> Problem:
    _, source, reading = files[0]
    where = reading.file + and_more(len(files), 1)
    named = ", ".join(map(shown, headings[:_NAMED])) + and_more(len(headings), _NAMED)
    what = f"the column {named} is ignored" if len(headings) == 1 else f"the columns {named} are ignored"
    paths = sorted({path for path, _, _ in files})
    glob = paths[0] if len(paths) == 1 else _shared_start(paths).rstrip("0123456789-") + "*"
    listed = (
        ", ".join(json.dumps(text, ensure_ascii=False) for text in headings)
        if len(headings) <= _LISTED_TO_IGNORE
        else '"*"'
    )
    cure = f"{_hint(feed, headings, reading)}To confirm it, {setting(glob, f'ignore = [{listed}]')}."
    warning = Problem(where, what, cure)
    return for_its_entry(warning, glob, source) if len({each.files for _, each, _ in files}) == 1 else warning


def _shared_start(paths: list[str]) -> str:
    """Of paths that are in order."""
    return "".join(
        one for one, _ in takewhile(lambda pair: pair[0] == pair[1], zip(paths[0], paths[-1], strict=False))
    )


def _hint(feed: Feed, headings: tuple[str, ...], reading: Reading) -> str:
    for column in (each for each in feed.columns if each.optional and each.name not in reading.columns):
        hinted = (text for text in headings if column.hint and re.search(column.hint, name_key(text)))
        if near := near_heading(column.name, list(headings), 0.8) or next(hinted, None):
            return f"If {shown(near)} is {column.name}, head it so. "
    return ""


def missing_pages(reads: Sequence[TableRead]) -> list[Problem]:
    """Replies to one question that, all together, have fewer rows than they say that there are."""
    pages = [(reading.file, reading.page) for _, _, reading in reads if reading.page]
    warnings = []
    for question in dict.fromkeys(page.question for _, page in pages):
        own = {file: page for file, page in pages if page.question == question}
        if what := _shortfall(list(own.values())):
            cure = 'Save its other pages, or let `fetch` get it. If that is all you want, give its entry ignore = ["total"].'
            warnings.append(Problem(first_few(list(own), 3), what, cure))
    return warnings


def _shortfall(pages: list[Page]) -> str:
    count = len(frozenset().union(*(page.rows for page in pages)))
    if count < (total := max(page.total for page in pages)):
        return f"only {count:,} of the {total:,} rows that the reply states as its total are here"
    if len(pages) < max(page.page_count for page in pages) or all(page.has_next for page in pages):
        return "the reply says that it has more pages than are here"
    return ""


def nothing_read(path: str, part: FileRows) -> list[Problem]:
    if (
        part.problems
        or (part.warnings and not part.unclaimed)
        or any(reading.rows for reading in part.readings)
    ):
        return []
    if not part.unclaimed:
        return [Problem(path, EMPTY, "Fill it in, or leave it: every feed is optional.")]
    cure = "Put its codes in a series' `codes`."
    if {"value", "price", "close"} & {code.casefold() for code in part.unclaimed}:
        cure = 'If it is one series, name it in a [[sources]] entry: constants = { series = "NAME" }.'
    listed = first_few([shown(code) for code in sorted(part.unclaimed)], 4)
    return [Problem(path, f"gives no quote that a series reads (it has {listed})", cure)]


def template_path(feed: str) -> str:
    return f"feeds/{feed}/{feed}.csv"


def in_brief(warnings: list[Problem]) -> list[Problem]:
    """With the empty files named in one warning, but for the templates that a new desk starts with."""
    templates = set(map(template_path, FEEDS))
    empty = ", ".join(each.where for each in warnings if each.what == EMPTY and each.where not in templates)
    together = [Problem("", f"empty, which is allowed: {empty}")] if empty else []
    return together + [warning for warning in warnings if warning.what != EMPTY]
