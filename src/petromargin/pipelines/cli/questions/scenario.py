"""The command that runs a what-if."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, date_option, parse_as_of
from petromargin.pipelines.cli.output import Format, print_frame, printable, say, say_gaps, terminal_progress

if TYPE_CHECKING:
    import pandas as pd

    from petromargin.assets.scenarios.side_by_side import SideBySide

SHORT_TABLE = 30  # a longer one is printed without its unchanged rows
PLANTS_LISTED = 15


def scenario(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="Its folder under scenarios/, which need not exist.")
    ],
    first: Annotated[
        date | None, date_option("--from", "Any day of the first week. By default the latest published.")
    ] = None,
    last: Annotated[
        date | None, date_option("--to", "Any day of the last week, which need not have closed.")
    ] = None,
    shocks: Annotated[
        list[str] | None,
        typer.Option(
            "--shock",
            metavar="NAME=MOVE",
            help="Move a commodity, a series or a currency, in this run alone. May be repeated.",
        ),
    ] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="SERIES=LEVEL",
            help="Hold a series at a price, in its own unit unless you name one. May be repeated.",
        ),
    ] = None,
    follow: Annotated[
        bool | None,
        typer.Option(
            "--follow/--no-follow",
            help="Move the series that follow a changed price, by the model's `follows` weights.",
            show_default=False,
        ),
    ] = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    desk: DeskOption = None,
) -> None:
    """Run a what-if, such as dearer oil, and publish nothing.

    It prints the results beside the base, which is the desk unchanged, and writes a page of charts.

    Changes are shocks, levels, and whatever scenarios/NAME/ holds: scenario.toml, model/*.toml and feeds/FEED/*.
    With --as-of, the base is that revision's inputs, in place of the desk's files.
    Afterwards, query, export, report and the questions read the results with --scenario NAME.

    \b
      petromargin scenario oil-100 --set brent=100 --follow
      petromargin scenario dear-oil --shock naphtha=+10% --shock EUR=-5%
      petromargin scenario cheap-gas --shock "ethane=-3 USc/gal" --from 2024-01-05 --to 2024-03-29
      petromargin scenario tariff-25
    """
    if first and last and first > last:
        raise typer.BadParameter(f"--from {first} is after --to {last}.")
    root = find_desk(desk)
    when = parse_as_of(as_of)
    with terminal_progress("Reading and checking the desk") as progress:
        from petromargin.assets.scenarios.running import run_scenario
        from petromargin.models.core.wording import weeks_in_words

        run = run_scenario(
            root,
            name,
            first,
            last,
            shocks or [],
            levels=levels or [],
            follow=follow,
            as_of=when,
            progress=progress,
        )
    base = f"revision {run.base_revision}" if run.base_revision else "the base"
    heading = f"{run.scenario.label}: {weeks_in_words(run.comparison.weeks)}, beside {base}."
    words = "\n".join([heading, *(f"  {line}" for line in run.changes + run.assumptions)])
    if format is Format.table:
        print(printable(words))
        _print_comparison(run.comparison)
        print(printable(f"\nWrote {run.page}"))
    else:
        rows = run.comparison.rows
        print_frame(rows.assign(date=rows["date"].dt.date), format)
        say(f"{words}\nWrote {run.page}")
    for warning in run.warnings:
        say(f"warning: {warning}")
    if len(gaps := run.comparison.gaps):
        say_gaps(zip(gaps["missing"], gaps["results"], strict=True))
        say(f'`petromargin query "FROM gaps" --scenario "{name}"` lists them.')


def _print_comparison(comparison: "SideBySide") -> None:
    if comparison.margins.empty and comparison.plants.empty:
        print("\nNo margin or plant has a figure in these weeks, on either side.")
    figures = ["base", "scenario", "change"]
    figures = ["date", *figures, "mean_change"] if len(comparison.weeks) > 1 else figures
    _print_results("Variable margins", comparison.margins, ["margin", "route", "terms", *figures])
    floors = comparison.floors
    was, now = (
        floors[column].fillna("none").astype("str") for column in ("base_marginal_plant", "marginal_plant")
    )
    floors = floors.assign(marginal_plant=now.where(was == now, was + " → " + now))
    _print_results("Price floors", floors, ["product", "region", "basis", *figures, "marginal_plant"])
    title = "On-purpose floors (co-product tonnes served first), where they differ"
    _print_results(title, comparison.on_purpose_floors, ["product", "region", "basis", *figures])
    if len(comparison.plants):
        ranks = ["product", "region", "plant", "base_rank", "rank", "base_cost", "cost", "note"]
        week = f"in the week to {comparison.weeks[-1]}"
        _print_plants(f"Changes of rank or capacity {week}", comparison.movers[ranks])
        _print_plants(f"Changes of feed {week}", comparison.mixes)


def _print_results(title: str, rows: "pd.DataFrame", columns: list[str]) -> None:
    if rows.empty:
        return
    shown = rows if len(rows) <= SHORT_TABLE else rows[rows["differs"]]
    print(f"\n{title}, USD/t: {rows['differs'].sum():,} of {len(rows):,} move.")
    if len(shown):
        changes = {name: shown[name].round(2) + 0.0 for name in ("change", "mean_change")}
        print_frame(shown.assign(date=shown["date"].dt.date, **changes)[columns])


def _print_plants(title: str, rows: "pd.DataFrame") -> None:
    more = f" The page has those after the first {PLANTS_LISTED}." if len(rows) > PLANTS_LISTED else ""
    print(f"\n{title}: {f'{len(rows):,}' if len(rows) else 'none'}.{more}")
    if len(rows):
        print_frame(rows.head(PLANTS_LISTED))
