"""Tables in HTML or in Excel 2003's XML, both of which vendors' sites send under the name .xls."""

import re
from contextlib import suppress
from dataclasses import replace
from html.parser import HTMLParser

from petromargin.data.readers.formats.grid import Grid
from petromargin.data.readers.formats.limits import within
from petromargin.models.core.errors import Problem, Refusal

_ROWS = ("tr", "row")
_CELLS = ("td", "th", "cell")
# These keep a footnote's mark, or a second line, from running into a figure.
_BREAKS = {"br": "\n", "p": "\n", "div": "\n", "sup": "^"}


def read_markup(name: str, text: bytes) -> list[Grid]:
    within(name, {"bytes of JSON or HTML": len(text)})
    parser = _Tables(name)
    parser.feed(text.decode())
    if parser.open:
        raise Refusal(Problem(name, "is cut short: a table in it does not end", "Download it again."))
    if not parser.grids:
        cure = "Download it again; if Excel opens it as a table, save it from there as .xlsx."
        raise Refusal(Problem(name, "is a web page or XML with no table in it", cure))
    return parser.grids


class _MarkupTable:
    def __init__(self) -> None:
        self.cells: dict[tuple[int, int], str | float] = {}
        self.row = self.height = self.width = 0
        self.column = 1
        self.covered: list[tuple[int, int]] = []  # the places that the open cell fills
        self.text: list[str] = []
        self.is_number = False

    def end_cell(self) -> None:
        value: str | float = "".join(self.text).strip()
        if self.is_number:
            with suppress(ValueError):
                value = float(value)
        # As in a workbook, a cell merged downwards belongs to each row, and one merged across to the first.
        for row, column in self.covered:
            self.cells[row, column] = value if column == self.covered[0][1] else ""
        self.covered = []
        self.text = []
        self.is_number = False


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.sheet = ""
        self.area = 0
        self.is_comment = False
        self.open: list[_MarkupTable] = []
        self.grids: list[Grid] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        given = {key.removeprefix("ss:"): value or "" for key, value in attrs}

        def count(key: str, otherwise: int) -> int:
            return int(given[key]) if re.fullmatch(r"[1-9][0-9]{0,8}", given.get(key, "")) else otherwise

        if tag == "worksheet":
            self.sheet = given.get("name", "")
        elif tag == "table":
            self.open.append(_MarkupTable())
        if not self.open:
            return
        table = self.open[-1]
        if tag in _ROWS:
            table.end_cell()
            table.row, table.column = count("index", table.row + 1), 1
        elif tag in _CELLS:
            table.end_cell()
            top, left = max(table.row, 1), count("index", table.column)
            while (top, left) in table.cells:
                left += 1
            bottom = top + count("rowspan", 1 + count("mergedown", 0))
            table.column = left + count("colspan", 1 + count("mergeacross", 0))
            table.height, table.width = max(table.height, bottom - 1), max(table.width, table.column - 1)
            area = self.area + table.height * table.width
            within(self.name, {"columns": table.width, "cells in a workbook": area})
            table.covered = [(row, each) for row in range(top, bottom) for each in range(left, table.column)]
        elif tag == "comment":
            self.is_comment = True
        elif not self.is_comment:
            table.is_number |= tag == "data" and given.get("type") == "Number"
            self._write(_BREAKS.get(tag, ""))

    def handle_data(self, data: str) -> None:
        self._write(re.sub(r"[ \t\r\n]+", " ", data))

    def _write(self, text: str) -> None:
        if self.open and self.open[-1].covered and not self.is_comment:
            self.open[-1].text.append(text)

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        self.is_comment &= tag != "comment"
        if self.open and tag in (*_CELLS, "table"):
            self.open[-1].end_cell()
        if self.open and tag == "table" and (table := self.open.pop()).cells:
            self.area += table.height * table.width
            across = range(1, table.width + 1)
            rows = [[table.cells.get((row + 1, each), "") for each in across] for row in range(table.height)]
            grid = Grid.of_rows(rows, "Excel XML" if self.sheet else "HTML")
            self.grids.append(replace(grid, sheet=self.sheet or f"table {len(self.grids) + 1}"))
