"""The command that shows a result's workings, or why it moved."""

from datetime import date
from typing import Annotated

import typer

from petromargin.pipelines.cli.options import (
    AsOfOption,
    DeskOption,
    FormatOption,
    PeriodOption,
    ScenarioOption,
    date_option,
    revision_to_read,
)
from petromargin.pipelines.cli.output import Format, print_rows, printable, say


def explain(
    what: Annotated[
        str,
        typer.Argument(metavar="WHAT", help="A margin/route/terms, a plant, or a floor as product/region."),
    ],
    week: PeriodOption = None,
    vs: Annotated[date | None, date_option("--vs", "Show why it moved since this date.")] = None,
    product: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a plant: one of its co-products.")
    ] = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Show how a figure was made, or why it moved.

    The workings go down to each quote's file and row. With --vs, the effects add up to the change
    in the variable margin, the plant's total cost or the floor.

    \b
      petromargin explain styrene_europe/posm/contract --week 2024-03-08
      petromargin explain styrene_europe/posm/contract --vs 2024-03-01 --format csv
      petromargin explain antwerp_ethylene_1 --product propylene
      petromargin explain ethylene/europe --vs 2024-03-01
    """
    from petromargin.assets.explain import explanation
    from petromargin.assets.explain.results import Results
    from petromargin.models.core.periods import Period

    results = Results.of_revision(revision_to_read(desk, as_of, scenario))
    source = f"scenario {scenario}" if scenario else results.case.label
    result = results.margin_floor_or_plant(what, week, product)
    if vs is None:
        sections = explanation.workings(result)
        notes = result.notes()
        columns = list(explanation.WORKINGS_COLUMNS)
        rows = explanation.workings_rows(sections)
        text = explanation.workings_text(result, sections, source)
        shown = result.when
    else:
        before = results.on_another_day(result, vs)
        effects = explanation.effects_between(before, result)
        notes = [*before.notes(), *result.notes()]
        columns = list(explanation.BRIDGE_COLUMNS)
        rows = [[str(each.driver), each.usd] for each in effects]
        text = explanation.bridge_text(before, result, effects, source)
        shown = f"{before.when} to {result.when}"
        if format is not Format.table:
            notes += explanation.marginal_plant_notes(before, result)
        if before.when == result.when:
            notes.append(f"Both dates name {result.when}.")
    if format is Format.table:
        print(printable("\n".join(text)), flush=True)
    else:
        print_rows(columns, rows, format)
        if result.conditions.period != Period.WEEK:
            say(f"This is {shown}.")
    for note in dict.fromkeys(notes):
        say(note)
