"""Deciding a file's date order and decimal mark, once, from its own evidence. It is never guessed."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.dates import (
    DateStyle,
    Order,
    Written,
    order_of_format,
    take_apart,
    to_day,
)
from petromargin.data.readers.cells.numbers import mark_evidence
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.formats.workbooks import EPOCH_1900, EPOCH_1904
from petromargin.data.readers.messages import setting, shown
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import ColumnKind, Feed

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Witness(NamedTuple):
    """A cell that a message can point to."""

    table: FoundTable
    cells: Cells
    at: int

    @property
    def where(self) -> str:
        return f"{self.table.name}, row {self.table.rows[self.at]}"

    @property
    def text(self) -> str:
        return shown(self.cells[self.at])


def _columns(tables: list[FoundTable], names: Collection[str]) -> Iterator[tuple[FoundTable, Cells]]:
    return ((table, table.cells[name]) for table in tables for name in names if name in table.cells)


def date_style(used: list[FoundTable], whole: list[FoundTable], feed: Feed, source: Source) -> DateStyle:
    """From the rows that are `used` or, if those cannot say, from the `whole` file."""
    epoch = EPOCH_1904 if source.date_format == "excel1904" else whole[0].grid.epoch or EPOCH_1900
    if source.date_format and "%" in source.date_format:
        return DateStyle(order_of_format(source.date_format), source.date_format, epoch)
    names = [name for name, column in feed.readable.items() if column.is_date]
    open_dates = _unordered(used, names)
    if not open_dates:
        return DateStyle(epoch=epoch)
    _refuse_half_converted(used, names, open_dates)
    telling = _telling(open_dates)
    if len(telling) == 2:
        (day_first, month_first) = (_witness(*open_dates[telling[order]]) for order in ("dmy", "mdy"))
        what = f"{month_first.text} has the month first, but {day_first.text} ({day_first.where}) the day"
        raise Refusal(Problem(month_first.where, what, "Write every date in the file the same way."))
    all_dates = open_dates | _unordered(whole, names)
    if not telling and len(wider := _telling(all_dates)) == 1:
        telling = wider
    order: Order | None = next(iter(telling), None)
    doubtful = [each for each in open_dates if each.numbers[0] != each.numbers[1]]
    # Nobody puts the month first with points: 01.02.2024 is the first of February.
    if not order and (not doubtful or all(each.separator == "." for each in doubtful)):
        order = "dmy"
    if order and not _could_be_year_first(all_dates, order):
        return DateStyle(order, epoch=epoch)
    sample = (doubtful or list(open_dates))[0]
    witness = _witness(*open_dates[sample])
    year = "%Y" if sample.numbers[2] > 99 else "%y"
    forms = {"dmy": ("%d", "%m", year), "mdy": ("%m", "%d", year), "ymd": ("%y", "%m", "%d")}
    one, other = (order, "ymd") if order else ("dmy", "mdy")
    what = (
        f"the date {witness.text} is ambiguous: nothing in the file says whether it is "
        f"{ORDER_NAMES[one]} or {ORDER_NAMES[other]}"
    )
    line = f'date_format = "{sample.separator.join(forms[one])}" (or "{sample.separator.join(forms[other])}")'
    cure = f"Write dates like 2026-01-31 or, {setting(witness.table.path, line)}."
    raise Refusal(Problem(witness.where, what, cure))


def _unordered(tables: list[FoundTable], names: list[str]) -> dict[Written, tuple[FoundTable, Cells, int]]:
    """Dates like 01/02/2024, each with the place of its text among its column's distinct ones."""
    found: dict[Written, tuple[FoundTable, Cells, int]] = {}
    for table, cells in _columns(tables, names):
        for place, text in enumerate(cells.distinct[1]):
            if (written := take_apart(text)) and written.order is None:
                found.setdefault(
                    Written(written.numbers, None, separator=written.separator), (table, cells, place)
                )
    return found


def _witness(table: FoundTable, cells: Cells, place: int) -> Witness:
    return Witness(table, cells, int(np.argmax(cells.distinct[0] == place)))


def _telling(dates: Collection[Written]) -> dict[Order, Written]:
    telling: dict[Order, Written] = {}
    for written in dates:
        day_first, month_first = to_day(written, "dmy"), to_day(written, "mdy")
        if bool(day_first) != bool(month_first):
            telling.setdefault("dmy" if day_first else "mdy", written)
    return telling


def _could_be_year_first(dates: Collection[Written], order: Order) -> bool:
    """21-01-15 is taken for a day in 2015 only if that keeps the file's dates closer together."""
    year_first: list[date] = []
    for written in dates:
        if written.numbers[2] > 31 or not (day := to_day(written, "ymd")):
            return False
        year_first.append(day)
    year_last = [day for written in dates if (day := to_day(written, order))]
    if len(year_last) < len(year_first):
        return True
    one, other = max(year_first) - min(year_first), max(year_last) - min(year_last)
    return one < other or (one == other and year_first != year_last and next(iter(dates)).separator == "-")


def _refuse_half_converted(
    tables: list[FoundTable], names: list[str], dates: dict[Written, tuple[FoundTable, Cells, int]]
) -> None:
    """Excel, given dates in the order that it does not expect, swaps those it can and leaves the rest."""
    if not tables[0].grid.epoch or any(max(written.numbers[:2]) <= 12 for written in dates):
        return
    parts = [take_apart(text) for _, cells in _columns(tables, names) for text in cells.distinct[1]]
    true_dates = [each.numbers for each in parts if each and each.order == "ymd" and each.span == "day"]
    if all(day <= 12 for _, _, day in true_dates) and any(month != day for _, month, day in true_dates):
        witness = _witness(*next(iter(dates.values())))
        what = f"{witness.text} is text among true dates, so Excel has probably swapped their days and months"
        raise Refusal(
            Problem(witness.where, what, "Use the original file, or import it with the right order.")
        )


def decimal_mark(used: list[FoundTable], whole: list[FoundTable], feed: Feed, source: Source) -> str | None:
    """The decimal mark, or None if no number in use has a mark of any kind."""
    if source.decimal:
        return source.decimal
    names = [name for name, column in feed.readable.items() if column.is_number]
    evidence: dict[str, Witness] = {}
    for table, cells in _columns(used, names):
        evidence = {kind: Witness(table, cells, at) for kind, at in mark_evidence(cells).items()} | evidence
    if "." in evidence and "," in evidence:
        first, second = sorted((evidence["."], evidence[","]), key=lambda each: each.table.rows[each.at])
        what = f"{second.text} and {first.text} ({first.where}) have different decimal marks"
        raise Refusal(Problem(second.where, what, "Write every number in the file the same way."))
    if not evidence or (marks := evidence.keys() & {".", ","}):
        return marks.pop() if evidence else None
    others = [cells for _, cells in _columns(whole, names)] + [
        each for table in whole for each in table.spare
    ]
    marks = {kind for cells in others for kind in mark_evidence(cells)} & {".", ","}
    if whole[0].grid.decimal_point and "?," not in evidence:
        # LibreOffice separates with commas in any language, so a German 1.234 can stand between them.
        dates = _unordered(used, [column.name for column in feed.columns if column.is_date])
        if "." in marks or not (marks or any(each.separator == "." for each in dates)):
            return "."
    elif len(marks) == 1:
        return marks.pop()
    # No plant makes 260.000 tonnes a year to the kilogram: in plain tonnes, the mark groups thousands.
    in_tonnes = all(feed.column(name).kind in (ColumnKind.TONNES, ColumnKind.YEAR) for name in names)
    if in_tonnes and len(evidence) == 1 and all(set(table.scale.values()) <= {1} for table in used):
        return "." if "?," in evidence else ","
    witness = evidence.get("?,") or evidence["?."]
    what = f"the number {witness.text} is ambiguous: nothing in the file says which is its decimal mark"
    cure = setting(witness.table.path, 'decimal = "." (or ",")')
    raise Refusal(Problem(witness.where, what, f"{cure[0].upper()}{cure[1:]}."))
