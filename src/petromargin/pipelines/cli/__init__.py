"""The command line. Each command loads its libraries when it runs, so that `--help` is instant."""

import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from petromargin.data.sidecar import Sidecar
from petromargin.models.core.errors import Refusal
from petromargin.models.version import __version__
from petromargin.pipelines.cli.output import say
from petromargin.pipelines.cli.questions import (
    company,
    delivered,
    explain,
    exposures,
    scenario,
    sensitivity,
    switch,
    trading,
)
from petromargin.pipelines.cli.results import explore, export, query, report
from petromargin.pipelines.cli.setting_up import (
    calibrate,
    check,
    fetch,
    fit_follows,
    map_codes,
    start,
    upgrade,
)
from petromargin.pipelines.cli.streams import discard_output, prepare_streams, reader_has_gone
from petromargin.pipelines.cli.weekly import diff, distribute, publish, serve, verify
from petromargin.sql.storage.disk import advice_on

HELP = """Petrochemical margins and plant cost curves, every week, from your own price feeds.

A desk is a folder with your assumptions (model/), your files (feeds/) and the results (warehouse/, releases/).
Start with `petromargin demo` to see one at work, or `petromargin init DIR` to make your own.

Dates are ISO, and any day names the week it falls in (Saturday to Friday).
Exit status: 0 done, even with gaps; 1 refused, held or failed, and nothing published; 2 wrong usage.
"""
PURPOSES: dict[str, list[Callable[..., None]]] = {
    "Set up a desk": [start.demo, start.init, fetch.fetch, map_codes.map, check.check, publish.backfill],
    "Run the week": [
        publish.run,
        distribute.distribute,
        publish.correct,
        diff.diff,
        serve.serve,
        verify.verify,
    ],
    "See the results": [explore.explore, report.report, query.query, export.export],
    "Ask why, and what if": [
        explain.explain,
        sensitivity.sensitivity,
        exposures.exposures,
        switch.switch,
        scenario.scenario,
    ],
    "Ask about plants and trade": [
        company.earnings,
        company.standings,
        company.world,
        delivered.delivered,
        trading.arbitrage,
        trading.trade,
    ],
    "Improve the model": [calibrate.calibrate, fit_follows.fit_follows, upgrade.upgrade],
}
COMMANDS = {command: purpose for purpose, commands in PURPOSES.items() for command in commands}


class CommandsByPurpose(TyperGroup):
    """Typer groups commands only through Rich, which is slow to load."""

    def by_heading(self) -> dict[str, dict[str, str]]:
        """Each command's name and summary."""
        groups: dict[str, dict[str, str]] = {}
        for name, each in self.commands.items():
            groups.setdefault(getattr(each, "rich_help_panel", ""), {})[name] = each.short_help or ""
        return groups

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        with formatter.section("Commands"):
            for heading, summaries in self.by_heading().items():
                with formatter.section(heading):
                    formatter.write_dl([(name.ljust(width), words) for name, words in summaries.items()])


app = typer.Typer(
    cls=CommandsByPurpose,
    help=HELP,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command, purpose in COMMANDS.items():
    # Left to itself, the list of commands cuts each summary off at one line.
    app.command(short_help=(command.__doc__ or "").partition("\n\n")[0], rich_help_panel=purpose)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"petromargin {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    prepare_streams()
    try:
        # On Windows, Typer would expand * and %NAME% even within quotes, as in SQL or a reason.
        app(arguments, prog_name="petromargin", windows_expand_args=False)
    except Refusal as refusal:
        for problem in refusal.problems:
            say(f"error: {problem}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        if reader_has_gone(error):
            discard_output()
            return
        say(f"error: {error.filename or 'a file'}: {error.strerror or error}. {advice_on(error)}")
        sys.exit(1)


def entry_point() -> None:
    """`main`, for a process of its own."""
    # The libraries make millions of long-lived objects as they load. Sweeping them for cycles,
    # again and again and once more at exit, would take a fifth of a short command's time.
    gc.set_threshold(200_000, 50, 50)
    # Arrow's own allocator keeps what it frees from NumPy, which adds a tenth to a backfill's memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    Sidecar.wanted = True
    try:
        main()
    finally:
        gc.freeze()
