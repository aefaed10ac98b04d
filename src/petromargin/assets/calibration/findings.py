"""What a fit means, in words."""

from collections.abc import Iterator, Mapping
from datetime import date

from petromargin.models.assumptions.dated_changes import entry_on
from petromargin.models.assumptions.schema import Model
from petromargin.models.calibration.fitting import Calibration, Trial
from petromargin.models.calibration.mass_balance import MassBalance, mass_balance
from petromargin.models.calibration.side_effects import WEEKS_COMPARED, side_effects
from petromargin.models.core.wording import counted, listed, number, signed
from petromargin.models.market import Market

PERIODS_FOR_A_FIGURE = 6  # a rule of thumb: with fewer, a fit is flagged
NAMES_SHOWN = 12


def span_of(trial: Trial) -> str:
    return f"{trial.ends.min()} to {trial.ends.max()}"


def error_in_words(trial: Trial) -> str:
    return (
        f"RMS error {number(trial.before.rms_error, 2)} before and {number(trial.after.rms_error, 2)} after"
    )


def fit_warnings(fit: Calibration, before: Model) -> Iterator[str]:
    found = fit.estimate
    names = [figure.name for figure in fit.figures]
    for position in found.no_effect:
        yield f"{names[position]} has no effect on these margins on the benchmarks' dates, so it was left alone."
    for position, others in found.imitated.items():
        together = listed([names[each] for each in (*others, position)])
        yield f"{together} cannot be told apart: they move the margin alike. {names[position]} was left alone."
    for one, other in found.entangled:
        yield (
            f"{names[one]} and {names[other]} cannot be told apart with any confidence: they move the margin "
            "almost alike. Fit one of them, or add benchmarks from times when prices were different."
        )
    for figure, value in fit.fitted.items():
        if value in (figure.least, figure.most):
            yield f"{figure.name} stopped at its limit, {value:g}. What is amiss probably lies elsewhere."
    if not found.converged:
        yield "The fit did not settle. Fit fewer figures, or start from closer ones."
    if len(fit.used.ends) < PERIODS_FOR_A_FIGURE * len(fit.fitted):
        yield (
            f"{counted(len(fit.used.ends), 'period')} are too few benchmarks to trust for "
            f"{counted(len(fit.fitted), 'figure')}. Allow {PERIODS_FOR_A_FIGURE} or more for each."
        )
    if fit.held_out is None:
        yield "There are too few benchmarks to hold any weeks out, so the fit is untested."
    elif (fit.held_out.after.rms_error or 0) > (fit.held_out.before.rms_error or 0) + 0.005:
        yield "On the weeks held out, fitting made the error larger. It may be following noise."
    yield from _unbalanced(fit, before)


def _unbalanced(fit: Calibration, before: Model) -> Iterator[str]:
    """Each fitted recipe, as it stands on the last benchmark's day on which a figure of it is in force."""
    last_day = fit.used.ends.max().item()
    recipes = {
        (figure.key[1], last_day if figure.first_day <= last_day < figure.replaced_on else figure.first_day)
        for figure in fit.fitted
        if figure.key[0] == "processes"
    }
    for name, day in sorted(recipes):
        was = _balance(before, name, day)
        now = _balance(fit.market.model, name, day)
        if now != was and not now.closes:
            yield (
                f"The recipe {name} {'no longer balances' if was.closes else 'does not balance'}: "
                f"{now.tonnes_in:.3f} t go in and {now.tonnes_out:.3f} t come out "
                f"(before, {was.tonnes_in:.3f} and {was.tonnes_out:.3f}). "
                "A yield may be standing in for a price, a discount or a cost."
            )


def _balance(model: Model, process: str, day: date) -> MassBalance:
    return mass_balance(model, entry_on(model.processes[process], day))


def reach_of(fit: Calibration, before: Market) -> Iterator[str]:
    """When the figures are in force, and what else they move."""
    for figure in fit.fitted:
        since = [f"from {figure.first_day}"] if figure.change is not None else []
        until = [f"until the change of {figure.replaced_on}"] if figure.replaced_on != date.max else []
        if since or until:
            yield f"{figure.name} is the figure in force {' '.join(since + until)}. KEY@DATE names another."
    last_day = fit.used.ends.max().item()
    moved = side_effects(before, fit.market, last_day)
    own = {str(series.key) for series in fit.series}
    margins = {name: usd for name, usd in moved.margins.items() if name not in own}
    when = f"in the {WEEKS_COMPARED} weeks to {last_day}"
    if margins:
        yield f"Other margins also move, {when} by up to (USD/t): {_largest_first(margins)}."
    if moved.curves:
        yield f"Curves also move, a plant's cost {when} by up to (USD/t): {_largest_first(moved.curves)}."
    if not margins and not moved.curves:
        yield f"No other margin and no curve moves {when}."


def _largest_first(moves_usd: Mapping[str, float]) -> str:
    names = sorted(moves_usd, key=lambda name: -abs(moves_usd[name]))
    shown = [f"{name} {signed(moves_usd[name], 2)}" for name in names[:NAMES_SHOWN]]
    return ", ".join([*shown, *names[NAMES_SHOWN:]])
