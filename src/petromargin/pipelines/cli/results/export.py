"""The command that writes the tables as plain files."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import (
    AsOfOption,
    DeskOption,
    ScenarioOption,
    date_option,
    revision_to_read,
)
from petromargin.pipelines.cli.output import printable, say


class FileFormat(StrEnum):
    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. It is made if need be.")],
    format: Annotated[FileFormat, typer.Option(help="The kind of file.")] = FileFormat.parquet,
    table: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this table. May be repeated.")
    ] = None,
    first: Annotated[date | None, date_option("--from", "Leave out weeks before this day's.")] = None,
    last: Annotated[date | None, date_option("--to", "Leave out weeks after this day's.")] = None,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Write one plain file for each table, and print their paths.

    In xlsx, a table longer than a sheet goes on in further sheets. In CSV, text that a spreadsheet would
    run as a formula gets a ' in front; Parquet and `query --format csv` are exact.

    \b
      petromargin export out
      petromargin export out --format xlsx --table margins --from 2024-01-01
    """
    from petromargin.assets.delivery.export import (
        export_tables,
        refuse_own_folder,
        tables_named,
        weeks_between,
    )
    from petromargin.assets.report import spreadsheets
    from petromargin.assets.report.page import is_invented

    if first and last and first > last:
        raise typer.BadParameter(f"--from {first} is after --to {last}.")
    tables = tables_named(table or [])
    revision = revision_to_read(desk, as_of, scenario)
    refuse_own_folder(find_desk(desk), folder)
    if not revision.number:
        say("Nothing is published yet, so every table is empty. Start with `petromargin backfill` or `run`.")
    elif (weeks := sorted(revision.manifest.weeks)) and not weeks_between(revision, first, last):
        say(
            f"warning: the weeks run from {weeks[0]} to {weeks[-1]}, so --from and --to leave none to export."
        )
    if is_invented(revision):
        say("This is a sample desk: every figure in these files is invented.")
    if format is FileFormat.xlsx and not (table or first):
        say("A workbook takes minutes for each million rows. --table and --from write fewer.")
    for file in export_tables(revision, folder, format.value, tables, first, last):
        print(printable(str(file.path)), flush=True)
        if file.obstacle:
            say(f"warning: {file.obstacle} It stays as it was, and the new file is {file.path.name}.")
        if file.sheets > 1:
            say(
                f"{file.path.name} has {file.rows:,} rows, more than a sheet holds, so they fill {file.sheets} sheets."
            )
        elif format is FileFormat.csv and file.rows >= spreadsheets.SHEET_ROWS:
            say(
                f"warning: {file.path.name} has {file.rows:,} rows, and a spreadsheet would drop those past "
                f"{spreadsheets.SHEET_ROWS:,}. Use --from and --to, or --format xlsx."
            )
