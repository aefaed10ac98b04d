"""The command that brings a desk's shipped model up to this release."""

from collections import Counter, defaultdict
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.models.core.calendar import last_closed_week
from petromargin.pipelines.cli.options import DeskOption, date_option
from petromargin.pipelines.cli.output import print_frame, print_section, say

if TYPE_CHECKING:
    from petromargin.assets.scenarios.upgrade_preview import Preview
    from petromargin.data.templates.file_merge import Merge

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
    """Show how the shipped model has changed, and which figures would move. Changes nothing without --apply.

    Your own edits are kept, in model/overrides/ or in the shipped files. Where you and the release
    changed the same key, yours stands.
    """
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
    changes, conflicts = _changes(plan.merge, everything), _conflicts(plan.merge)
    for heading, lines in changes.items():
        print_section(heading, lines, None if everything else _MOST)
    print_section("Conflicts: yours stands", conflicts)
    _print_preview(preview(plan, week, last_closed_week(datetime.now(UTC))), everything)
    if not apply:
        say("Nothing was changed. `petromargin upgrade --apply` takes it, and publishes nothing.")
        return
    account = {"Conflicts: yours stands": conflicts, **_changes(plan.merge, everything=True)}
    text = "".join("\n  ".join([f"\n\n{heading}", *lines]) for heading, lines in account.items() if lines)
    folder = plan.apply(f"{title}{text}\n")
    say(f"Upgraded to {plan.new.version}. The files as they were, and the list of changes, are in {folder}/.")
    say(f"Nothing was published. Next: {_next_step(root, plan.new.version)}")


def _changes(merge: "Merge", everything: bool) -> dict[str, list[str]]:
    from petromargin.data.config.toml_edits import dotted

    taken = [change for change in merge.changes if not change.conflict]
    remarks = [] if everything else [change for change in taken if change.is_remark]
    # A key that every commodity or series gains goes last, or it would hide the one new rule.
    times = Counter(change.key[2:3] for change in taken if len(change.key) > 2)
    entries: dict[str, list[str]] = defaultdict(list)
    keys: dict[str, list[str]] = {"Keys changed": [], "Keys added": []}
    for change in sorted(taken, key=lambda change: times[change.key[2:3]] if change.old is None else 0):
        if len(change.key) == 2 and all(isinstance(side, dict | None) for side in (change.old, change.new)):
            entries[f"{change.key[0]} {'removed' if change.new is None else 'added'}"].append(change.key[1])
        elif change not in remarks:
            line = f"{dotted(change.key)}: {_shown(change.old)} → {_shown(change.new)}"
            keys["Keys added" if change.old is None else "Keys changed"].append(line)
    files: dict[str, list[str]] = defaultdict(list)
    for path, content in merge.files.items():
        files["removed" if content is None else "added" if path in merge.added else "changed"].append(path)
    return {
        "Entries": [f"{what}: {', '.join(names)}" for what, names in entries.items()],
        **keys,
        "Labels, sources and notes": [f"{len(remarks)} changed (--all lists them)"] * bool(remarks),
        "Files": [f"{what}: {', '.join(paths)}" for what, paths in files.items()],
    }


def _conflicts(merge: "Merge") -> list[str]:
    from petromargin.data.config.toml_edits import dotted

    return [
        f"{dotted(change.key)}: yours {_shown(change.yours)}, shipped {_shown(change.old)} → "
        f"{_shown(change.new)} ({change.conflict})"
        for change in merge.changes
        if change.conflict
    ] + [f"{path}: you changed it, and so did the release" for path in merge.own_files]


def _shown(value: Any) -> str:
    from petromargin.data.config.toml_edits import as_written

    if isinstance(value, dict):
        return "a table"
    return "not set" if value is None else as_written(value)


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
