"""The command that reads the tables."""

from itertools import chain
from typing import Annotated

import typer

from petromargin.pipelines.cli.options import AsOfOption, DeskOption, ScenarioOption, revision_to_read
from petromargin.pipelines.cli.output import Format, print_rows, say

ROWS_PER_FETCH = 10_000
ROWS_IN_A_TABLE = 1_000


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT, in DuckDB's dialect.")],
    format: Annotated[
        Format, typer.Option(help="csv and json are unrounded, and have every row.")
    ] = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Read the published tables with SQL.

    \b
      petromargin query "SHOW TABLES"
      petromargin query "DESCRIBE margins"
      petromargin query "FROM price_windows WHERE week = '2024-03-08'" --format csv --as-of 12
    """
    from petromargin.sql.database import select

    revision = revision_to_read(desk, as_of, scenario)
    if not revision.number:
        say("Nothing is published yet, so every table is empty. Start with `petromargin backfill` or `run`.")
    with select(revision, sql) as result:
        columns = [column[0] for column in result.description]
        if format is Format.table:
            print_rows(columns, result.fetchmany(ROWS_IN_A_TABLE))
            if result.fetchone():
                say(f"These are the first {ROWS_IN_A_TABLE:,} rows. For all of them, add --format csv.")
        else:
            print_rows(
                columns, chain.from_iterable(iter(lambda: result.fetchmany(ROWS_PER_FETCH), [])), format
            )
