"""The command that sends the week to subscribers."""

from datetime import UTC, date, datetime
from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption, date_option
from petromargin.pipelines.cli.output import printable, terminal_progress
from petromargin.pipelines.interrupts import term_as_interrupt


def distribute(
    week: Annotated[
        date | None,
        date_option("--week", "Any day of the week. By default the one that is due."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what is due, and send nothing.")] = False,
    sent: Annotated[
        bool, typer.Option("--sent", help="A sending that was cut short did reach subscribers: record it.")
    ] = False,
    resend: Annotated[
        bool, typer.Option("--resend", help="A sending that was cut short did not reach them: send it again.")
    ] = False,
    notice: Annotated[
        bool, typer.Option("--notice", help="--sent or --resend is about a correction notice, not a week.")
    ] = False,
    desk: DeskOption = None,
) -> None:
    """The Monday job: send the week that is due to subscribers.

    It runs the desk's on_release command, once for each week.

    A week is due from its release date: Monday, or the next working day after an English bank holiday.
    The report and workbook are made from the latest revision, so a weekend's fix is part of them.
    If the command fails, this can be run again. If it is cut short, this asks for --sent or --resend.

    \b
      in petromargin.toml:  on_release = ["./mail.sh", "subscribers"]
      which is run as:      ./mail.sh subscribers REVISION FILE…
    """
    if sent + resend + dry_run > 1:
        raise typer.BadParameter("Give only one of --sent, --resend and --dry-run.")
    if notice and (week or not (sent or resend)):
        raise typer.BadParameter("--notice goes with --sent or --resend, and without --week.")
    root = find_desk(desk)
    with term_as_interrupt(), terminal_progress("Distributing the week") as progress:
        from petromargin.assets.delivery import distribution

        if sent or resend:
            result = distribution.settle(root, week, progress, notice=notice, was_sent=sent)
        else:
            result = distribution.distribute(root, week, datetime.now(UTC), progress, dry_run=dry_run)
    print(printable(result.summary), *(printable(f"  {path}") for path in result.files), sep="\n")
