"""What stands around a table's data and is none of it: titles, notes under the header, summaries and footers."""

import re
from collections.abc import Collection
from itertools import takewhile

import numpy as np
import pyarrow.compute as pc

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import looks_like_date
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.models.feed_schema import Feed

_FOOTER_LINES = 200
_AGGREGATE = (
    r"(?:avg|ave|average|mean|total|sum|ytd|mtd|qtd|min|max|mittel(?:wert)?|durchschnitt|moyenne|"
    r"promedio|m[eé]dia|среднее|итого|[ø⌀]|summe|somme|gesamt|平均值?|均价|合计|合計|평균|합계)"
)
_PERIOD = (
    r"(?:\d{2,4}年?|\d{4}-\d\d|[qh]\d|\d[qh]|fy\d*|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|"
    r"annual|(?:year|quarter|month|week)(?:ly)?|period|[年月周연월])"
)
_SUMMARY = re.compile(
    rf"(grand |sub)?totals?\b.*|({_AGGREGATE}|median|count|minimum|maximum|rows|records)\W*", re.IGNORECASE
)
# What may stand in place of a date: "2024 avg", "Average Q1 2024", "YTD".
PERIOD_SUMMARY = re.compile(
    rf"(?:{_PERIOD}\W{{0,3}}){{0,3}}{_AGGREGATE}(?:\W{{0,3}}(?:{_PERIOD}|{_AGGREGATE})){{0,3}}\W*",
    re.IGNORECASE,
)
_ABOUT_FIGURES = re.compile(r"(?i)decimal|dezimal|places|precision|multiplier|scale|\bunits?\b|\bper\b")
_REMARK = re.compile(
    r"[#*©(\[`]|[-=_]{3}|.*:(\s|$)|"
    r"(sources?|notes?|copyright|disclaimer|confidential|generated|exported|end)\b",
    re.IGNORECASE,
)


def texts_of(lines: list[list[str]]) -> list[str]:
    """The cells of lines that are not data. A label comes with each of its values: "Unit: kt"."""
    texts = []
    for line in lines:
        filled = list(dict.fromkeys(filter(None, line)))
        is_labelled = len(filled) == 2 or (len(filled) > 2 and _ABOUT_FIGURES.search(filled[0]))
        texts += [f"{filled[0].rstrip(':： ')}: {text}" for text in filled[1:]] if is_labelled else filled
    return [text for text in texts if len(text) < 400]


def first_of_data(head: list[list[str]], start: int, date_place: int, figures: Collection[int]) -> int:
    """Past the rows of units, names and notes between a header and its first date.

    A figure beside a faulty date is data, to be refused. A whole number among notes, or called "Decimals", is not.
    """
    undated = list(takewhile(lambda line: not re.search(r"\d", line[date_place]), head[start:]))
    worded = [line for line in undated if line[date_place] and not any(map(is_number, line))]
    has_notes = any(absence(line[at]) is None for line in worded for at in figures)
    for at, line in enumerate(undated, start):
        numbers = list(filter(is_number, line))
        is_note = has_notes and line[date_place] and all(map(str.isdigit, numbers))
        if numbers and not is_note and not _ABOUT_FIGURES.search(line[date_place]):
            return at
    return start + len(undated)


def summaries(dates: Cells) -> np.ndarray:
    if not pc.any(pc.match_substring_regex(dates.text.unique(), r"\pL")).as_py():
        return np.zeros(len(dates), bool)
    return dates.test(PERIOD_SUMMARY.fullmatch)


def end_of_data(body: Grid, places: dict[str, int], feed: Feed, source: Source) -> tuple[int, int]:
    """Where the data ends, and how many lines of footer follow. A faulty last row is data, to be refused."""
    end = len(body)
    footers = 0
    while end and footers < _FOOTER_LINES:
        for line in reversed(body.lines(slice(max(end - 50, 0), end))):
            if any(line) and not is_footer(line, places, feed, source):
                return end, footers
            end -= 1
            footers += any(line)
    return end, footers


def is_footer(line: list[str], places: dict[str, int], feed: Feed, source: Source) -> bool:
    filled = [text for text in line if text]
    own = {feed.column(name): line[at] for name, at in places.items() if name in feed.names}
    needed = {column: text for column, text in own.items() if not column.optional}
    dates = [text for column, text in needed.items() if column.is_date and len(text) > 4]  # more than a year
    if any(looks_like_date(text, source.date_format) for text in dates):
        return len(filled) == 2 and filled[0].endswith(":")  # "Updated:", and a date
    has_figure = any(column.is_number and is_number(text) for column, text in own.items())
    if _SUMMARY.fullmatch(filled[0]):
        # Total is also a company, whose rows are as full as any other.
        is_misplaced = any(
            text == filled[0] for column, text in own.items() if column.is_date or column.is_number
        )
        return is_misplaced or (len(filled) > 1 and all(map(is_number, filled[1:])))
    labels = [text for column, text in needed.items() if not column.is_number]
    if all(labels) and (has_figure or (len(labels) > 1 and ":" not in filled[0] and "©" not in filled[0])):
        return False
    if re.search(r"\d", filled[0]) and ":" not in filled[0] and any(map(is_number, filled[1:])):
        return False  # figures beside a faulty date
    if _REMARK.match(filled[0]):
        return True
    is_prose = len(re.findall(r"[^\W\d]{2,}", filled[0])) > (2 if len(filled) > 1 else 1) and " " in filled[0]
    return is_prose and len(filled) <= 3 and not has_figure
