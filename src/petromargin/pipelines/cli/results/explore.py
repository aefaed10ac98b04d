"""The command that opens a desk in a browser."""

import threading
import webbrowser
from typing import Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import printable, say


def explore(
    port: Annotated[
        int, typer.Option("--port", metavar="PORT", min=0, max=65535, help="0 takes any that is free.")
    ] = 8750,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    desk: DeskOption = None,
) -> None:
    """Open the desk in a browser: any week, any what-if.

    It answers on this machine alone, and publishes nothing. It writes only the scenarios that you save.
    Ctrl-C stops it.
    """
    root = find_desk(desk)
    from petromargin.pipelines.workbench_server import serve_workbench

    def on_ready(url: str) -> None:
        print(printable(f"The workbench for {root} is at {url}"), flush=True)
        if not no_browser:  # opening some browsers waits until they are closed
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    serve_workbench(root, port, on_ready)
    say("Stopped.")
