"""How often a file says that its figures are given."""

import re

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import DateStyle, parse_date
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells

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


def frequency_in(text: str) -> str:
    """The finest that `text` names, or "". Anything finer than a month counts as weekly."""
    return next((name for name, words in _FREQUENCIES.items() if re.search(words, text, re.IGNORECASE)), "")


def _coded(text: str) -> str:
    return _CODES.get(text.casefold()) or frequency_in(text)


def with_frequency(table: FoundTable, source: Source, ignored: set[str]) -> FoundTable:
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
    return table.without_cells("frequency")
