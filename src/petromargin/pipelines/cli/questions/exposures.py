"""The command that shows what a margin is long and short of."""

from typing import Annotated

import typer

from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, ScenarioOption
from petromargin.pipelines.cli.output import Format
from petromargin.pipelines.cli.questions.asking import WeekOption, case_to_ask, print_answer


def exposures(
    what: Annotated[
        str | None,
        typer.Argument(
            metavar="[MARGIN]", help="A margin, margin/route or margin/route/terms. By default all."
        ),
    ] = None,
    week: WeekOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Show what to hedge, and in what quantities.

    A quantity is a margin's change when one quoted series is 1 USD dearer.
    It looks through blends, splices, lags, discounts and duties, which the table margin_streams does not.

    \b
      petromargin exposures styrene_europe/posm/spot
      petromargin exposures --week 2024-03-08 --format csv
    """
    from petromargin.assets.answers import margin_risk

    print_answer(margin_risk.exposures(case_to_ask(desk, as_of, scenario), what, week=week), format)
