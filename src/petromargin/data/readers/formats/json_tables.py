"""The table inside a JSON reply: records, JSON Lines, rows under a header, or columns."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from petromargin.data.config.settings import Source
from petromargin.data.readers.formats.grid import Grid, as_text
from petromargin.data.readers.formats.limits import within, within_shape
from petromargin.models.core.errors import Problem, Refusal

JsonObject = dict[str, object]
# Keys under which a reply repeats the question, or describes its data.
_QUESTION = ("request", "params", "parameters", "query", "links")
_DESCRIPTION = ("meta", "metadata", "info", "pagination", "paging", "warnings")
_ASKED = "asked: "  # heads a remark that is the same in all the pages of one reply
_TOTAL = re.compile(
    r"(?i)(?:total|total_?(?:count|rows|records|results|items)|(?:@odata\.)?count): (\d{1,12})"
)
_NEXT = re.compile(
    r"(?i)(?:has_?(?:more|next)\w*|(?:@odata\.)?next_?(?:page|url|link|cursor)?_?(?:token)?): (.*)"
)
_PAGE_COUNT = re.compile(r"(?i)(?:total_?pages|pages|page_?count): (\d{1,12})")
_PAGING = ("offset", "length", "limit", "page", "api_key", "sort", "start", "end")


class Page(NamedTuple):
    """A reply that says that it is one of several."""

    question: str
    total: int  # of rows, or 0 if it does not say
    rows: frozenset[int]  # hashed, to be counted with those of the other pages
    page_count: int  # likewise
    has_next: bool


def page_of(grid: Grid, source: Source) -> Page | None:
    def stated(pattern: re.Pattern[str]) -> str | None:
        return next((found[1] for text in grid.remarks if (found := pattern.fullmatch(text))), None)

    total = int(stated(_TOTAL) or 0)
    page_count = int(stated(_PAGE_COUNT) or 0)
    following = stated(_NEXT)
    if (total <= len(grid) and page_count < 2 and following is None) or "total" in source.ignore:
        return None
    question = next(
        (text for text in grid.remarks if text.startswith(_ASKED)), f"{total * (total > len(grid))}"
    )
    rows = frozenset(hash(tuple(line)) for line in grid.lines(slice(None)))
    return Page(question, total, rows, page_count, (following or "").casefold() not in ("", "false", "0"))


def read_json(name: str, text: bytes) -> list[Grid]:
    """Every table in the document. Rows are numbered as records, from 1."""
    within(name, {"bytes of JSON or HTML": len(text)})
    document = _parse(name, text.decode())
    tables = _tables(name, document, "")
    if not tables and document:
        cure = 'Give a list of records, like [{"date": "2026-01-02", "series": "naphtha", "value": 610}].'
        raise Refusal(Problem(name, "is JSON with no table in it", cure))
    return [
        replace(
            Grid.of_rows(rows, "JSON", first_row=0),
            sheet=place,
            decimal_point=True,
            remarks=tuple(_outer_keys(document, place.split("."))),
        )
        for place, rows in tables
    ]


def _outer_keys(node: object, path: list[str]) -> Iterator[str]:
    """What stands beside the way down to a table, as "key: value"."""
    if not isinstance(node, dict) or not (any(path) or isinstance(node.get("data"), list)):
        return
    for key, value in node.items():
        if key in _QUESTION:
            yield f"{_ASKED}{hashlib.sha256(json.dumps(_unpaged(value), sort_keys=True).encode()).hexdigest()}"
        elif _is_cell(value):
            yield f"{key}: {as_text(value)}"
        elif isinstance(value, dict) and [key] != path[:1] and len(value) < 50:
            yield from (f"{inner}: {as_text(each)}" for inner, each in value.items() if _is_cell(each))
    yield from _outer_keys(node.get(path[0]), path[1:]) if path else ()


def _unpaged(question: object) -> object:
    if not isinstance(question, dict):
        return question
    return {key: _unpaged(value) for key, value in question.items() if key not in _PAGING}


def _parse(name: str, text: str) -> object:
    decoder = json.JSONDecoder()
    values = []
    at = 0
    try:
        while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except json.JSONDecodeError as error:
        what = f"is not valid JSON ({error.msg.lower()}, column {error.colno})"
        raise Refusal(Problem(f"{name}, line {error.lineno}", what, "Export or download it again.")) from None
    return values[0] if len(values) == 1 else values


def _is_cell(value: object) -> bool:
    return not isinstance(value, dict | list)


def _tables(name: str, node: object, place: str) -> list[tuple[str, list[list[object]]]]:
    if isinstance(node, list):
        if node and all(isinstance(row, list) for row in node):
            within_shape(name, len(node), max(map(len, node)))
            return [(place, node)]
        records = [row or {} for row in node]
        if node and all(isinstance(row, dict) for row in records):
            return [(place, _rows(name, records))]
        return [(place, [])] if not node else []
    if not isinstance(node, dict) or not node:
        return []
    node = {
        key: each for key, each in node.items() if _is_cell(each) or key not in (*_QUESTION, *_DESCRIPTION)
    }
    header = node.get("columns", node.get("column_names"))
    rows = node.get("data")
    if isinstance(header, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        if isinstance(index := node.get("index"), list) and len(index) == len(rows):  # pandas' "split"
            header = ["", *header]
            rows = [[key, *row] for key, row in zip(index, rows, strict=True)]
        return _tables(name, [header, *rows], place)
    values = list(node.values())
    is_columns = all(isinstance(each, list) and all(map(_is_cell, each)) for each in values)
    if is_columns and len(values) > 1 and len(set(map(len, values))) == 1:
        return [(place, [list(node), *map(list, zip(*values, strict=True))])]
    if values and all(isinstance(each, dict) and all(map(_is_cell, each.values())) for each in values):
        return [(place, _keyed(name, node))]
    found = [
        table for key, each in node.items() for table in _tables(name, each, f"{place}.{key}".strip("."))
    ]
    is_record = not place and len(node) > 2 and all(map(_is_cell, values))
    return [(place, _rows(name, [node]))] if is_record else found


def _keyed(name: str, node: dict[str, JsonObject]) -> list[list[object]]:
    """Rows keyed by date or number, or columns whose cells are keyed so."""
    if all(key[:1].isdigit() for key in node):
        return _rows(name, [{"": key, **record} for key, record in node.items()])
    keys = dict.fromkeys(key for column in node.values() for key in column)
    within_shape(name, len(keys), len(node))
    return [["", *node], *([key, *(column.get(key) for column in node.values())] for key in keys)]


def _rows(name: str, records: list[JsonObject]) -> list[list[object]]:
    header = list(dict.fromkeys(key for record in records for key in record))
    within_shape(name, len(records), len(header))
    return [[*header], *([record.get(key) for key in header] for record in records)]
