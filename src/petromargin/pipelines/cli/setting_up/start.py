"""The commands that make a desk: init and demo."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from petromargin.assets.publishing.request import backfill_request
from petromargin.data.desk_folder import create_desk
from petromargin.models.core.calendar import last_closed_week
from petromargin.models.core.errors import suggestion
from petromargin.pipelines.cli.output import print_rows, say
from petromargin.pipelines.cli.weekly.publish import publish

_DEMO_MARK = ".invented"
LATEST_MARGINS = """
    SELECT margin, route, terms, period, date, variable_margin, cash_margin FROM margins
    QUALIFY date = max(date) OVER (PARTITION BY margin) ORDER BY ALL
"""
LATEST_WINDOWS = """
    SELECT product, region, price_floor AS floor, price, price_ceiling AS ceiling, marginal_plant FROM price_windows
    WHERE week = (SELECT max(week) FROM weeks) AND basis = 'available' ORDER BY ALL
"""


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    template: Annotated[
        str, typer.Option(metavar="NAME", help="default, or open for a desk on free public data.")
    ] = "default",
) -> None:
    """Make a new desk, with the default model and empty feeds."""
    from petromargin.assets.desk.new_desk import empty_desk_files
    from petromargin.data.templates.shipped import OPEN, TEMPLATES

    if template not in TEMPLATES:
        raise typer.BadParameter(suggestion(template, TEMPLATES), param_hint="--template")
    create_desk(folder, empty_desk_files(template))
    print(f"Made a desk in {folder}. Next:")
    if template == OPEN:
        print(
            f"  1. Copy the downloads that {folder / 'petromargin.toml'} names into {folder / 'feeds'}"
            " (docs/reference/open-data.md)."
        )
        print(f"  2. `petromargin fetch --desk {folder}` gets those of them that have a stable address.")
        print(
            f"  3. `petromargin backfill --desk {folder} --from 2018-01-12 --to DATE` publishes the history."
        )
        print(f"  4. `petromargin report --desk {folder}` writes the last week's report.")
        return
    print(
        f"  1. Put your price files in {folder / 'feeds' / 'prices'}, and exchange rates in {folder / 'feeds' / 'fx'}."
    )
    print(
        f"  2. `petromargin map --desk {folder}` matches your codes to the model's series; --write keeps that."
    )
    print(f"  3. `petromargin check --desk {folder}` says how the files were read and what is still missing.")
    print(f"  4. `petromargin backfill --desk {folder} --from DATE --to DATE` publishes the history.")
    print("Starter estimates of freight, duties and indices stand in until you add rows of your own.")


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put the sample desk.")] = Path(
        "demo-desk"
    ),
) -> None:
    """Make and publish a sample desk, from invented data.

    Run again on the same folder, it keeps your edits and restates whatever they change.
    """
    from petromargin.assets.desk.new_desk import sample_desk_files
    from petromargin.assets.desk.opening import open_revision
    from petromargin.assets.report import write_release
    from petromargin.data.sample import FIRST_WEEK
    from petromargin.sql.database import select

    if not (folder / _DEMO_MARK).exists():
        say(f"Writing a sample desk to {folder}.")
        week = last_closed_week(datetime.now(UTC))
        create_desk(folder, sample_desk_files(week) | {_DEMO_MARK: str(week).encode()})
    root = folder.resolve()
    week = datetime.fromisoformat((folder / _DEMO_MARK).read_text()).date()
    publish(root, backfill_request(FIRST_WEEK, week, report=False))
    revision = open_revision(root)
    titles = ("Latest margins", f"Price windows on available capacity, week to {week}")
    for title, sql in zip(titles, (LATEST_MARGINS, LATEST_WINDOWS), strict=True):
        print(f"\n{title}, USD/t, from invented prices and plants\n")
        with select(revision, sql) as result:
            print_rows([column[0] for column in result.description], result.fetchall())
    page = write_release(root, revision, week)[0]
    print(f"\nOpen the report: {page}")
