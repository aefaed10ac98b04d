"""The command that fits the `follows` weights to the desk's own prices."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.models.core.errors import Problem, Refusal
from petromargin.pipelines.cli.options import (
    AsOfOption,
    DeskOption,
    FormatOption,
    ScenarioOption,
    date_option,
)
from petromargin.pipelines.cli.output import Format, say
from petromargin.pipelines.cli.questions.asking import case_to_ask, print_answer

if TYPE_CHECKING:
    import pandas as pd

    from petromargin.models.assumptions.schema import Model


def fit_follows(
    series: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SERIES]...", help="By default, all that have `follows`.", show_default=False
        ),
    ] = None,
    weeks: Annotated[int, typer.Option(min=1, max=104, help="The length of the moves compared.")] = 13,
    first: Annotated[date | None, date_option("--from", "Leave out the prices before this week.")] = None,
    last: Annotated[date | None, date_option("--to", "Leave out the prices after this week.")] = None,
    write: Annotated[
        bool,
        typer.Option(
            "--write", help="Keep the fit, under model/overrides/. A loose one only if it is named."
        ),
    ] = False,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Measure how prices move together, for `scenario --follow`.

    It fits the model's `follows` weights to the desk's own prices, and changes nothing without --write.

    \b
      petromargin fit-follows
      petromargin fit-follows naphtha_europe ethylene_europe --from 2020-01-01 --write
    """
    from petromargin.assets.calibration import follows
    from petromargin.assets.desk.loading import load_desk

    root = find_desk(desk)
    from_archive = as_of is not None or scenario is not None
    if from_archive and write:
        raise typer.BadParameter(
            "--write keeps a fit to the desk's own files. Leave out --as-of and --scenario."
        )
    market = (case_to_ask(desk, as_of, scenario) if from_archive else load_desk(root)).market
    answer = follows.fit_follows(market, series or (), first=first, last=last, weeks=weeks)
    brief = replace(answer, rows=answer.rows.drop(columns=["first_week", "last_week"]))
    print_answer(brief if format is Format.table else answer, format)
    if write:
        _keep(root, market.model, answer.rows, weeks, loose_too=bool(series))
    elif not from_archive:
        say("Nothing was changed. To keep the fit, add --write.")


def _keep(root: Path, model: "Model", rows: "pd.DataFrame", weeks: int, *, loose_too: bool) -> None:
    from petromargin.assets.calibration.follows import OVERRIDES_NAME, follows_overrides
    from petromargin.assets.desk.editing import write_overrides

    rows = rows.dropna(subset="after")
    if not loose_too and (loose := rows["loose"].astype(bool)).any():
        names = ", ".join(rows["series"][loose].unique())
        say(f"Left as they were, since the fit is loose: {names}. Name one to keep it all the same.")
        rows = rows[~loose]
    if rows.empty:
        raise Refusal(Problem("", "no weight was fitted firmly, so there is nothing to write"))
    for path in write_overrides(root, OVERRIDES_NAME, follows_overrides(model, rows, weeks)):
        say(f"Wrote {path}.")
    say("The weights act only in a what-if with --follow. No published figure changes.")
