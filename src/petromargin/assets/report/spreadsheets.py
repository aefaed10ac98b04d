"""Writing workbooks in which text is text, dates are dates and numbers are numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, NamedTuple

from petromargin.sql.storage.disk import scratch_folder

SHEET_ROWS = 1_048_576
ROWS_SAMPLED_FOR_WIDTH = 200
WIDEST_COLUMN = 70
_FIRST_DATE = date(1900, 3, 1)  # Excel has no dates before 1900, and counts a 29 February in it
_DAY_ZERO = date(1899, 12, 30)


class Heading(NamedTuple):
    text: str
    number_format: str = "General"


class Spreadsheet:
    """Rows go to disk as they are written, so a sheet of any length takes little memory."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[str, Any] = {}

    def style(self, **properties: Any) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def add_table(
        self,
        name: str,
        headings: Sequence[Heading],
        rows: Iterable[Sequence[Any]],
        *,
        frozen: int = 0,
        banner: str = "",
    ) -> int:
        """Rows past the end of a sheet go on in `name 2`, `name 3`… Gives the number of sheets."""
        rest = iter(rows)
        top = 1 if banner else 0
        sample = list(islice(rest, ROWS_SAMPLED_FOR_WIDTH))
        rest = chain(sample, rest)
        styles = [self.style(num_format=heading.number_format) for heading in headings]
        for number in count(1):
            sheet = self.workbook.add_worksheet(name if number == 1 else f"{name} {number}")
            if banner:
                sheet.write_string(0, 0, banner, self.style(bold=True, font_color="#B93A32"))
            self._head(sheet, top, headings, sample)
            last = top
            for last, row in enumerate(islice(rest, SHEET_ROWS - top - 1), top + 1):
                for column, value in enumerate(row):
                    self.write(sheet, last, column, value, styles[column])
            sheet.freeze_panes(top + 1, frozen)
            sheet.autofilter(top, 0, last, len(headings) - 1)
            if (following := next(rest, None)) is None:
                break
            rest = chain([following], rest)
        return number

    def _head(self, sheet: Any, row: int, headings: Sequence[Heading], sample: list[Sequence[Any]]) -> None:
        style = self.style(bold=True, font_color="white", bg_color="#14293D", text_wrap=True, valign="top")
        lines = 1
        for column, heading in enumerate(headings):
            texts = [len(cells[column]) for cells in sample if isinstance(cells[column], str)]
            width = min(max(13, *map(len, heading.text.split()), *texts) + 3, WIDEST_COLUMN)
            sheet.set_column(column, column, width)
            lines = max(lines, math.ceil(len(heading.text) / (width - 3)))
        sheet.set_row(row, 15 * lines + 3)
        for column, heading in enumerate(headings):
            self.write(sheet, row, column, heading.text, style)

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        """Never a formula or a link. A missing figure is an empty cell."""
        if isinstance(value, float):
            if math.isfinite(value):
                sheet.write_number(row, column, value, style)
        elif isinstance(value, str):
            if value.startswith("<r>") and value.endswith("</r>"):  # xlsxwriter would take it for its own XML
                sheet.write_rich_string(row, column, "<", "r", value[2:], *filter(None, [style]))
            else:
                sheet.write_string(row, column, value, style)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value, self.style(num_format="yyyy-mm-dd hh:mm"))
        elif isinstance(value, date):
            if value < _FIRST_DATE:
                sheet.write_string(row, column, value.isoformat())
            else:
                sheet.write_number(
                    row, column, (value - _DAY_ZERO).days, self._date
                )  # much quicker than write_datetime
        elif value is not None:
            sheet.write_number(row, column, value, style)

    @cached_property
    def _date(self) -> Any:
        return self.style(num_format="yyyy-mm-dd", align="left")


@contextmanager
def new_book(path: Path) -> Iterator[Spreadsheet]:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    from petromargin.assets.report.quick_sheet import QuickSheet

    with scratch_folder() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "remove_timezone": True, "use_zip64": True}
        workbook = xlsxwriter.Workbook(path, options)
        workbook.worksheet_class = QuickSheet
        yield Spreadsheet(workbook)
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
