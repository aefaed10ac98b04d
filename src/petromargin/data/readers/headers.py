"""Matching a row of headings to a feed's columns."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.money import as_unit, is_money, units_in
from petromargin.data.readers.formats.grid import tidy
from petromargin.models.core.tonnage import is_tonnage
from petromargin.models.feed_schema import ColumnKind, Feed

_NOTE = re.compile(r"(.*?)\s*(?:[(\[（【]([^()\[\]（）【】]*)[)\]）】]|(?:\s:|：)\s*(.+)|([%％]))", re.DOTALL)
_ENDING_UNIT = (
    r"(?:\b[A-Z]{3}|US[cC]|\b[A-Z]{1,2}\$|[$€£])\s?/\s?\w+$|\b(?:Dollars|Cents) per [\w ]+$|"
    r"(?<=[ _.-])[A-Za-z]{3}[ _.-][^\W_]+$"
)
_BRACKETED = re.compile(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]")


@lru_cache(maxsize=4096)
def heading_key(text: str) -> str:
    """A heading less its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def split_note(heading: str) -> tuple[str, str]:
    """A heading's name, and what it adds in brackets or after a colon.

    >>> split_note("Capacity (kt/y)"), split_note("Benzene (Mid) : USD/tonne")
    (('Capacity', 'kt/y'), ('Benzene (Mid)', 'USD/tonne'))
    """
    found = _NOTE.fullmatch(heading) if len(heading) < 400 else None
    return (found[1], (found[2] or found[3] or found[4] or "").strip()) if found else (heading, "")


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str]:
    """As `split_note`, where the unit may also just follow the name.

    >>> split_unit("capacity_kt"), split_unit("Price in EUR/t"), split_unit("Plant name")
    (('capacity', 'kt'), ('Price', 'in EUR/t'), ('Plant name', ''))
    """
    if split_note(heading)[1] or len(heading) > 100:
        return split_note(heading)
    for gap in re.finditer(r"^|[\s_,]+", heading):
        if as_unit(rest := heading[gap.end() :]) or (gap.start() and is_tonnage(rest)):
            return heading[: gap.start()], rest
    return heading, ""


@lru_cache(maxsize=4096)
def stated_unit(heading: str) -> str:
    """The unit of price that a heading holds; else "". In closing brackets or alone, a currency counts."""
    worded = re.search(_ENDING_UNIT, heading)
    texts = (split_note(heading)[1], worded[0] if worded else "", heading if heading[3:4] != "_" else "")
    if unit := next(filter(None, map(as_unit, texts)), ""):
        return unit
    inner = [unit for text in _BRACKETED.findall(heading) if (unit := as_unit(text))]
    inner += units_in(heading.replace("_", " "))
    return next((unit for unit in inner if not is_money(unit)), "")


def split_level(heading: str) -> tuple[str, str] | None:
    """A price's name, and which part of its range a heading gives.

    >>> split_level("Benzene (Low)"), split_level("benzene_high"), split_level("Benzene")
    (('Benzene', 'low'), ('benzene', 'high'), None)
    """
    found = re.fullmatch(r"(.*?)(?:[\s_-]+|\s*\()(low|mid|high)\)?", heading, re.IGNORECASE)
    return (found[1], found[2].lower()) if found else None


def label(header: list[str], at: int) -> str:
    """What an entry calls a column: its heading or, where that does not single it out, "column 3"."""
    return header[at] if header[at] and header.count(header[at]) == 1 else f"column {at + 1}"


def places_of(name: str, header: list[str]) -> list[int]:
    """Where a column that the user names stands: as written if possible, else in any case or spacing."""
    exact = [at for at, text in enumerate(header) if text.casefold() == tidy(name).casefold()]
    key = heading_key(name)
    if not exact and (numbered := re.fullmatch(r"column([1-9]\d*)", key)):
        at = int(numbered[1]) - 1
        exact = [at] if at < len(header) and label(header, at) == f"column {at + 1}" else []
    return exact or [at for at, text in enumerate(header) if key and heading_key(text) == key]


def ignored_places(header: list[str], source: Source) -> set[int]:
    return {at for name in source.ignore for at in places_of(name, header)}


def match_columns(header: list[str], feed: Feed, source: Source) -> dict[str, list[int]]:
    """For each of the feed's columns that is there, its place; several if the header leaves it in doubt."""
    found = {ours: at for ours, theirs in source.columns.items() if (at := places_of(theirs, header))}
    ignored = ignored_places(header, source)
    whole = ["" if at in ignored else heading_key(text) for at, text in enumerate(header)]
    bare = ["" if at in ignored else heading_key(split_unit(text)[0]) for at, text in enumerate(header)]
    settled = {*source.columns, *source.constants} - ({"unit"} - source.columns.keys())

    def free(keys: list[str], names: Iterable[str]) -> list[int]:
        taken = {at for places in found.values() for at in places}
        wanted = set(map(heading_key, names))
        return [at for at, key in enumerate(keys) if key in wanted and at not in taken]

    present = {*whole, *bare}
    for keys, by_alias in ((whole, False), (bare, False), (whole, True), (bare, True)):
        for column in (each for each in feed.columns if each.name not in {*found, *settled}):
            if places := free(keys, column.aliases if by_alias else [column.name]):
                found[column.name] = places
    for column in (each for each in feed.readable.values() if each.name not in {*found, *settled}):
        if column in feed.qualifiers:  # of several, the first name counts
            names = [name for name in (column.name, *column.aliases) if heading_key(name) in present]
            places = [at for name in names for at in free(whole, [name]) or free(bare, [name])]
        else:  # a column that stands for others, as "Plant" for the site, still stands for itself
            places = [
                at for at, key in enumerate(whole) if key == column.name and column.kind is ColumnKind.TEXT
            ]
        if places and (column in feed.qualifiers or not column.optional):
            found[column.name] = places[:1]
    return found


def lacking(found: dict[str, list[int]], feed: Feed, source: Source) -> list[str]:
    """The columns that a long table must have, and this one has not."""
    present = {*found, *source.constants}
    if {"low", "high"} <= present and "value" not in source.columns:
        present.add("value")
    if "pair" in present:
        present |= {"base", "quote"}
    needed = [name for name, column in feed.readable.items() if not column.optional or name in source.columns]
    return [name for name in needed if name not in present]


def near_heading(name: str, headings: list[str], cutoff: float = 0.75) -> str | None:
    keys = {heading_key(text): text for text in headings if text}
    near = get_close_matches(heading_key(name), keys, n=1, cutoff=cutoff)
    return keys[near[0]] if near else None
