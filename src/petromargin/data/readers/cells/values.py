"""From a table's cells to typed columns, with a problem for each cell that cannot be read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from petromargin.data.readers.cells.columns import Values, blank_column, text_column
from petromargin.data.readers.cells.conventions import ORDER_NAMES
from petromargin.data.readers.cells.dates import (
    DateStyle,
    as_month,
    bare_month,
    last_day,
    parse_date,
    take_apart,
    to_day,
)
from petromargin.data.readers.cells.numbers import Found, absence, read_numbers
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.messages import at_rows, setting, shown
from petromargin.models.core.errors import Problem
from petromargin.models.feed_schema import ColumnKind, Feed, FeedColumn, FeedName

# A duty of 200% is possible, but a bare 2 far more often means 2%.
_LARGEST_BARE_DUTY = 2
# Under a heading in per cent, a smaller figure is more likely a fraction. Duties of 0.5% do exist.
_LEAST_PERCENT = 1
_LEAST_PERCENT_OF_DUTY = 0.3
_RANGE = re.compile(r"\d[\d.,' ]*(?:[-–~/]|to) ?\d[\d.,' ]*")
_FRIDAY = timedelta(days=4)
END_OF_DAY = time(23, 59, 59)


def _first_late_hour(texts: list[str]) -> int:
    """From when a time in UTC may be midnight further east. An afternoon may well be a market's close,
    but not on a Sunday, nor on the last day of a month and no other."""
    stamps = [
        each for text in texts if (each := take_apart(text)) and each.zone and each.time.seconds >= 43200
    ]
    days = [day for each in stamps if (day := to_day(each, "dmy"))]
    is_shifted = any(day.weekday() == 6 for day in days) or all(day == last_day(day, "month") for day in days)
    return 12 if is_shifted else 22


@dataclass
class ValueReader:
    """Reads one table under its file's conventions."""

    table: FoundTable
    feed: Feed
    style: DateStyle
    mark: str
    missing: frozenset[str]
    timezone: str | None
    keeps_time: bool
    problems: list[Problem] = field(default_factory=list)

    def read(self) -> pd.DataFrame:
        """The rows that hold something and have no fault."""
        table = self.table
        count = len(self.table.rows)
        present = [column for name, column in self.feed.readable.items() if name in table.cells]
        numbers = {
            column.name: read_numbers(table.cells[column.name], self.mark, self.missing)
            for column in present
            if column.is_number
        }
        self._in_use = self._rows_in_use({name: found for name, (_, found) in numbers.items()})
        self._faulty = np.zeros(count, bool)
        columns: dict[str, Values] = {}
        for column in dict.fromkeys((*self.feed.columns, *present)):
            if column not in present:
                columns[column.name] = blank_column(column, count)
            elif column.is_number:
                columns[column.name] = self._numbers(column, *numbers[column.name])
            elif column.kind is ColumnKind.MONTH:
                columns |= self._months(column, columns["date"])
            else:
                columns[column.name] = self._dates(column) if column.is_date else self._texts(column)
        for name in table.cells.keys() - columns.keys():
            places, texts = table.cells[name].distinct
            columns[name] = text_column(texts, places)
        if "low" in columns:
            columns["value"] = self._mid(*(np.asarray(columns[name]) for name in ("value", "low", "high")))
        if "series" in table.cells:
            places, texts = table.cells["series"].distinct
            codes = [text.casefold() for text in texts]
            columns["code"] = columns["series"] if codes == texts else text_column(codes, places)
        frame = pd.DataFrame(columns | {"row": table.rows}, copy=False)
        self._every_row = frame
        self._found = [found for name, (_, found) in numbers.items() if name in self.feed.observed]
        keep = self._in_use & ~self._faulty
        return frame if keep.all() else frame[keep]

    def blanks(self) -> pd.DataFrame:
        """After `read`: the dated rows with no figure. A formula's error says nothing, and is no blank."""
        is_error = np.any([found == Found.ERROR_CELL for found in self._found], axis=0)
        return self._every_row[~self._in_use & ~is_error & self._every_row["date"].notna()]

    def _rows_in_use(self, found: dict[str, np.ndarray]) -> np.ndarray:
        """Not the blank rows, nor the days on which nothing was quoted."""
        in_use = np.zeros(len(self.table.rows), bool)
        for name in found.keys() & set(self.feed.observed):
            in_use |= (found[name] <= Found.PERCENT) | (found[name] == Found.UNREADABLE)
        for cells in [] if self.feed.observed else self.table.grid.columns:
            in_use |= cells.test(bool)
        return in_use

    def _refuse(
        self,
        wrong: np.ndarray,
        column: str,
        what: str,
        cure: str | Callable[[int], str],
        *,
        keep: bool = False,
    ) -> None:
        """`what` may hold {} for the cell's text. With `keep`, the row is only in doubt, and is still read."""
        if (wrong := wrong & self._in_use).any():
            cells = self.table.cells[column]
            self._faulty |= wrong & (not keep)
            self.problems += at_rows(
                self.table.name, self.table.rows, wrong, lambda at: what.format(shown(cells[at])), cure
            )

    def _refuse_absent(self, column: FeedColumn, found: np.ndarray) -> None:
        name = column.name
        if name in self.feed.observed or name not in self.feed.names:
            return
        self._refuse(found == Found.ERROR_CELL, name, f"{name} is the error {{}}", "Mend the cell's formula.")
        if self.feed.name == FeedName.CORRECTIONS and name == "value":
            cure = "Give the right price or, to withdraw the quote, leave the cell blank."
            self._refuse(found == Found.MARK, name, "the value {} is not a number", cure)
        elif not column.optional:
            cure = "Fill it in" + (", with 0 if that is meant." if column.kind is ColumnKind.TONNES else ".")
            self._refuse(found == Found.BLANK, name, f"{name} is blank", cure)
            self._refuse(found == Found.MARK, name, f"{name} is missing ({{}})", cure)

    def _numbers(self, column: FeedColumn, values: np.ndarray, found: np.ndarray) -> np.ndarray:
        name = column.name
        cells = self.table.cells[name]

        def cure(at: int) -> str:
            if "low" in self.feed.names and _RANGE.fullmatch(cells[at]):
                return "Give a range in two columns, headed low and high."
            if re.search(r"\d|inf|∞", cells[at], re.IGNORECASE) or name not in self.feed.observed:
                return f"Write the figure alone, like 1234{self.mark}5."
            return "Correct it or, if it means no quote, " + setting(
                self.table.path, f"missing = [{shown(cells[at])}]."
            )

        self._refuse(found == Found.UNREADABLE, name, f"{name} {{}} is not a number", cure)
        self._refuse_absent(column, found)
        is_percent = found == Found.PERCENT
        if column.kind is not ColumnKind.FRACTION:
            self._refuse(is_percent, name, f"{name} {{}} is a percentage", "Give the figure itself.")
        if (scale := self.table.scale.get(name, 1)) == 0.01 and column.kind is ColumnKind.FRACTION:
            # A workbook stores 6.5% as 0.065, whatever the heading says.
            if cells.typed.any() and self.table.grid.epoch and 0 < np.nanmax(values, initial=0) <= 1:
                what = f"{name} {{}} is ambiguous under a heading in per cent"
                self._refuse(values > 0, name, what, f"If 1 means 100%, head the column just {name}.")
            elif name in self.feed.names:
                least = _LEAST_PERCENT_OF_DUTY if self.feed.name == FeedName.DUTIES else _LEAST_PERCENT
                what = f"{name} {{}} may be a fraction, though its heading is in per cent"
                either = "Write it with its % sign, or as per cent: 6.5 for 0.065."
                self._refuse((values > 0) & (values < least) & ~is_percent, name, what, either, keep=True)
            values = np.where(is_percent, values, values / 100)
        elif scale != 1:
            values = values * scale
        if self.feed.name == FeedName.DUTIES and scale == 1:
            too_large = (values >= _LARGEST_BARE_DUTY) & ~is_percent
            self._refuse(
                too_large, name, "rate {} is not a fraction", "Write 6.5% as 0.065, or with its % sign."
            )
        if column.kind is ColumnKind.YEAR:
            self._refuse(values % 1 > 0, name, "{} is not a year", "Write it like 2026.")
        return values if column.default is None else np.where(np.isnan(values), column.default, values)

    def _mid(self, value: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        if not self.table.cells.keys() & {"low", "high"}:
            return value
        lacking = np.isnan(value) & ~self._faulty
        for has, lacks, alone in (("low", "high", np.isnan(high)), ("high", "low", np.isnan(low))):
            what = f"has a {has} of {{}} but no {lacks}"
            if has in self.table.cells:
                self._refuse(lacking & alone, has, what, "Give both, or a value.")
        return np.where(lacking, (low + high) / 2, value)

    def _months(self, column: FeedColumn, dates: Values) -> dict[str, Values]:
        """A month with no year is the one of that name nearest to its row's date.

        Any other text is kept as `odd_month`: it is a fault only in a monthly series.
        """
        places, texts = self.table.cells[column.name].distinct
        parsed = [parse_date(as_month(text), self.style) for text in texts]
        firsts = [
            each[0].date() if each and each[1] in ("day", "month") and each[0].year < 2900 else None
            for each in parsed
        ]
        numbers = [
            0 if first or absence(text) else bare_month(text) or 0
            for text, first in zip(texts, firsts, strict=True)
        ]
        months = np.array(firsts, "datetime64[D]").astype("datetime64[M]")[places]
        if any(numbers):
            own = np.asarray(dates).astype("datetime64[M]")
            number = np.array(numbers, int)[places]
            months = np.where(number > 0, own + (number - 1 - own.view(np.int64) % 12 + 5) % 12 - 5, months)
        odd = [
            "" if first or number or absence(text, self.missing) in (Found.BLANK, Found.MARK) else text
            for text, first, number in zip(texts, firsts, numbers, strict=True)
        ]
        columns: dict[str, Values] = {column.name: months.astype("datetime64[s]")}
        return columns | ({"odd_month": text_column(odd, places)} if any(odd) else {})

    def _dates(self, column: FeedColumn) -> np.ndarray:
        name = column.name
        places, texts = self.table.cells[name].distinct
        found = np.array([absence(text, self.missing) or Found.NUMBER for text in texts], np.int8)
        late = _first_late_hour(texts)
        moments = [
            None if absent else self._moment(text, column, late)
            for text, absent in zip(texts, found, strict=True)
        ]
        faults = [each if isinstance(each, str) else "" for each in moments]
        order = f" (the file is read {ORDER_NAMES[self.style.order]})" if self.style.order else ""
        form = setting(self.table.path, 'its date_format, such as "%d.%m.%Y"')
        zone = setting(self.table.path, 'the market\'s timezone, such as "Europe/London" or "UTC"')
        for fault, what, cure in (
            ("unknown", "is not a date", f"Write it like 2026-01-31 or, {form}."),
            ("impossible", f"is not a day of the calendar{order}", "Correct it."),
            ("coarse", "does not name a day", "Write it like 2026-01-31."),
            ("zone", "is late in UTC, and may be the next day's midnight", f"Give dates alone or, {zone}."),
        ):
            if fault in faults:
                self._refuse((np.array(faults) == fault)[places], name, f"{name} {{}} {what}", cure)
        if found.any():
            self._refuse_absent(column, found[places])
        return np.array([None if isinstance(each, str) else each for each in moments], "datetime64[s]")[
            places
        ]

    def _moment(self, text: str, column: FeedColumn, late_hour: int) -> date | str | None:
        """A cell's date, None for one that means "for ever", or the name of its fault."""
        if not (parsed := parse_date(text, self.style)):
            return "impossible" if take_apart(text) else "unknown"
        moment, span = parsed
        if not 1 < moment.year < 2900:
            return None if column.kind is ColumnKind.END and moment.year > 1 else "impossible"
        if column.kind is ColumnKind.MOMENT:
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
        if (
            moment.tzinfo
            and self.timezone
            and ((self.keeps_time and column.name == "date") or moment.time() != time())
        ):
            moment = moment.astimezone(ZoneInfo(self.timezone))
        elif moment.tzinfo and not moment.utcoffset() and moment.hour >= late_hour and not self.keeps_time:
            return "zone"
        if column.kind is ColumnKind.END and not (
            self.keeps_time and (":" in text or moment.time() != time())
        ):
            return datetime.combine(last_day(moment.date(), span), END_OF_DAY if self.keeps_time else time())
        if span == "week" and column.name == "date":
            return moment + _FRIDAY
        is_monthly = span == "month" and column.name != "first_day"
        if span != "day" and column.kind is not ColumnKind.START and not is_monthly:
            return "coarse"
        return datetime.combine(moment.date(), moment.time()) if self.keeps_time else moment.date()

    def _texts(self, column: FeedColumn) -> pd.api.extensions.ExtensionArray:
        places, texts = self.table.cells[column.name].distinct
        found = np.array([self._absent_text(text, column) for text in texts], np.int8)
        if found.any():
            self._refuse_absent(column, found[places])
        blank = str(column.default or "")
        return text_column(
            [blank if absent else text for text, absent in zip(texts, found, strict=True)], places
        )

    def _absent_text(self, text: str, column: FeedColumn) -> Found:
        found = absence(text, self.missing) or Found.NUMBER
        is_namibia = text.upper() == "NA" and column.kind in (ColumnKind.COUNTRY, ColumnKind.AREA)
        is_name = not column.optional and text.isalpha()  # a site called Na, or a code ND
        return (
            Found.NUMBER
            if found == Found.MARK and (is_namibia or is_name or column.name == "reason")
            else found
        )
