"""The command that writes a week's page and workbook."""

from datetime import date
from typing import Annotated

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import (
    AsOfOption,
    DeskOption,
    ScenarioOption,
    date_option,
    revision_to_read,
)
from petromargin.pipelines.cli.output import PlainProgress, printable


def report(
    week: Annotated[
        date | None, date_option("--week", "Any day of a published week. By default the latest.")
    ] = None,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Write a week's report and workbook.

    It prints their paths: report.html and tables.xlsx, in releases/<friday>/.

    Your own words in commentary/<friday>.md go into both. Files from another revision are kept, in
    revision-N/ beside them. A scenario's go to scenarios/NAME/<friday>/.

    \b
      petromargin report
      petromargin report --week 2024-03-08 --as-of 12
    """
    from petromargin.assets.report import write_release

    root = find_desk(desk)
    revision = revision_to_read(desk, as_of, scenario)
    for path in write_release(root, revision, revision.week(week), PlainProgress()):
        print(printable(str(path)))
