"""Printing: results to standard output, progress and messages to standard error."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING

from petromargin.assets.desk.progress import Progress
from petromargin.models.core.wording import some_of

if TYPE_CHECKING:
    import pandas as pd

Rows = Iterable[Sequence[object]]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
LONG_TASK_WEEKS = 20


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def printable(text: str) -> str:
    """A user's text with nothing that a terminal would obey."""
    return _CONTROL.sub("�", text)


def say(message: str) -> None:
    sys.stdout.flush()  # so that results come first, where both streams go to one place
    print(printable(message), file=sys.stderr, flush=True)


def say_gaps(results_by_missing: Iterable[tuple[object, object]]) -> None:
    named = some_of(f"{missing} ({results:,})" for missing, results in results_by_missing)
    say(f"Gaps: some results lack an input. Missing (results affected): {named}.")


def print_section(title: str, lines: Sequence[str], most: int | None = None) -> None:
    if lines:
        more = [f"and {len(lines) - most:,} more (--all lists them)"] if most and len(lines) > most else []
        print(title, *(f"  {printable(line)}" for line in [*lines[:most], *more]), "", sep="\n")


def print_rows(columns: Sequence[str], rows: Rows, format: Format = Format.table) -> None:
    """CSV and JSON are unrounded and streamed; a table is for reading."""
    if format is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(
            [str(v).lower() if isinstance(v, bool) else v for v in map(_plain, row)] for row in rows
        )
    elif format is Format.json:
        print("[", end="")
        for position, row in enumerate(rows):
            record = json.dumps(dict(zip(columns, map(_plain, row), strict=True)), default=str)
            print(",\n" if position else "\n", record, sep="", end="")
        print("\n]")
    else:
        _print_table(columns, list(rows))


def print_frame(frame: "pd.DataFrame", format: Format = Format.table) -> None:
    print_rows(
        list(frame.columns), frame.astype(object).where(frame.notna(), None).to_numpy().tolist(), format
    )


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date) else value


def _print_table(columns: Sequence[str], rows: list[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.4g}"
        return (
            "" if value is None else str(value).lower() if isinstance(value, bool) else printable(str(value))
        )

    lines = [list(columns), *([cell(_plain(value)) for value in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(columns))]
    numeric = [
        any(type(row[column]) in (int, float, Decimal) for row in rows) for column in range(len(columns))
    ]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        padded = (
            t.rjust(w) if right else t.ljust(w) for t, w, right in zip(line, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())


class PlainProgress(Progress):
    """For a log file: a line as each long task starts."""

    def say(self, message: str) -> None:
        say(message)

    def step(self, task: str, done: int, total: int) -> None:
        if done == 0 and total >= LONG_TASK_WEEKS:
            say(f"Calculating {task} for {total:,} weeks.")


@contextmanager
def terminal_progress(doing: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield PlainProgress()
        return
    from rich import console, progress

    columns = (
        progress.SpinnerColumn(),
        "{task.description}",
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bars:
        bar = bars.add_task(doing, total=None)

        class Bars(PlainProgress):
            def step(self, task: str, done: int, total: int) -> None:
                # Never quite full, or the clock would stop between stages.
                bars.update(
                    bar,
                    description=f"Calculating {task}: {done:,} of {total:,} weeks",
                    completed=done,
                    total=total + 1,
                )

        yield Bars()
