"""What a file says around its figures, in titles, footers, headings and outer keys, brought to its rows.

A unit or a frequency goes with each quote, to be held against its series in `feeds`. A multiple, or a unit that a feed
of fixed units cannot take, is refused here. An entry's `ignore` may name any of them.
"""

import re
from dataclasses import replace

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import DateStyle, parse_date
from petromargin.data.readers.cells.money import as_unit, units_in
from petromargin.data.readers.cells.table import FoundTable, shown
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.layouts.headers import stated_unit
from petromargin.data.readers.layouts.scales import MULTIPLE, foreign_units, scaling_or_ignoring
from petromargin.models.core.errors import Problem
from petromargin.models.feed_schema import Feed, FeedName

_FREQUENCIES = {
    "weekly": r"weekly|daily|hourly|wöchentlich|täglich",
    "monthly": r"monthly|monatlich|monats(?:mittel|durchschnitt)|mensuel|mensual|mensile|(?:еже|средне)месячн|"
    r"月度|月均|月平均|月次|월평균|월별",
    "quarterly": r"quarterly|vierteljährlich|trimestr|季度|四半期|분기",
    "annual": r"(?:annual|yearly) (?:average|avg|mean|prices)|jahresmittel|年均|年平均|연평균",
}
# What means a frequency only where one is expected.
_CODES = {
    **dict.fromkeys(["d", "b", "w", "p1d", "p1w", "day", "week"], "weekly"),
    **dict.fromkeys(["m", "p1m", "month"], "monthly"),
    **dict.fromkeys(["q", "p3m", "quarter"], "quarterly"),
    **dict.fromkeys(["a", "y", "p1y", "year", "annual", "yearly"], "annual"),
}
_OF_FREQUENCY = re.compile(
    r"(?i)[\w ]*(?:freq\w*|periodicity|interval|zeitangabe|频率|頻度|주기)\s*[:：]\s*(.+)"
)
_OF_FIGURES = re.compile(r"(?i)average|avg|mean|prices|data|mittel|均|균")
_OF_OTHER_FIGURES = re.compile(r"(?i)volume|interest")


def frequency_in(text: str) -> str:
    """The finest that `text` names, or "". Anything finer than a month counts as weekly."""
    return next((name for name, words in _FREQUENCIES.items() if re.search(words, text, re.IGNORECASE)), "")


def _coded(text: str) -> str:
    return _CODES.get(text.casefold()) or frequency_in(text)


def column_remarks(cells: Cells) -> list[str]:
    """A column of units or of one frequency, under a heading that we do not know, counts as a title does."""
    if not len(cells) or not (as_unit(cells[0]) or frequency_in(cells[0])):
        return []
    texts = list(filter(None, cells.distinct[1]))
    if all(map(as_unit, texts)):
        return [f"Unit: {text}" for text in texts]
    return [f"Frequency: {texts[0]}"] if len(texts) == 1 else []


def with_statements(path: str, table: FoundTable, feed: Feed, source: Source) -> FoundTable:
    if not table.cells:  # a wide table, none of whose series is wanted
        return table
    ignored = {text.casefold() for text in source.ignore}
    if "frequency" in feed.readable:
        table = _with_frequency(table, source, ignored)
    if source.scale:  # the entry has taken the unit upon itself
        return table
    remarks = [text for text in table.remarks if not ignored & {unit.casefold() for unit in units_in(text)}]
    problems: list[Problem] = []
    if "unit" not in feed.names:
        table, problems = foreign_units(path, table, remarks, feed, ignored)
    elif "unit" not in source.constants and (titles := [text for text in remarks if units_in(text)]):
        table = table.with_cells(titles="\n".join(titles))
    is_settled = problems or "per" in table.cells or set(table.scale.values()) - {1}
    if not is_settled and feed.name not in (FeedName.INDICES, FeedName.OUTAGES):
        problems += _multiples(path, table, remarks, feed, ignored)
    return replace(table, problems=(*table.problems, *problems))


def _multiples(
    path: str, table: FoundTable, remarks: list[str], feed: Feed, ignored: set[str]
) -> list[Problem]:
    headings = [table.headings.get(column.name, "") for column in feed.columns if column.is_number]
    texts = [
        text for text in (*remarks, *headings) if not _OF_OTHER_FIGURES.search(text) and not stated_unit(text)
    ]
    multiples = dict.fromkeys(found[0].strip("() ") for text in texts if (found := MULTIPLE.search(text)))
    return [
        Problem(
            table.name, f"says {shown(said)}, which is not applied", scaling_or_ignoring(path, said, feed)
        )
        for said in multiples
        if said.casefold() not in ignored
    ]


def _with_frequency(table: FoundTable, source: Source, ignored: set[str]) -> FoundTable:
    """A labelled statement comes first: ICIS heads a column "Weekly" even when it gives monthly means."""
    dates = table.cells["date"]
    labelled = [_coded(found[1]) for text in table.remarks if (found := _OF_FREQUENCY.fullmatch(text))]
    first = parse_date(dates[0], DateStyle(format=source.date_format)) if len(dates) else None
    # "Monthly report" over a single day's prices says nothing of them.
    titles = [text for text in table.remarks if _OF_FIGURES.search(text) or len(dates.distinct[1]) > 1]
    headings = [table.headings.get(name, "") for name in ("value", "rate")]
    titled = {frequency_in(text) for text in (*titles, *headings)} - {""}
    stated = next(filter(None, labelled), "")
    otherwise = "monthly" if first and first[1] == "month" else titled.pop() if len(titled) == 1 else ""
    if not (stated or otherwise or "frequency" in table.cells):
        return table

    def coarse(text: str) -> str:
        frequency = stated or _coded(text) or otherwise
        return "" if frequency in ("weekly", *ignored) else frequency

    frequencies = table.cells.get("frequency", Cells.repeat("", len(dates))).map(coarse)
    if any(frequencies.distinct[1]):
        return table.with_cells(frequency=frequencies)
    return replace(table, cells={name: each for name, each in table.cells.items() if name != "frequency"})
