"""What the commands that answer a question share: the case that they ask, and how they print."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.pipelines.cli.options import date_option, revision_to_read
from petromargin.pipelines.cli.output import Format, print_frame, say

if TYPE_CHECKING:
    import pandas as pd

    from petromargin.assets.answers.answer import Answer
    from petromargin.assets.answers.case import Case

ProductArgument = Annotated[str, typer.Argument(metavar="PRODUCT", help="One of the curves' products.")]
WeekOption = Annotated[date | None, date_option("--week", "Any day of the week. By default the latest.")]
FirstOption = Annotated[date | None, date_option("--from", "Any day of the first week.")]
LastOption = Annotated[date | None, date_option("--to", "Any day of the last week. By default the latest.")]


def case_to_ask(desk: Path | None, as_of: str | None, scenario: str | None) -> "Case":
    """What --desk, --as-of and --scenario point at."""
    from petromargin.assets.answers.case import Case

    return Case.of_revision(revision_to_read(desk, as_of, scenario))


def print_answer(answer: "Answer", format: Format) -> None:
    """The rows go to standard output, and the words around them to standard error."""
    say(answer.title)
    print_figures(answer.rows, format)
    if answer.rows.empty:
        say("There are no rows.")
    for note in answer.notes:
        say(note)


def print_figures(rows: "pd.DataFrame", format: Format) -> None:
    if format is Format.table:  # rounding's crumbs would show as 1e-10, or as -0.00
        rows = rows.assign(
            **{name: rows[name].round(6) + 0.0 for name in rows.select_dtypes("float").columns}
        )
    print_frame(rows, format)
