"""The command that shows what would move a margin or a floor."""

from pathlib import Path
from typing import Annotated

import typer

from petromargin.pipelines.cli.options import (
    AsOfOption,
    DeskOption,
    FormatOption,
    PeriodOption,
    ScenarioOption,
    revision_to_read,
)
from petromargin.pipelines.cli.output import Format, print_rows, printable, say


def sensitivity(
    what: Annotated[
        str,
        typer.Argument(metavar="WHAT", help="A margin/route/terms, or a floor as product/region[/basis]."),
    ],
    week: PeriodOption = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the tornado chart.")
    ] = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Show what a 10% move in each input does to a margin or a floor.

    For a margin it also gives the break-even price of its product and of each feedstock.

    \b
      petromargin sensitivity styrene_europe/posm/contract --chart tornado.html
      petromargin sensitivity ethylene/europe/available --week 2024-03-08 --format csv
    """
    from petromargin.assets.explain.results import Results
    from petromargin.assets.explain.sensitivity import COLUMNS, Analysis
    from petromargin.models.core.periods import Period

    if chart and chart.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("The chart is a web page: end its name in .html.", param_hint="--chart")
    results = Results.of_revision(revision_to_read(desk, as_of, scenario))
    source = f"scenario {scenario}" if scenario else results.case.label
    result = results.margin_or_floor(what, week)
    analysis = Analysis.of(result, source)
    if format is Format.table:
        print(printable("\n".join(analysis.text())), flush=True)
    else:
        print_rows(COLUMNS, analysis.rows(), format)
        if result.conditions.period != Period.WEEK:
            say(f"This is {result.when}.")
    for note in result.notes():
        say(note)
    if chart:
        chart.parent.mkdir(parents=True, exist_ok=True)
        chart.write_text(analysis.page(scenario=scenario is not None), encoding="utf-8")
        say(f"The tornado chart is in {chart}.")
    elif format is Format.table:
        say("For the tornado chart, add --chart FILE.html.")
