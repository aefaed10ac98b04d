"""The command that checks a desk, and guides its user to the next result."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.data.suites import VALIDATOR
from petromargin.models.core.errors import refuse_any
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import print_rows, print_section, say

if TYPE_CHECKING:
    from petromargin.assets.desk.guide import Guide, Outlook

AllOption = Annotated[bool, typer.Option("--all", help="List every file, code and missing input.")]


def check(desk: DeskOption = None, everything: AllOption = False) -> None:
    """Find every problem in the desk's files, and publish nothing.

    It also says how each file was read, which codes no series reads, which margins are ready, and
    which missing input would unlock the most results.
    """
    root = find_desk(desk)
    VALIDATOR.start()
    from petromargin.assets.desk.guide import survey
    from petromargin.data.feeds.unread import EMPTY, in_brief
    from petromargin.data.snapshot import take_snapshot

    with VALIDATOR:
        guide = survey(take_snapshot(root), datetime.now(UTC))
    empty = [warning.where for warning in guide.warnings if warning.what == EMPTY]
    _print_files(guide, empty, everything)
    if guide.outlook:
        _print_outlook(guide.outlook, everything)
    for warning in in_brief(guide.warnings):
        say(f"warning: {warning}")
    refuse_any(guide.problems)
    print("The model and the feeds are sound.")


def _print_files(guide: "Guide", empty: list[str], everything: bool) -> None:
    from petromargin.models.core.starter import STARTER_PATHS

    starters = [reading.file for reading in guide.readings if reading.file in STARTER_PATHS.values()]
    readings = [str(reading) for reading in guide.readings if reading.file not in (*empty, *starters)]
    print_section("How the files were read", readings, None if everything else 40)
    print_section("Starter estimates, which your own rows replace", [", ".join(starters)] * bool(starters))
    codes = [repr(code) for code in guide.unclaimed[: None if everything else 60]]
    if left := len(guide.unclaimed) - len(codes):
        codes.append(f"and {left:,} more (--all lists them)")
    lines = codes if everything else [", ".join(codes)] * bool(codes)
    print_section("Codes that no series reads (their quotes are ignored; see `petromargin map`)", lines)
    print_section(
        "Series that are read under their `codes`, and not under their names",
        [
            f"{name!r}: write {code!r} in the file, or edit its `codes`"
            for name, code in guide.read_under.items()
        ],
        None if everything else 8,
    )
    print_section(
        "Series proposed for those codes (`petromargin map` gives its reasons, and --write takes them)",
        [f"{each.code!r} may be {', '.join(each.series)}" for each in guide.proposals],
        None if everything else 40,
    )


def _print_outlook(outlook: "Outlook", everything: bool) -> None:
    count = len(outlook.ready) + len(outlook.waiting)
    if count:
        title = f"Margins ready for the week to {outlook.week}: {len(outlook.ready)} of {count}"
        print_section(title, outlook.ready or ["none yet"], None if everything else 8)
    print_section(
        "Margins nearest to ready, and what each lacks",
        [f"{name}: {', '.join(missing)}" for name, missing in outlook.waiting.items()],
        None if everything else 5,
    )
    if needs := outlook.needs[: None if everything else 8]:
        print(f"Missing inputs, by the results they hold up ({len(needs)} of {len(outlook.needs)})")
        rows = [(need.missing, need.unlocks, need.blocks, need.read_as, need.reason) for need in needs]
        print_rows(["input", "unlocks alone", "needed by", "code, unit", "why it is missing"], rows)
        print()
