"""What a file says around its figures, in titles, footers, headings and outer keys, brought to its rows.

A unit or a frequency goes with each quote, to be held against its series in `feeds`. A multiple, or a unit that a feed
of fixed units cannot take, is refused here. An entry's `ignore` may name any of them.
"""

import re

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.money import as_unit, units_in
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import stated_unit
from petromargin.data.readers.messages import shown
from petromargin.data.readers.stated.frequencies import frequency_in, with_frequency
from petromargin.data.readers.stated.scales import MULTIPLE, foreign_units, scaling_or_ignoring
from petromargin.models.core.errors import Problem
from petromargin.models.feed_schema import Feed, FeedName

_OF_OTHER_FIGURES = re.compile(r"(?i)volume|interest")


def column_remarks(cells: Cells) -> list[str]:
    """A column of units or of one frequency, under a heading that we do not know, counts as a title does."""
    if not len(cells) or not (as_unit(cells[0]) or frequency_in(cells[0])):
        return []
    texts = list(filter(None, cells.distinct[1]))
    if all(map(as_unit, texts)):
        return [f"Unit: {text}" for text in texts]
    return [f"Frequency: {texts[0]}"] if len(texts) == 1 else []


def with_statements(table: FoundTable, feed: Feed, source: Source) -> FoundTable:
    if not table.cells:  # a wide table, none of whose series is wanted
        return table
    ignored = {text.casefold() for text in source.ignore}
    if "frequency" in feed.readable:
        table = with_frequency(table, source, ignored)
    if source.scale:  # the entry has taken the unit upon itself
        return table
    remarks = [text for text in table.remarks if not ignored & {unit.casefold() for unit in units_in(text)}]
    problems: list[Problem] = []
    if "unit" not in feed.names:
        table, problems = foreign_units(table, remarks, feed, ignored)
    elif "unit" not in source.constants and (titles := [text for text in remarks if units_in(text)]):
        table = table.with_cells(titles="\n".join(titles))
    is_settled = problems or "per" in table.cells or set(table.scale.values()) - {1}
    if not is_settled and feed.name not in (FeedName.INDICES, FeedName.OUTAGES):
        problems += _multiples(table, remarks, feed, ignored)
    return table.with_problems(*problems)


def _multiples(table: FoundTable, remarks: list[str], feed: Feed, ignored: set[str]) -> list[Problem]:
    headings = [table.headings.get(column.name, "") for column in feed.columns if column.is_number]
    texts = [
        text for text in (*remarks, *headings) if not _OF_OTHER_FIGURES.search(text) and not stated_unit(text)
    ]
    multiples = dict.fromkeys(found[0].strip("() ") for text in texts if (found := MULTIPLE.search(text)))
    return [
        Problem(
            table.name,
            f"says {shown(said)}, which is not applied",
            scaling_or_ignoring(table.path, said, feed),
        )
        for said in multiples
        if said.casefold() not in ignored
    ]
