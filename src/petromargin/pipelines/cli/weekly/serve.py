"""The command that leaves a desk to the machine."""

from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import PlainProgress, printable, say


def serve(
    port: Annotated[
        int, typer.Option("--port", metavar="PORT", min=1, max=65535, help="The web interface's port.")
    ] = 3000,
    desk: DeskOption = None,
) -> None:
    """Run the desk unattended, on a schedule.

    Dagster's web interface is on localhost. Ctrl-C stops it.

    \b
      Friday 18:00 New York       publishes the week
      weekdays 18:30 New York     publishes daily margins
      first working day, 09:00    publishes last month's margins (London time)
      release date, 09:00         distributes the week, by on_release (London time)
      every day, 06:00            checks the stored files for damage (London time)

    A changed feed or model file restates the published weeks that it touches, and a Friday that was
    missed or held is caught up. Backfills and reruns can be started in the interface.
    """
    root = find_desk(desk)
    say(f"Starting Dagster for {root}.")
    from petromargin.pipelines.serve import serve_desk

    serve_desk(
        root, port, lambda url: print(printable(f"Serving {root} at {url}"), flush=True), PlainProgress()
    )
    say("Stopped.")
