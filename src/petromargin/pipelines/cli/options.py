"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.output import Format

if TYPE_CHECKING:
    from petromargin.sql.storage.warehouse import Revision


def parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it like 2024-01-05.") from None
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(f"{text!r} is out of range; check the year.")
    return day


def parse_as_of(text: str | None) -> int | date | None:
    return None if text is None else int(text) if text.isdecimal() else parse_date(text)


def revision_to_read(desk: Path | None, as_of: str | None, scenario: str | None = None) -> "Revision":
    """What --desk, --as-of and --scenario point at."""
    from petromargin.assets.desk.opening import open_revision

    if as_of is not None and scenario is not None:
        raise typer.BadParameter("Give --as-of or --scenario, not both.")
    return open_revision(find_desk(desk), parse_as_of(as_of), scenario)


def date_option(name: str, help: str) -> Any:
    return typer.Option(name, help=help, parser=parse_date, metavar="DATE", show_default=False)


DeskOption = Annotated[
    Path | None,
    typer.Option("--desk", metavar="DIR", help="The desk. By default $PETROMARGIN_DESK, else this folder."),
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="REVISION|DATE",
        help="Read an earlier revision, or the last one published by a date.",
    ),
]
ScenarioOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="Read a scenario's results instead.")
]
PeriodOption = Annotated[
    date | None,
    date_option(
        "--week", "Any day of the week; for a daily or monthly margin, of the period. By default the latest."
    ),
]
FormatOption = Annotated[Format, typer.Option(help="csv and json are unrounded.")]
DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Print what would change, and write nothing.")]
AllowRemovalsOption = Annotated[
    bool,
    typer.Option(
        "--allow-removals",
        help="Go on although quotes, fixings or plants that published weeks used are gone.",
    ),
]
NoReportOption = Annotated[
    bool, typer.Option("--no-report", help="Publish the tables, and write no report or workbook.")
]
