"""The commands that publish: run, backfill and correct."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from petromargin.assets.publishing.request import (
    HeldRun,
    Outcome,
    Request,
    RequestOptions,
    RunKind,
    backfill_request,
    day_request,
    run_request,
)
from petromargin.data.desk_folder import find_desk
from petromargin.data.suites import VALIDATOR
from petromargin.pipelines.cli.options import (
    AllowRemovalsOption,
    DeskOption,
    DryRunOption,
    NoReportOption,
    date_option,
)
from petromargin.pipelines.cli.output import printable, say, say_gaps, terminal_progress
from petromargin.pipelines.cli.weekly.diff import print_results

LISTED = 5
AcceptOption = Annotated[bool, typer.Option("--accept", help="Publish even what would be held.")]
ReasonOption = Annotated[
    str, typer.Option(metavar="TEXT", help="Why, for the `releases` table and any notice to subscribers.")
]


def run(
    week: Annotated[
        date | None, date_option("--week", "Any day of the week. By default the last week closed.")
    ] = None,
    day: Annotated[
        date | None, date_option("--day", "Publish only daily and monthly margins, through this day.")
    ] = None,
    accept: AcceptOption = False,
    reason: ReasonOption = "",
    catch_up: Annotated[
        bool, typer.Option("--catch-up", help="Also publish weeks missed since the last published one.")
    ] = False,
    allow_removals: AllowRemovalsOption = False,
    dry_run: DryRunOption = False,
    no_report: NoReportOption = False,
    desk: DeskOption = None,
) -> None:
    """The Friday job: fetch, check, publish and report a week.

    Published weeks whose inputs have changed are restated in the same revision. The run is held if an
    input is late, lost or far from what it was, or if it would restate a result by too much.

    \b
      petromargin run
      petromargin run --week 2024-03-08 --accept --reason "The spike was real"
    """
    if day and (week or catch_up):
        raise typer.BadParameter("--day goes with neither --week nor --catch-up.")
    options = RequestOptions(
        accept=accept, reason=reason, allow_removals=allow_removals, dry_run=dry_run, report=not no_report
    )
    publish(desk, day_request(day, **options) if day else run_request(week, catch_up=catch_up, **options))


def backfill(
    first: Annotated[date, date_option("--from", "Any day of the first week.")],
    last: Annotated[date, date_option("--to", "Any day of the last week, which must have closed.")],
    accept: AcceptOption = False,
    reason: ReasonOption = "",
    allow_removals: AllowRemovalsOption = False,
    dry_run: DryRunOption = False,
    no_report: NoReportOption = False,
    desk: DeskOption = None,
) -> None:
    """Publish a range of weeks, as one revision.

    It gives the same figures as a run of each week. What would hold a run is only a warning here,
    but such a week is not distributed until it is accepted.

    \b
      petromargin backfill --from 2020-01-03 --to 2024-12-27
    """
    if first > last:
        raise typer.BadParameter(f"--from {first} is after --to {last}.")
    options = RequestOptions(
        accept=accept, reason=reason, allow_removals=allow_removals, dry_run=dry_run, report=not no_report
    )
    publish(desk, backfill_request(first, last, **options))


def correct(
    file: Annotated[
        Path | None, typer.Argument(help="Corrected prices: date, series, value and, if needed, unit.")
    ] = None,
    reason: ReasonOption = "",
    undo: Annotated[
        int | None, typer.Option(metavar="REVISION", help="Cancel that revision's corrections.")
    ] = None,
    accept: AcceptOption = False,
    allow_removals: AllowRemovalsOption = False,
    dry_run: DryRunOption = False,
    no_report: NoReportOption = False,
    desk: DeskOption = None,
) -> None:
    """File corrected prices, and restate the weeks that use them.

    The rows are filed under feeds/corrections/; your own files are left alone. A blank value withdraws a quote.

    \b
      petromargin correct fixes.csv --reason "Vendor corrected benzene" --dry-run
      petromargin correct --undo 12
    """
    if (file is None) == (undo is None):
        raise typer.BadParameter("Give either a FILE of corrected prices or --undo REVISION.")
    if file and not reason.strip():
        raise typer.BadParameter("Say why with --reason; subscribers will read it.")
    reason = reason.strip() or f"Undo of revision {undo}"
    publish(
        desk,
        Request(
            RunKind.CORRECTION,
            correction=file,
            undo=undo,
            reason=reason,
            accept=accept,
            allow_removals=allow_removals,
            dry_run=dry_run,
            report=not no_report,
        ),
    )


def publish(desk: Path | None, request: Request) -> Outcome:
    root = find_desk(desk)
    VALIDATOR.start()
    try:
        with VALIDATOR, terminal_progress("Reading and checking the desk") as progress:
            from petromargin.pipelines.launch import launch

            outcome = launch(root, request, progress)
    except HeldRun as held:
        print("It would be held. If it were accepted:")
        _print_outcome(request, held.outcome)
        raise
    _print_outcome(request, outcome)
    return outcome


def _print_outcome(request: Request, outcome: Outcome) -> None:
    from petromargin.assets.publishing.headline import headline

    for warning in outcome.warnings:
        say(f"warning: {warning}")
    print(headline(request, outcome))
    if outcome.inputs:
        print("Inputs that changed:", *(printable(f"  {line}") for line in outcome.inputs), sep="\n")
    if outcome.results:
        print_results(outcome.results, LISTED)
    if moves := outcome.moves + outcome.day_moves:
        print("Largest moves:", *(printable(f"  {move}") for move in moves), sep="\n")
    for path in outcome.files:
        print(printable(f"Wrote {path}"))
    if not outcome.changed and request.correction and not request.dry_run:
        say("The correction is filed, but moves no published figure. To take it back, delete its file.")
    if not outcome.changed and request.undo is not None:
        say("The undo moves no published figure: another correction of the same quotes may still stand.")
    if outcome.gaps:
        say_gaps(outcome.gaps.items())
        say("The table `gaps` lists them, and `petromargin check` says which input would unlock most.")
