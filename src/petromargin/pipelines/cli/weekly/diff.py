"""The command that reviews a desk's edits before they are published."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import Format, print_rows, printable, say, terminal_progress
from petromargin.sql.comparison.moves import ResultMove

if TYPE_CHECKING:
    from petromargin.assets.publishing.pending import Pending

COLUMNS = ("kind", "table", "key", "column", "old", "new", "change", "week", "place")
LISTED = 20


def diff(
    format: Annotated[
        Format, typer.Option(help="table summarises by result; csv and json have every change, unrounded.")
    ] = Format.table,
    desk: DeskOption = None,
) -> None:
    """Show what your unpublished edits would change.

    It compares the desk's files with the latest revision, and lists each input and figure that differs.
    It publishes and fetches nothing, and says what would hold a run.

    \b
      petromargin diff
      petromargin diff --format csv > changes.csv
    """
    root = find_desk(desk)
    with ExitStack() as stack:
        with terminal_progress("Reading and checking the desk") as progress:
            from petromargin.assets.publishing.pending import pending_changes

            pending = stack.enter_context(pending_changes(root, progress))
        if format is Format.table:
            _print_summary(pending)
        else:
            print_rows(COLUMNS, _every_row(pending), format)
    for problem in pending.holds:
        say(f"A run would stop at this: {problem}")


def _every_row(pending: "Pending") -> Iterator[Sequence[object]]:
    from petromargin.sql.comparison.figure_changes import every_figure_change

    for each in pending.inputs:
        yield (
            "input",
            each.source,
            each.key,
            each.column,
            each.old or None,
            each.new or None,
            None,
            None,
            each.place,
        )
    for figure in every_figure_change(pending.figures):
        yield "figure", *figure, None


def _print_summary(pending: "Pending") -> None:
    from petromargin.models.core.wording import weeks_in_words
    from petromargin.sql.comparison.figure_changes import moves_by_result
    from petromargin.sql.comparison.summary import HEADLINE_FIGURES

    number, weeks = pending.figures.before.number, list(pending.figures.weeks)
    if not pending.files and not weeks:
        print(f"The desk's files do not differ from revision {number}.")
        return
    print(printable(f"Files that differ from revision {number}: {', '.join(pending.files) or 'none'}."))
    counts = Counter(change.source for change in pending.inputs)
    for source, changes in groupby(pending.inputs, lambda change: change.source):
        print(*(printable(f"  {change}") for change in list(changes)[:LISTED]), sep="\n")
        if counts[source] > LISTED:
            print(f"  and {counts[source] - LISTED:,} more in {source}")
    print(f"Figures move in {weeks_in_words(weeks)}." if weeks else "No published figure moves.")
    print_results(moves_by_result(pending.figures, HEADLINE_FIGURES), LISTED)


def print_results(moves: Sequence[ResultMove], limit: int) -> None:
    """A table for each figure, with its `limit` results that move most in the latest week."""
    for (table, column), group in groupby(moves, lambda move: (move.table, move.column)):
        results = list(group)
        print(f"\n{table}, {column}:")
        rows = ((m.result, m.latest, m.old, m.new, m.change, m.weeks, m.largest) for m in results[:limit])
        print_rows(("result", "latest", "old", "new", "change", "weeks", "largest change"), rows)
        if len(results) > limit:
            print(f"and {len(results) - limit:,} more; `petromargin diff --format csv` has every figure")
    if moves:
        print()
