"""The command that ranks the world's plants by cost landed at one place."""

from typing import Annotated

import typer

from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, ScenarioOption
from petromargin.pipelines.cli.output import Format
from petromargin.pipelines.cli.questions.asking import ProductArgument, WeekOption, case_to_ask, print_answer


def delivered(
    product: ProductArgument,
    place: Annotated[
        str, typer.Option("--to", metavar="PLACE", help="A location of the model, or a country.")
    ],
    week: WeekOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Rank the world's plants by their cost landed at a place.

    That includes freight and duty.
    A plant with no cost or no freight path comes last, with a note that says why. With --scenario, each
    plant's rank and cost stand beside the base's.

    \b
      petromargin delivered styrene --to shanghai
      petromargin delivered polypropylene --to CN --scenario tariff-25 --format csv
    """
    from petromargin.assets.scenarios import deliveries

    print_answer(deliveries.delivered(case_to_ask(desk, as_of, scenario), product, place, week=week), format)
