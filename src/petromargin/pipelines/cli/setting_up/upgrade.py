"""The command that brings a desk's shipped model up to this release."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.models.core.calendar import last_closed_week
from petromargin.pipelines.cli.options import DeskOption, date_option
from petromargin.pipelines.cli.output import print_frame, print_section, say

if TYPE_CHECKING:
    from petromargin.assets.scenarios.upgrade_preview import Preview

_MOST = 15
ApplyOption = Annotated[bool, typer.Option("--apply", help="Change the desk's files. Publishes nothing.")]
AllOption = Annotated[bool, typer.Option("--all", help="List every change and every figure.")]
WeekOption = Annotated[date | None, date_option("--week", "The week to preview. By default the latest.")]


def upgrade(
    desk: DeskOption = None,
    apply: ApplyOption = False,
    week: WeekOption = None,
    everything: AllOption = False,
) -> None:
    """Preview or apply this version's changes to the model.

    It shows which figures would move, and changes nothing without --apply.

    Your own edits are kept, in model/overrides/ or in the shipped files. Where you and the new version
    changed the same key, yours stands.
    """
    from petromargin.assets.desk import upgrade_words
    from petromargin.assets.desk.upgrading import plan_upgrade
    from petromargin.assets.scenarios.upgrade_preview import preview

    root = find_desk(desk)
    plan = plan_upgrade(root)
    if plan is None:
        print("This desk's model is its own, not one that was shipped, so there is nothing to upgrade.")
        return
    if not plan.is_due:
        print(f"This desk is up to date: it has version {plan.old.version} of the {plan.old.template} model.")
        return
    title = f"The {plan.old.template} model, from version {plan.old.version} to {plan.new.version}"
    print(title, end="\n\n")
    for heading, lines in upgrade_words.changes(plan.merge, everything=everything).items():
        print_section(heading, lines, None if everything else _MOST)
    print_section(upgrade_words.CONFLICTS, upgrade_words.conflicts(plan.merge))
    _print_preview(preview(plan, week, last_closed_week(datetime.now(UTC))), everything)
    if not apply:
        say("Nothing was changed. `petromargin upgrade --apply` takes it, and publishes nothing.")
        return
    folder = plan.apply(upgrade_words.account(title, plan.merge))
    say(f"Upgraded to {plan.new.version}. The files as they were, and the list of changes, are in {folder}/.")
    say(f"Nothing was published. Next: {_next_step(root, plan.new.version)}")


def _print_preview(preview: "Preview | None", everything: bool) -> None:
    if preview is None:
        print("The desk has no quotes, so no figure would move.")
        return
    moves = preview.moves
    if moves.empty:
        print(f"No margin, price floor or plant cost would move in the week to {preview.week}.")
    for figure in sorted(set(moves["figure"]), reverse=True):
        rows = moves[moves["figure"] == figure].drop(columns="figure")
        lost, new = (int(rows[side].isna().sum()) for side in ("after", "before"))
        counts = f"{len(rows) - lost - new} would move, {new} be new and {lost} be lost"
        print(f"{figure.capitalize()}s, USD/t, week to {preview.week}: {counts}")
        print_frame(rows if everything else rows.head(_MOST))
        print(
            f"and {len(rows) - _MOST:,} more (--all lists them)\n"
            if len(rows) > _MOST and not everything
            else ""
        )
    lacking = [f"{gap.missing}: {gap.reason} ({gap.results:,})" for gap in preview.lacking.itertuples()]
    cure = 'Supply each before you publish. For a book, add `COMMODITY = "SERIES"` to its prices.'
    print_section("Missing after the upgrade (results lost)", lacking and [*lacking, cure])


def _next_step(root: Path, version: str) -> str:
    from petromargin.sql.storage.warehouse import Warehouse

    if not (weeks := Warehouse.of_desk(root).latest().manifest.published_weeks):
        return "`petromargin check`."
    return (
        f'`petromargin check`, then `petromargin run --week {weeks[-1]} --reason "Model {version}"`, which restates '
        "every published week that moves (try --dry-run first). If they move far it is held until you add --accept, "
        "and so is the Friday job."
    )
