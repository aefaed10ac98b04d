"""Wide tables: a column of dates, and a column for each series or currency."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from petromargin.data.feeds.definitions import Feed
from petromargin.data.readers.body import body_table
from petromargin.data.readers.dates import looks_like_date
from petromargin.data.readers.grid import Cells, Grid, tidy
from petromargin.data.readers.headers import heading_key, near_heading, split_note, stated_unit
from petromargin.data.readers.numbers import is_number
from petromargin.data.readers.table import Table, shown
from petromargin.data.settings import Source
from petromargin.models.errors import Problem, Refusal
from petromargin.models.names import name_key

_LEVEL = re.compile(r"(.*?)(?:[\s_-]+|\s*\()(low|mid|high)\)?", re.IGNORECASE)
# FRED's daily rates are named DEX, then the country of the quote currency, then that of the base.
_FRED_CURRENCIES = {
    **{
        "US": "USD",
        "EU": "EUR",
        "UK": "GBP",
        "CH": "CNY",
        "JP": "JPY",
        "KO": "KRW",
        "CA": "CAD",
        "MX": "MXN",
    },
    **{
        "IN": "INR",
        "BZ": "BRL",
        "SZ": "CHF",
        "SI": "SGD",
        "TH": "THB",
        "TA": "TWD",
        "MA": "MYR",
        "HK": "HKD",
    },
    **{"AL": "AUD", "NZ": "NZD", "NO": "NOK", "SD": "SEK", "DN": "DKK", "SF": "ZAR", "SL": "LKR"},
}

# Some of a feed's columns: a column of the grid by its place, or the same text all the way down.
Stack = dict[str, int | str]


def wide_table(
    name: str,
    grid: Grid,
    head: list[list[str]],
    matches: list[dict[str, list[int]]],
    feed: Feed,
    source: Source,
    codes: Collection[str],
) -> Table | None:
    is_long = {*source.columns, *source.constants} & {"series", "value", "low", "high", "quote", "rate"}
    if feed.name not in ("prices", "fx") or is_long or not (corner := _corner(head, matches, source)):
        return None
    at, date_place = corner
    if "series" in map(heading_key, head[at]) or {"base", "quote"} & matches[at].keys():
        return None
    start = at + 1
    while start < len(head) and not head[start][date_place] and not any(map(is_number, head[start])):
        start += 1  # a row of units or names under the header
    if start < len(head) and heading_key(head[start][date_place]) in ("unit", "units"):
        start += 1
    shared = {ours: found[0] for ours, found in matches[at].items() if ours in ("unit", "published", "month")}
    shared["date"] = date_place
    if feed.name == "prices" and (hours := {"hour", "hourending"} & set(map(heading_key, head[at]))):
        shared["hour"] = [heading_key(text) for text in head[at]].index(hours.pop())
    dated = _date_places(
        name, head[at], head[start : start + 1], matches[at].get("date", [date_place]), source
    )
    places = [each for each in range(len(head[at])) if each not in {*shared.values(), *dated}]
    lines = [head[at], *head[at + 1 : start], *reversed(head[max(at - 2, 0) : at])]
    warnings: list[Problem] = []
    if feed.name == "prices":
        _refuse_misheaded_codes(name, head[at], head[start:], places, codes)
        stacks, unclaimed = _series(lines, places, source, codes)
        layout = "wide"
    else:
        stacks, layout = _currencies(name, head[at], places, source, warnings)
        unclaimed = set()
        if not stacks:
            return None
    if grid.sheet == "ICIS Price History":
        grid, layout = _to_first_blank(grid, start, date_place, source), "ICIS Dashboard"
    header = [next(filter(None, texts), "") for texts in zip(*lines[: 1 + start - at], strict=True)]
    table = body_table(name, grid, header, start, shared, feed, source)
    return replace(
        table,
        cells=_stacked(table.grid, [{**shared, **stack, "date": _date_of(stack, dated)} for stack in stacks]),
        rows=np.tile(table.rows, len(stacks)),
        layout=layout,
        spare=[table.grid.columns[each] for each in places],
        unclaimed=frozenset(unclaimed),
        warnings=(*table.warnings, *warnings),
    )


def _corner(
    head: list[list[str]], matches: list[dict[str, list[int]]], source: Source
) -> tuple[int, int] | None:
    """The header's position and the dates' column."""

    def is_header(line: list[str]) -> bool:
        words = [text for text in line if text and not _is_spelt_date(text, source)]
        return len(words) == sum(map(bool, line)) and any(line[1:])

    for at, found in enumerate(matches):
        if "date" in found and is_header(head[at]) and sum(map(bool, head[at])) > 1:
            below = [line[found["date"][0]] for line in head[at + 1 :] if any(line)][:4]
            is_last = not any("date" in later and is_header(line) for later, line in _next(matches, head, at))
            if is_last and (not below or any(looks_like_date(text, source.date_format) for text in below)):
                return at, found["date"][0]
    if "date" in source.columns:
        return None
    # Under a heading in any language, or none: the first column is dates from here on.
    filled = [(at, line) for at, line in enumerate(head) if any(line)]
    for number, (at, line) in enumerate(filled[:-1]):
        rows = [each for _, each in filled[number + 1 : number + 4]]
        place = next(each for each, text in enumerate(rows[0]) if text)
        is_dated = all(_is_spelt_date(row[place], source) for row in rows)
        if is_dated and is_header(line) and not all(is_number(text) for text in line[place + 1 :] if text):
            return at, place
    return None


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
        and (at in found or any(_is_spelt_date(row[at], source) for row in rows))
    ]


def _date_of(stack: Stack, dated: list[int]) -> int:
    place = min(part for part in stack.values() if isinstance(part, int))
    return max((at for at in dated if at < place), default=dated[0])


def _is_spelt_date(text: str, source: Source) -> bool:
    """Whether a cell is a date and could not as well be a number."""
    return looks_like_date(text, source.date_format) and not is_number(text)


def _to_first_blank(grid: Grid, start: int, date_place: int, source: Source) -> Grid:
    dated = grid.columns[date_place].test(lambda text: any(map(str.isdigit, text)) and len(text) < 30)
    blank = np.flatnonzero(~dated[start:])
    return grid.pick(slice(start + blank[0])) if len(blank) else grid


def _refuse_misheaded_codes(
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


def _series(
    lines: list[list[str]], places: list[int], source: Source, codes: Collection[str]
) -> tuple[list[Stack], set[str]]:
    """The columns that `codes` name, by any of their headings, and the names of the others."""
    header = _with_groups(lines)
    places = [at for at in places if header[at]]
    # Another row names the columns too only if it names them all, and each differently.
    rows = [header] + [line for line in lines[1:] if all(line[at] for at in places)]
    naming = [header] + [line for line in rows[1:] if len({line[at] for at in places}) == len(places)]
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
    unclaimed = set()
    for at in places:
        unit = (
            ""
            if source.scale
            else next(filter(None, (stated_unit(line[at]) for line in (header, *lines))), "")
        )
        own: Stack = {"unit": unit} if unit else {}
        names = [as_coded(each) for line in naming for each in _spellings(line[at])]
        for text in filter(is_claimed, names):
            stacks[text.casefold(), at] = own | {"series": text, "value": at}
        levels = [
            level for text in names if (level := _LEVEL.fullmatch(text)) and is_claimed(as_coded(level[1]))
        ]
        for level in levels[:1]:
            stack = ranges.setdefault((name_key(level[1]), unit), own | {"series": as_coded(level[1])})
            part = level[2].lower().replace("mid", "value")
            if part in stack:  # the same heading twice: both are read, and must agree
                stack = ranges[f"{level[1]} {at}", unit] = dict(stack)
            stack[part] = at
        if not levels and not any(map(is_claimed, names)):
            unclaimed.add(_spellings(naming[0][at])[0])
    return [*stacks.values(), *ranges.values()], unclaimed


def _with_groups(lines: list[list[str]]) -> list[str]:
    """The header, with "Low" under "Benzene" read as "Benzene (Low)"."""
    for levels in lines[:2]:
        if {"low", "high"} <= {text.casefold() for text in levels}:
            others = [line for line in lines if line is not levels and any(line[1:])]
            header, group = list(lines[0]), ""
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
    short = bare if " : " in heading or (unit and unit == note) else heading.removesuffix(unit)
    return list(dict.fromkeys([short.rstrip("* ,") or heading, heading]))


def _currencies(
    name: str, header: list[str], places: list[int], source: Source, warnings: list[Problem]
) -> tuple[list[Stack], str]:
    names = {at: header[at].upper() for at in places if header[at]}
    # The ECB does not say that its rates are for one euro; no other list has the dollar and lacks the euro.
    is_ecb = "USD" in names.values() and "EUR" not in names.values() and "base" not in source.constants
    base = source.constants.get("base", "EUR" if is_ecb else None)
    stacks: list[Stack] = []
    for at, text in names.items():
        fred = re.fullmatch(r"DEX(\w\w)(\w\w)", text)
        if fred and set(fred.groups()) <= _FRED_CURRENCIES.keys():
            stacks.append({"base": _FRED_CURRENCIES[fred[2]], "quote": _FRED_CURRENCIES[fred[1]], "rate": at})
        elif (pair := re.fullmatch(r"([A-Z]{3})[/_ -]?([A-Z]{3})(?:=X)?", text)) and _are_currencies(pair):
            stacks.append({"base": pair[1], "quote": pair[2], "rate": at})
        elif base and re.fullmatch(r"[A-Z]{3}", text):
            stacks += [{"base": base, "quote": text, "rate": at}] if text != base.upper() else []
        else:
            cure = 'If it holds rates, head it like EUR/USD, or give the file constants = { base = "USD" }.'
            warnings.append(Problem(name, f"the column {shown(header[at])} is ignored", cure))
    return stacks, "ECB (rates for one euro)" if is_ecb else "wide"


def _are_currencies(pair: re.Match[str]) -> bool:
    import pycountry

    return all(code == "CNH" or pycountry.currencies.get(alpha_3=code) for code in pair.groups())


def _stacked(body: Grid, stacks: list[Stack]) -> dict[str, Cells]:
    def cells(part: int | str) -> Cells:
        return body.columns[part] if isinstance(part, int) else Cells.repeat(part, len(body))

    names = dict.fromkeys(name for stack in stacks for name in stack)
    return {name: Cells.join([cells(stack.get(name, "")) for stack in stacks]) for name in names}
