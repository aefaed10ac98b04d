"""The command that holds margins against benchmarks, and fits the model to them."""

import math
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from petromargin.data.desk_folder import find_desk
from petromargin.models.core.errors import Problem, Refusal
from petromargin.pipelines.cli.options import DeskOption, FormatOption, date_option
from petromargin.pipelines.cli.output import Format, print_rows, say

if TYPE_CHECKING:
    from petromargin.models.calibration.fitting import Calibration
    from petromargin.models.calibration.tracking import Tracking
    from petromargin.models.market import Market


def calibrate(
    what: Annotated[
        str | None,
        typer.Argument(
            metavar="[WHAT]",
            help="A margin/route/terms, or its start. By default, all that have benchmarks.",
            show_default=False,
        ),
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="A figure to fit, by its dotted key in the model. May be repeated."),
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Keep the fit, under model/overrides/.")] = False,
    since: Annotated[
        date | None,
        date_option("--from", "Keep it as a change from this date, and leave earlier weeks alone."),
    ] = None,
    format: FormatOption = Format.table,
    desk: DeskOption = None,
) -> None:
    """Compare margins with your benchmarks, and fit the model.

    It changes nothing without --write.

    \b
      petromargin calibrate
      petromargin calibrate polypropylene_ne_asia/pdh/spot --fit processes.pdh.feedstocks.propane
      petromargin calibrate polypropylene_ne_asia --fit processes.pdh.catalysts --write --from 2025-01-01
    """
    from petromargin.assets.calibration.comparing import TrackingRow, benchmarks_of, track
    from petromargin.assets.desk.loading import load_desk
    from petromargin.models.core.calendar import last_closed_day

    if (write or since) and not fit:
        raise typer.BadParameter("--write and --from keep a fit. Name a figure with --fit KEY.")
    root = find_desk(desk)
    loader = load_desk(root)
    market = loader.market
    for warning in loader.feed("benchmarks").warnings:
        say(f"warning: {warning}")
    closed = last_closed_day(datetime.now(UTC))
    series = benchmarks_of(market, what)
    trackings = track(market, series, closed)
    _say_notes(trackings)
    if not fit:
        print_rows(TrackingRow._fields, map(TrackingRow.of, trackings), format)
        say(
            "Bias is model less benchmark, in USD/t. Correlation is of weekly moves, or a monthly margin's monthly ones."
        )
        return

    from petromargin.models.calibration.fitting import fit_figures

    found = fit_figures(market, series, fit, closed)
    _print_fit(found, market, format)
    _keep(root, found, market, since, write=write)


def _say_notes(trackings: Sequence["Tracking"]) -> None:
    from petromargin.assets.report.sections.benchmark_data import tracking_notes

    for tracking in trackings:
        if notes := " ".join(tracking_notes(tracking)):
            say(f"{tracking.series.key}: {notes}")


def _print_fit(fit: "Calibration", before: "Market", format: Format) -> None:
    from petromargin.assets.calibration.findings import error_in_words, fit_warnings, span_of

    rows = [
        (figure.name, figure.value, value, error, figure.unit or None)
        for figure, value, error in zip(
            fit.figures, fit.values, fit.estimate.standard_errors.tolist(), strict=True
        )
    ]
    columns = ("key", "before", "after", "standard_error", "unit")
    trials = {name: trial for name, trial in (("fitted", fit.used), ("held out", fit.held_out)) if trial}
    if format is Format.table:
        print_rows(columns, [(key, *map(_five_digits, figures), unit) for key, *figures, unit in rows])
        print()
        print_rows(
            ("periods", "count", "ending", "figures", "bias", "tracking_error", "rms_error"),
            [
                (
                    name,
                    len(trial.ends),
                    span_of(trial),
                    when,
                    *(usd and round(usd, 2) + 0.0 for usd in misses),
                )
                for name, trial in trials.items()
                for when, misses in (("before", trial.before), ("after", trial.after))
            ],
        )
    else:
        print_rows(columns, rows, format)
        for name, trial in trials.items():
            say(f"Periods {name}, {span_of(trial)}: {error_in_words(trial)}, in USD/t.")
    if fit.held_out:
        say("The periods held out test a fit to the earlier ones alone. The figures shown are fitted to all.")
    for warning in fit_warnings(fit, before.model):
        say(f"warning: {warning}")


def _five_digits(value: float) -> str:
    """A table's two decimals would hide most of a yield."""
    return "" if math.isnan(value) else f"{Decimal(f'{value:.5g}'):,f}"


def _keep(root: Path, fit: "Calibration", before: "Market", since: date | None, *, write: bool) -> None:
    """Say what keeping the fit does, and do it if asked."""
    from petromargin.assets.calibration import keeping
    from petromargin.assets.calibration.findings import reach_of
    from petromargin.assets.desk.editing import write_overrides
    from petromargin.sql.storage.warehouse import Warehouse

    if not fit.fitted:
        if write:
            raise Refusal(Problem("", "no figure was fitted, so there is nothing to write"))
        return
    if since:
        keeping.refuse_undatable(fit, since)
    for note in reach_of(fit, before):
        say(note)
    say(keeping.restatement_note(fit, Warehouse.of_desk(root).latest().manifest.through, since))
    if not write:
        say("Nothing was changed. To keep the fit, add --write.")
        return
    keys = keeping.override_keys(fit, before.model, before.inputs.benchmarks, since)
    for path in write_overrides(root, keeping.OVERRIDES_NAME, keys):
        say(f"Wrote {path}.")
