"""Warnings of what a feed's files hold, or say that they should hold, and is not read."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from petromargin.data.config.settings import Source
from petromargin.data.readers.files import Reading
from petromargin.data.readers.formats.json_tables import Page
from petromargin.data.readers.headers import near_heading
from petromargin.data.readers.messages import for_its_entry, setting, shown
from petromargin.models.core.errors import Problem
from petromargin.models.core.names import name_key
from petromargin.models.feed_schema import Feed

_NAMED = 30
_LISTED_IN_CURE = 8
Read = tuple[str, Source, Reading]  # a file's path, the entry that read it, and one of its tables


def unread_columns(feed: Feed, reads: Sequence[Read]) -> list[Problem]:
    """One warning for all the files with the same columns that no entry reads."""
    of_table: dict[str, list[Read]] = defaultdict(list)
    for read in reads:
        of_table[read[2].file].append(read)
    alike: dict[tuple[str, ...], list[Read]] = defaultdict(list)
    for first, *others in of_table.values():
        headings = [text for text in first[2].unread if all(text in each.unread for _, _, each in others)]
        if headings and not any("*" in source.ignore for _, source, _ in (first, *others)):
            alike[tuple(dict.fromkeys(headings))].append(first)
    return [_warning(feed, headings, files) for headings, files in alike.items()]


def _warning(feed: Feed, headings: tuple[str, ...], files: list[Read]) -> Problem:
    _, source, reading = files[0]
    where = reading.file + (f" and {len(files) - 1:,} more" if len(files) > 1 else "")
    named = ", ".join(map(shown, headings[:_NAMED])) + (
        f" and {len(headings) - _NAMED:,} more" if len(headings) > _NAMED else ""
    )
    what = f"the column {named} is ignored" if len(headings) == 1 else f"the columns {named} are ignored"
    paths = sorted({path for path, _, _ in files})
    glob = paths[0] if len(paths) == 1 else _shared_start(paths).rstrip("0123456789-") + "*"
    listed = (
        ", ".join(json.dumps(text, ensure_ascii=False) for text in headings)
        if len(headings) <= _LISTED_IN_CURE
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


def missing_pages(reads: Sequence[Read]) -> list[Problem]:
    """Replies to one question that, all together, have fewer rows than they say that there are."""
    pages = [(reading.file, reading.page) for _, _, reading in reads if reading.page]
    warnings = []
    for question in dict.fromkeys(page.question for _, page in pages):
        own = {file: page for file, page in pages if page.question == question}
        if what := _shortfall(list(own.values())):
            cure = 'Save its other pages, or let `fetch` get it. If that is all you want, give its entry ignore = ["total"].'
            warnings.append(Problem(", ".join(list(own)[:3]) + ", …" * (len(own) > 3), what, cure))
    return warnings


def _shortfall(pages: list[Page]) -> str:
    count = len(frozenset().union(*(page.rows for page in pages)))
    if count < (total := max(page.total for page in pages)):
        return f"only {count:,} of the {total:,} rows that the reply states as its total are here"
    if len(pages) < max(page.page_count for page in pages) or all(page.has_next for page in pages):
        return "the reply says that it has more pages than are here"
    return ""
