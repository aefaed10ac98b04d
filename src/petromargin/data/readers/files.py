"""One file of one feed, from bytes to typed rows."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Source
from petromargin.data.config.sources import has_snapshots
from petromargin.data.readers.cells.columns import same_text
from petromargin.data.readers.cells.conventions import ORDER_NAMES, date_style, decimal_mark
from petromargin.data.readers.cells.dates import DateStyle, take_apart
from petromargin.data.readers.cells.numbers import Found, absence, is_number
from petromargin.data.readers.cells.signs import without_signs
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.cells.values import ValueReader
from petromargin.data.readers.finding import find_tables
from petromargin.data.readers.formats.detection import read_grids
from petromargin.data.readers.formats.json_tables import Page
from petromargin.data.readers.formats.unpacking import unpack
from petromargin.data.readers.messages import for_its_entry, setting
from petromargin.data.readers.vendors.argus import ARGUS
from petromargin.data.readers.vendors.hourly import SUFFIXES, clock_of, daily_quotes, is_hourly
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import Feed, FeedName


@dataclass(frozen=True)
class Reading:
    """How a file, or one sheet of it, was read."""

    file: str
    form: str
    layout: str
    rows: int
    first_date: date | None = None
    last_date: date | None = None
    date_order: str | None = None
    decimal_mark: str | None = None
    notes: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # ours, that it has
    unread: tuple[str, ...] = ()  # its other headings
    page: Page | None = None

    def __str__(self) -> str:
        parts = [self.form, self.layout, f"{self.rows:,} {'row' if self.rows == 1 else 'rows'}"]
        parts += [f"{self.first_date} to {self.last_date}"] if self.first_date else []
        parts += [f"dates {self.date_order}"] if self.date_order else []
        parts += [f"decimal {'point' if self.decimal_mark == '.' else 'comma'}"] if self.decimal_mark else []
        return f"{self.file}: {', '.join([*parts, *self.notes])}"


@dataclass
class FileRows:
    frames: list[pd.DataFrame] = field(default_factory=list)
    blanks: list[pd.DataFrame] = field(default_factory=list)  # of a snapshot: rows with a key and no figure
    readings: list[Reading] = field(default_factory=list)
    unclaimed: set[str] = field(default_factory=set)
    warnings: list[Problem] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def add(self, other: "FileRows") -> None:
        self.frames += other.frames
        self.blanks += other.blanks
        self.readings += other.readings
        self.unclaimed |= other.unclaimed
        self.warnings += other.warnings
        self.problems += other.problems


def read_file(path: str, content: bytes, feed: Feed, source: Source, codes: Collection[str]) -> FileRows:
    """Every row that can be read, and a problem for each that cannot. Of prices, only those of `codes`."""
    reader = _FileReader(feed, source, codes)
    result = reader.result
    expected = [*reader.stems, *source.columns.values(), *source.where]
    with _noted_in(result.problems):
        for name, member in unpack(path, content):
            with _noted_in(result.problems):
                grids = read_grids(name, member, source, expected)
                if tables := find_tables(path, name, grids, feed, source, reader.stems):
                    reader.read(tables)
    result.problems = [for_its_entry(problem, path, source) for problem in result.problems]
    result.warnings = [for_its_entry(warning, path, source) for warning in result.warnings]
    return result


@contextmanager
def _noted_in(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        problems += refusal.problems


class _FileReader:
    """Gathers in `result` the rows of the tables that it is given."""

    def __init__(self, feed: Feed, source: Source, codes: Collection[str]) -> None:
        self.feed = feed
        self.source = source
        self.codes = codes
        # An hourly file has HB_HOUSTON where the model asks for HB_HOUSTON/peak.
        self.stems = {code.removesuffix(suffix) for code in codes for suffix in SUFFIXES} | set(codes)
        self.result = FileRows()

    def read(self, tables: list[FoundTable]) -> None:
        """The tables of one file or member of a zip, which share their date order and decimal mark."""
        feed, source, result = self.feed, self.source, self.result
        used = [_claimed(table, self.stems) for table in tables] if feed.name == FeedName.PRICES else tables
        used = [without_signs(table, feed) for table in used]
        for table in used:
            result.unclaimed |= table.unclaimed
            result.warnings += table.warnings
            result.problems += table.problems
        doubts: list[Problem] = []
        with _noted_in(doubts):
            style = date_style(used, tables, feed, source)
        with _noted_in(doubts):
            mark = decimal_mark(used, tables, feed, source)
        if doubts:
            raise Refusal(*doubts)
        for table in used:
            self._read_table(table, style, mark)

    def _read_table(self, table: FoundTable, style: DateStyle, mark: str | None) -> None:
        feed, source, result = self.feed, self.source, self.result
        hourly = feed.name == FeedName.PRICES and bool(table.cells) and is_hourly(table, source)
        table = table if hourly else table.not_reading("hour")
        missing = frozenset(text.strip().casefold() for text in source.missing)
        keeps_time = hourly or feed.name == FeedName.OUTAGES
        reader = ValueReader(table, feed, style, mark or ".", missing, clock_of(table, source), keeps_time)
        frame = reader.read()
        result.problems += reader.problems
        if feed.observed and has_snapshots(source) and not hourly and table.layout != ARGUS:
            result.blanks.append(reader.blanks().assign(file=table.name))
        if hourly and len(frame):
            frame, problems, warnings = daily_quotes(frame, table, source)
            result.problems += problems
            result.warnings += warnings
            table = replace(table, notes=(*table.notes, "hours averaged to days"))
        if feed.name == FeedName.PRICES and len(frame) and (hourly or len(self.stems) > len(self.codes)):
            is_claimed = frame["code"].isin(self.codes)
            result.unclaimed |= set() if hourly else set(frame["series"][~is_claimed])
            frame = frame[is_claimed]
        result.frames.append(frame.assign(file=same_text(table.name, len(frame))))
        result.readings.append(_reading(table, frame, feed, style, mark))
        result.warnings += _serial_dates(table, feed, source)


def _claimed(table: FoundTable, codes: set[str]) -> FoundTable:
    """Without the quotes that no series reads. Those with no code at all are worth a warning."""
    if "series" not in table.cells:
        return table
    cells = table.cells["series"]
    others = {text for text in cells.distinct[1] if text.casefold() not in codes}
    if blanks := {text for text in others if absence(text) in (Found.BLANK, Found.ERROR_CELL)}:
        uncoded = table.pick(cells.test(blanks.__contains__))
        figures = [uncoded.cells[name].test(is_number) for name in ("value", "low") if name in table.cells]
        if len(rows := uncoded.rows[np.any(figures, axis=0)]):
            what = f"a price has no series, and is ignored ({len(rows):,} in all)"
            table = table.with_warnings(
                Problem(f"{table.name}, row {rows[0]}", what, "Give every row its code.")
            )
    kept = table.pick(cells.test(lambda text: text not in others))
    return replace(kept, unclaimed=table.unclaimed | others - blanks)


def _serial_dates(table: FoundTable, feed: Feed, source: Source) -> list[Problem]:
    """Outside a workbook, nothing says which of Excel's two calendars a day's number counts in."""
    if table.grid.epoch or source.date_format:
        return []
    for column in feed.columns:
        texts = table.cells[column.name].distinct[1] if column.is_date and column.name in table.cells else []
        if any((written := take_apart(text)) and written.order == "serial" for text in texts):
            cure = setting(table.path, 'date_format = "excel" (or "excel1904", from an old Mac)')
            what = f"{column.name} holds Excel's day numbers, which are counted from 1900"
            return [Problem(table.name, what, f"To confirm it, {cure}.")]
    return []


def _reading(
    table: FoundTable, frame: pd.DataFrame, feed: Feed, style: DateStyle, mark: str | None
) -> Reading:
    dated = [column.name for column in feed.columns if column.is_date and not column.optional]
    first = last = None
    if dated and len(frame):
        first, last = frame[dated[0]].min().date(), frame[dated[0]].max().date()
    order = f"as {style.format}" if style.format else ORDER_NAMES[style.order] if style.order else None
    scales = (f"{name} × {scale:g}" for name, scale in table.scale.items() if scale != 1)
    return Reading(
        table.name,
        table.grid.form,
        table.layout,
        len(frame),
        first_date=first,
        last_date=last,
        date_order=order,
        decimal_mark=mark,
        notes=(*table.notes, *scales),
        columns=tuple(table.cells),
        unread=table.unread,
        page=table.page,
    )
