"""Numbers as people write them, under one decimal mark for a whole file."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from petromargin.data.readers.formats.grid import Cells

NO_VALUE_MARKS = {
    *("n/a", "na", "n.a.", "n.a", "n/q", "nq", "n.q.", "n/d", "nd", "n.d.", "nan", "nat", "null", "none"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "<na>", "(na)", "\\n", "#n/a", "#n/a n/a"),
    *("no quote", "not quoted", "not assessed", "not available", "missing", "#nv", "#n/b", "#n/d"),
}
_ERROR_CELL = re.compile(r"#[¡¿]?[A-ZÄÖÜÉ/0_]+ ?[!?]|(Err|Fehler) ?:\d{3}|#N/A [A-Za-z /.]+")
_SIGNS = str.maketrans("−–—‐‑‒﹣－’ʼ．，％＋０１２３４５６７８９", "--------''.,%+0123456789")
_SHAPES = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"  # lakhs: 12,34,567
        rf"(?:{mark_pattern}(?P<part>\d*))?(?:[eE](?P<power>[-+]?\d{{1,3}}))?",
        re.ASCII,
    )
    for mark, mark_pattern, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_PLAIN = r"^-?[0-9]{1,300}(\.[0-9]+)?$"


class Found(IntEnum):
    """What a cell held."""

    NUMBER = 0
    PERCENT = 1
    BLANK = 2
    MARK = 3
    ERROR_CELL = 4
    UNREADABLE = 5


def absence(text: str, missing: Collection[str] = ()) -> Found | None:
    """The way in which a tidy cell holds nothing, if it does."""
    if not text:
        return Found.BLANK
    if text.casefold() in NO_VALUE_MARKS or text.casefold() in missing or set(text) == {"*"}:
        return Found.MARK
    return Found.ERROR_CELL if _ERROR_CELL.fullmatch(text) else None


def parse_number(text: str, mark: str) -> float | None:
    """One tidy cell's value, or None. A percentage comes as a fraction.

    >>> parse_number("1.234,5", ","), parse_number("(12.5)", "."), parse_number("6,5 %", ",")
    (1234.5, -12.5, 0.065)
    >>> parse_number("12,34.5", "."), parse_number("1O0", ".")
    (None, None)
    """
    text = text.translate(_SIGNS).removeprefix("'")
    shift = -2 if text.endswith("%") else 0
    text = text.removesuffix("%").rstrip()
    sign = ""
    if text[:1] == "(" and text[-1:] == ")":
        text = text[1:-1].strip()
        sign = "-"
    elif text[:1] in ("-", "+"):
        sign = text[0]
        text = text[1:].lstrip()
    elif text.endswith("-") and text[-2:-1].isdigit():
        text = text[:-1]
        sign = "-"
    shape = _SHAPES[mark].fullmatch(text)
    if not shape or not (shape["whole"] or shape["part"]):
        return None
    whole = re.sub(r"\D", "", shape["whole"])
    value = float(f"{sign}{whole}.{shape['part'] or 0}e{int(shape['power'] or 0) + shift}")
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def mark_evidence(cells: Cells) -> dict[str, int]:
    """The first cell that shows a decimal ".", the first that shows a ",", and under "?." and "?," the
    first like 1.234 or 1,234, which could be read either way."""
    evidence: dict[str, int] = {}
    if cells.typed.all():
        return evidence
    with suppress(pa.ArrowInvalid):
        # Where every cell is a plain number, one decimal near the top settles a column of any length.
        cells.text.cast(pa.float64())
        for at, text in enumerate(cells.text[:1000].to_pylist()):
            if "." in text and not cells.typed[at] and _marks_of(cells[at]) == ".":
                return {".": at}
    points = pc.count_substring(cells.text, ".").to_numpy() * ~cells.typed
    commas = pc.count_substring(cells.text, ",").to_numpy()
    marked = np.flatnonzero(points + commas)
    # A number's shape decides, not its digits, so one cell of each shape is enough.
    shapes = Cells.of_text(pc.replace_substring_regex(cells.text.take(marked), "[1-9]", "1")).distinct[0]
    for at in map(int, np.sort(marked[np.unique(shapes, return_index=True)[1]])):
        if marks := _marks_of(cells[at]):
            evidence.setdefault(marks if len(marks) == 1 else "?." if points[at] else "?,", at)
    return evidence


def _marks_of(text: str) -> str:
    return "".join(mark for mark in ".," if parse_number(text, mark) is not None)


def read_numbers(cells: Cells, mark: str, missing: Collection[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's value (NaN if none) and what was `Found` there."""
    values = _plain_values(cells, mark)
    found = np.full(len(cells), Found.NUMBER, np.int8)
    if (rest := ~np.isfinite(values)).any():
        places, texts = cells.pick(rest).distinct
        parsed = [_read(text, mark, missing) for text in texts]
        values[rest] = np.array([value for value, _ in parsed])[places]
        found[rest] = np.array([kind for _, kind in parsed], np.int8)[places]
    if stand_ins := [value for text in missing if (value := parse_number(text, ".")) is not None]:
        absent = np.isin(values, stand_ins)
        values[absent] = np.nan
        found[absent] = Found.MARK
    return values, found


def _plain_values(cells: Cells, mark: str) -> np.ndarray:
    """The values that Arrow can read at speed; NaN for the others."""
    if mark == "." or cells.typed.all():
        with suppress(pa.ArrowInvalid):
            return cells.text.cast(pa.float64()).to_numpy().copy()
    plain = pc.match_substring_regex(cells.text, _PLAIN if mark == "." else r"^-?[0-9]{1,300}$").to_numpy()
    plain = plain | (cells.typed & (pc.binary_length(cells.text).to_numpy() > 0))
    values = np.full(len(cells), np.nan)
    values[plain] = cells.text.filter(plain).cast(pa.float64()).to_numpy()
    return values


def _read(text: str, mark: str, missing: Collection[str]) -> tuple[float, Found]:
    if (nothing := absence(text, missing)) is not None:
        return math.nan, nothing
    if (value := parse_number(text, mark)) is None:
        return math.nan, Found.UNREADABLE
    return value, Found.PERCENT if text.endswith(("%", "％")) else Found.NUMBER
