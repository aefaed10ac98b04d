"""Telling a CSV that broke off inside its last row from a whole one with no final line break."""

import re

import numpy as np

from petromargin.data.readers.cells.dates import take_apart
from petromargin.data.readers.formats.grid import Grid
from petromargin.data.readers.messages import shown
from petromargin.models.core.errors import Problem
from petromargin.models.feed_schema import ColumnKind, Feed

_ROWS_COMPARED = 200
_FIGURE = re.compile(r"-?(\d+)(?:([.,])(\d*))?")
# How rarely a whole file may end so, by chance, for that to count as a cut.
_CHANCE = 1e-3
_FEW = 3


def cut_short(name: str, body: Grid, places: dict[str, int], series: list[int], feed: Feed) -> list[Problem]:
    """`series` are the places of a wide table's columns that are read."""
    if not body.ends_mid_line or body.widths is None or len(body) < 2:
        return []
    last = int(body.widths[-1]) - 1
    columns = {at: feed.readable[ours] for ours, at in places.items() if ours in feed.readable}
    sign = ""
    if last + 1 < body.widths[:-1].min() and last <= max([*columns, *series], default=0):
        sign = "it has fewer cells than any other"
    elif last in series or (last in columns and columns[last].is_number):
        labels = [
            at
            for ours, at in places.items()
            if ours in ("series", "base", "quote", "pair", "index", "area") and feed.observed
        ]
        *above, text = _alike(body, labels, last) or [""]
        sign = f"{shown(text)} lacks digits that those above it have" * _lacks_digits(text, above, feed)
    elif last in columns and columns[last].is_date and columns[last].kind is not ColumnKind.MONTH:
        text = body.columns[last][-1]
        above = _alike(body, [], last)[:-1] or [
            body.columns[at][0] for at in columns if columns[at].kind is ColumnKind.DATE
        ]
        sign = f"{shown(text)} is only the start of a date" * _starts_a_date(text, above)
    cure = "Download the file again or, if it is whole, end the row with a line break."
    return [Problem(f"{name}, row {body.rows[-1]}", f"seems cut short: {sign}", cure)] if sign else []


def _alike(body: Grid, labels: list[int], at: int) -> list[str]:
    """The column's last cells in the rows of the last row's series; nothing if its own is blank."""
    recent = body.pick(slice(-100 * _ROWS_COMPARED, None))
    is_alike = np.ones(len(recent), bool)
    for place in labels:
        codes = recent.columns[place].distinct[0]
        is_alike &= codes == codes[-1]
    cells = recent.columns[at].pick(is_alike).pick(slice(-_ROWS_COMPARED, None))
    texts = [cells[row] for row in range(len(cells))]
    return list(filter(None, texts)) if texts[-1] else []


def _lacks_digits(text: str, above: list[str], feed: Feed) -> bool:
    others = [found for each in above if (found := _FIGURE.fullmatch(each))]
    if not (own := _FIGURE.fullmatch(text)) or not others:
        return False
    if own[2] and not own[3]:
        return all(each[3] != "" for each in others)
    decimals = [each[3] or "" for each in others]
    if (lost := min(map(len, decimals)) - len(own[3] or "")) > 0:
        # A writer that drops final zeros leaves a figure a decimal short one time in ten. One that keeps them, never.
        keeps_zeros = len(others) > _FEW and any(len(each) > 1 and each.endswith("0") for each in decimals)
        if keeps_zeros or 0.1**lost * 0.9 ** len(others) < _CHANCE:
            return True
    # A price seldom falls to a fifth of its lowest, but one plant may be far smaller than another.
    least = min(int(each[1]) for each in others)
    is_small = 0 < int(own[1]) * (5 if feed.observed else 50) < least
    return is_small and not own[2] and text[0] != "-" and len(others) >= _FEW - 1


def _starts_a_date(text: str, above: list[str]) -> bool:
    shapes = {re.sub(r"\d", "9", each) for each in above if each != text and take_apart(each)}
    own = re.sub(r"\d", "9", text)
    return (
        0 < len(text) < len("2026-01-31")
        and own not in shapes
        and any(shape.startswith(own) for shape in shapes)
    )
