"""The commands that say what an owner earned, and where its plants stand."""

from typing import Annotated

import typer

from petromargin.assets.answers.choices import Only, Per
from petromargin.pipelines.cli.options import AsOfOption, DeskOption, FormatOption, ScenarioOption
from petromargin.pipelines.cli.output import Format
from petromargin.pipelines.cli.questions.asking import (
    FirstOption,
    LastOption,
    ProductArgument,
    WeekOption,
    case_to_ask,
    print_answer,
)

OwnerOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only plants that it has a share of.")]
RegionOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this region's plants.")]
SiteOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this site's plants.")]
PlantOption = Annotated[str | None, typer.Option(metavar="ID", help="Only this plant.")]
ProductOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this product.")]
BasisOption = Annotated[
    str, typer.Option(metavar="nameplate|available", help="Capacity before or after outages.")
]


def earnings(
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMNS",
            help="Any of owner (the default), product, site, plant, country and region; or total.",
        ),
    ] = None,
    per: Annotated[Per | None, typer.Option(help="By default quarter.", show_default=False)] = None,
    first: FirstOption = None,
    last: LastOption = None,
    period: Annotated[
        str | None,
        typer.Option(
            "--period", metavar="PERIOD", help="One period: 2024, 2024-Q1, 2024-01 or a week's date."
        ),
    ] = None,
    vs: Annotated[
        str | None,
        typer.Option(
            "--vs",
            metavar="PERIOD|base",
            help="Show why cash profit moved from this period, or from a scenario's base.",
        ),
    ] = None,
    owner: OwnerOption = None,
    product: ProductOption = None,
    region: RegionOption = None,
    site: SiteOption = None,
    plant: PlantOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Add up what plants earned their owners, or show why it moved.

    By default, each owner in the last two quarters. Each plant counts once, so the profits can be summed.
    Tonnes are shown only by product, since they cannot be added along a chain.

    \b
      petromargin earnings --by owner,product --from 2024-01-01
      petromargin earnings --owner Acme --by plant --period 2024-Q2 --vs 2024-Q1
      petromargin earnings --scenario tariff-25 --vs base
    """
    from petromargin.assets.answers import earnings_bridge, owner_earnings
    from petromargin.assets.answers.spans import Span

    if (period or vs) and (first or last):
        raise typer.BadParameter("--period and --vs name their own weeks, so leave out --from and --to.")
    if vs and per:
        raise typer.BadParameter("--vs names its own period, so leave out --per.")
    case = case_to_ask(desk, as_of, scenario)
    only = Only(owner=owner, region=region, site=site, plant=plant, product=product)
    by = by or ["owner"]
    if vs:
        answer = earnings_bridge.earnings_bridge(case, vs, period=period, by=by, only=only)
    elif period:
        span = Span.named(period)
        weeks = span.fridays
        answer = owner_earnings.earnings(
            case, by=by, per=per or span.per, first=weeks[0], last=weeks[-1], only=only
        )
    else:
        answer = owner_earnings.earnings(
            case, by=by, per=per or Per.QUARTER, first=first, last=last, only=only
        )
    print_answer(answer, format)


def standings(
    per: Annotated[Per, typer.Option(help="Show the last week of each.")] = Per.QUARTER,
    first: FirstOption = None,
    last: LastOption = None,
    basis: BasisOption = "nameplate",
    owner: OwnerOption = None,
    product: ProductOption = None,
    region: RegionOption = None,
    site: SiteOption = None,
    plant: PlantOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Follow each plant's rank over time.

    It gives the rank on its region's curve and on the world's.
    By default, at the end of each of the last five quarters.

    \b
      petromargin standings --owner Acme --product ethylene
      petromargin standings --plant antwerp_ethylene_1 --per week --from 2024-01-01 --format csv
    """
    from petromargin.assets.answers.standings import standings

    only = Only(owner=owner, region=region, site=site, plant=plant, product=product)
    case = case_to_ask(desk, as_of, scenario)
    print_answer(standings(case, per=per, basis=basis, first=first, last=last, only=only), format)


def world(
    product: ProductArgument,
    week: WeekOption = None,
    basis: BasisOption = "nameplate",
    owner: OwnerOption = None,
    region: RegionOption = None,
    format: FormatOption = Format.table,
    as_of: AsOfOption = None,
    scenario: ScenarioOption = None,
    desk: DeskOption = None,
) -> None:
    """Rank every region's plants on one curve, ex works.

    With --owner or --region, those plants keep their ranks in the world.

    \b
      petromargin world ethylene --owner Acme
      petromargin world styrene --basis available --week 2024-03-08 --format csv
    """
    from petromargin.assets.answers.standings import world_curve

    case = case_to_ask(desk, as_of, scenario)
    print_answer(world_curve(case, product, week=week, basis=basis, only=Only(owner, region)), format)
