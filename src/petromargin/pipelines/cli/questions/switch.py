"""The command that ranks feeds by cost, and gives the price at which each draws level."""

from dataclasses import replace
from typing import Annotated

import typer

from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, ScenarioOption
from petromargin.pipelines.cli.output import Format
from petromargin.pipelines.cli.questions.asking import WeekOption, case_to_ask, print_answer


def switch(
    what: Annotated[
        str,
        typer.Argument(
            metavar="WHAT", help="A plant with flexibility, a product/region, or a margin[/terms]."
        ),
    ],
    week: WeekOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Rank feedstocks by cost, and show when a plant would switch.

    It gives the price at which each draws level with the cheapest, and at which the cheapest would lose its place.

    \b
      petromargin switch ethylene/europe
      petromargin switch antwerp_ethylene_2 --week 2024-03-08 --format csv
      petromargin switch polypropylene_ne_asia/spot
    """
    from petromargin.assets.answers.feed_switch import feed_switch

    answer = feed_switch(case_to_ask(desk, as_of, scenario), what, week=week)
    if format is Format.table:
        rows = answer.rows.copy()
        rows.loc[rows["quoted_unit"] == rows["unit"], ["quoted_price", "quoted_level_at", "quoted_unit"]] = (
            None
        )
        answer = replace(answer, rows=rows.drop(columns="feed").dropna(axis="columns", how="all"))
    print_answer(answer, format)
