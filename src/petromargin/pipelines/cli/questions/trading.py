"""The commands that say which routes are open, and who would supply whom."""

import json
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, ScenarioOption
from petromargin.pipelines.cli.output import Format, say
from petromargin.pipelines.cli.questions.asking import (
    FirstOption,
    LastOption,
    ProductArgument,
    WeekOption,
    case_to_ask,
    print_answer,
    print_figures,
)

if TYPE_CHECKING:
    from petromargin.assets.answers.trade_pattern import TradeAnswer

PLANTS_LISTED = 40


class TradeTable(StrEnum):
    regions = "regions"
    flows = "flows"
    plants = "plants"


def arbitrage(
    product: Annotated[
        str | None, typer.Argument(metavar="[PRODUCT]", help="One of the curves' products. By default all.")
    ] = None,
    week: WeekOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    origin: Annotated[str | None, typer.Option(metavar="REGION", help="Only routes from here.")] = None,
    destination: Annotated[str | None, typer.Option(metavar="REGION", help="Only routes to here.")] = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Show which trades pay, after freight and duty.

    It covers each route between two regions, in one week or over many.

    \b
      petromargin arbitrage styrene
      petromargin arbitrage styrene --origin north_america --destination europe --from 2024-01-01
    """
    from petromargin.assets.answers.open_routes import open_routes

    case = case_to_ask(desk, as_of, scenario)
    answer = open_routes(
        case, product, week=week, first=first, last=last, origin=origin, destination=destination
    )
    print_answer(answer, format)


def trade(
    product: ProductArgument,
    week: WeekOption = None,
    show: Annotated[
        TradeTable | None, typer.Option(help="One table, whole. CSV has the regions unless told.")
    ] = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Work out who would supply whom, if only cost counted.

    It is not a forecast.
    It gives flows, clearing prices and idle plants, beside the reported prices and balances. With --scenario,
    the base's figures stand beside them.

    \b
      petromargin trade styrene
      petromargin trade polypropylene --scenario tariff-25 --show flows --format csv
    """
    from petromargin.assets.answers import trade_pattern

    answer = trade_pattern.trade(case_to_ask(desk, as_of, scenario), product, week=week)
    tables = {
        TradeTable.regions: answer.regions,
        TradeTable.flows: answer.flows,
        TradeTable.plants: answer.plants,
    }
    say(answer.title)
    if show or format is Format.csv:
        print_figures(tables[show or TradeTable.regions], format)
    elif format is Format.json:
        costs = {"cost": answer.cost} | ({} if answer.base_cost is None else {"base_cost": answer.base_cost})
        records = {
            name: t.astype(object).where(t.notna(), None).to_dict("records") for name, t in tables.items()
        }
        print(json.dumps({**costs, **records, "notes": answer.notes}, indent=1), flush=True)
    else:
        _print_whole(answer)
    for note in answer.notes:
        say(note)


def _print_whole(answer: "TradeAnswer") -> None:
    beside = "" if answer.base_cost is None else f" ({answer.cost - answer.base_cost:+z,.0f} on the base)"
    print(f"Least cost: {answer.cost:,.0f} USD{beside}")
    idle = answer.idle_plants
    changed = "" if answer.base_cost is None else ", or that the scenario moves"
    parts = {
        "Regions": answer.regions,
        "Flows": answer.flows,
        f"Plants that would not run in full{changed}": idle.head(PLANTS_LISTED),
    }
    for heading, rows in parts.items():
        print(f"\n{heading}" + (": none" if rows.empty else ""), flush=True)
        if len(rows):
            print_figures(rows, Format.table)
    if len(idle) > PLANTS_LISTED:
        say(f"These are the first {PLANTS_LISTED} of {len(idle):,}. For every plant, add --show plants.")
