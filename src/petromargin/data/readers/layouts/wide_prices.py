"""Which series the columns of a wide table of prices hold."""

import re
from collections.abc import Collection

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.money import as_unit, is_money, is_quantity
from petromargin.data.readers.cells.table import Stack
from petromargin.data.readers.formats.grid import tidy
from petromargin.data.readers.headers import heading_key, near_heading, split_level, split_note, stated_unit
from petromargin.data.readers.messages import shown
from petromargin.data.readers.stated.frequencies import frequency_in
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.names import name_key


def refuse_misheaded_codes(
    name: str, header: list[str], rows: list[list[str]], places: list[int], codes: Collection[str]
) -> None:
    """A long table whose codes stand under another heading would otherwise pass for a wide one."""
    if any(text.casefold() in codes for text in header):
        return
    for at in places:
        if any(row[at].casefold() in codes for row in rows) or near_heading("series", [header[at]], 0.85):
            what = f"has no column 'series', though {shown(header[at])} seems to hold the codes"
            mapping = f'columns = {{ series = "{header[at]}", value = "THEIR HEADING" }}'
            raise Refusal(
                Problem(name, what, f"Head it so, or give the file a [[sources]] entry with {mapping}.")
            )


def series_stacks(
    lines: list[list[str]], places: list[int], source: Source, codes: Collection[str]
) -> tuple[list[Stack], dict[int, str]]:
    """The columns that `codes` name, by any of their headings, and the names of the others."""
    header = _with_groups(lines)
    places = [at for at in places if header[at]]
    # Another row names the columns too only if it names them all, and each differently.
    naming = [header] + [line for line in lines[1:] if len({line[at] for at in places} - {""}) == len(places)]
    naming.sort(key=lambda line: heading_key(line[0]) != "sourcekey")
    renamed = {tidy(old).casefold(): new for old, new in source.rename.get("series", {}).items()}

    headings = {text.casefold() for line in naming for text in line}
    # Headings may be spaced in any way, so "Benzene US" is benzene_us unless a column has that very name.
    spaced = {name_key(code): code for code in sorted(codes) if code not in headings}

    def as_coded(text: str) -> str:
        return text if is_claimed(text) else spaced.get(name_key(text), text)

    def is_claimed(text: str) -> bool:
        return renamed.get(text.casefold(), text).casefold() in codes

    stacks: dict[tuple[str, int], Stack] = {}
    ranges: dict[tuple[str, str], Stack] = {}
    unclaimed = {}
    for at in places:
        own = {} if source.scale else _stated([header[at], *(line[at] for line in lines)])
        unit = own.get("unit", "")
        if frequency := next(filter(None, (frequency_in(line[at]) for line in lines)), ""):
            own["frequency"] = frequency
        names = [as_coded(each) for line in naming for each in _spellings(line[at])]
        for text in filter(is_claimed, names):
            stacks[text.casefold(), at] = own | {"series": text, "value": at}
        levels = [each for each in filter(None, map(split_level, names)) if is_claimed(as_coded(each[0]))]
        for stem, level in levels[:1]:
            stack = ranges.setdefault((name_key(stem), str(unit)), own | {"series": as_coded(stem)})
            part = level.replace("mid", "value")
            if part in stack:  # the same heading twice: both are read, and must agree
                stack = ranges[f"{stem} {at}", ""] = dict(stack)
            stack[part] = at
        if not levels and not any(map(is_claimed, names)):
            unclaimed[at] = _spellings(naming[0][at])[0]
    return [*stacks.values(), *ranges.values()], unclaimed


def _stated(headings: list[str]) -> Stack:
    """What a column's headings say of its unit, which may be split between two rows."""
    units = list(filter(None, map(stated_unit, headings)))
    wholes = [unit for unit in units if not is_money(unit)]
    if wholes:
        return {"unit": wholes[0]}
    # A currency may also end a heading, and is then part of its code.
    ending = re.search(r"(?i:\bin (\S+))$|[ _]([A-Z]{3}|[$€£])$", headings[0])
    units += [money] if ending and is_money(money := ending[1] or ending[2]) else []
    quantities = [text for text in headings[2:] if is_quantity(text)]
    return {name: texts[0] for name, texts in (("currency", units), ("unit", quantities)) if texts}


def _with_groups(lines: list[list[str]]) -> list[str]:
    """The header, with "Low" under "Benzene" read as "Benzene (Low)"."""
    for levels in lines[:2]:
        if {"low", "high"} <= {text.casefold() for text in levels}:
            others = [line for line in lines if line is not levels and any(line[1:])]
            header = list(lines[0])
            group = ""
            for at, (name, level) in enumerate(zip((others or [[""] * len(levels)])[0], levels, strict=True)):
                group = name or group
                unit = f" : {unit}" if (unit := stated_unit(group)) else ""
                header[at] = f"{_spellings(group)[0]} ({level}){unit}" if group and level else name or level
            return header
    return lines[0]


def _spellings(heading: str) -> list[str]:
    """A heading without its unit and its footnote's stars, and as it stands."""
    bare, note = split_note(heading)
    unit = stated_unit(heading)
    short = bare if " : " in heading or (unit and unit == as_unit(note)) else heading.removesuffix(unit)
    return list(dict.fromkeys([short.rstrip("* ,") or heading, heading]))
