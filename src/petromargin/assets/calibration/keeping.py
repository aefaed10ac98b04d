"""A fit as a change to the model, with its source; and what that change does to published weeks."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from petromargin.assets.calibration.findings import error_in_words, span_of
from petromargin.models.assumptions.dated_changes import model_on, valid_from
from petromargin.models.assumptions.model_keys import ModelKey, at_key, replaced
from petromargin.models.assumptions.schema import Model
from petromargin.models.calibration.fitting import Calibration
from petromargin.models.calibration.model_figures import ModelFigure
from petromargin.models.core.calendar import DAY, WEEK
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.core.wording import counted, listed, weeks_in_words

OVERRIDES_NAME = "calibrated"


def refuse_undatable(fit: Calibration, since: date) -> None:
    problems = []
    for figure in fit.fitted:
        if not figure.dated:
            cure = (
                "Only processes, terms, fixed-cost schemes and carbon can. For a blend, splice in a new one."
            )
            problems.append(Problem(figure.name, "cannot change from a date", cure))
        elif since < figure.first_day:
            what = f"is set by a change of {figure.first_day}, which would replace one of {since}"
            problems.append(Problem(figure.name, what, "Give --from that date or a later one."))
        elif sum(other.key == figure.key for other in fit.fitted) > 1:
            what = "is fitted for more than one span of dates"
            problems.append(Problem(figure.name, what, "Leave out --from, or fit one of them."))
    refuse_any(problems)


def override_keys(
    fit: Calibration, model: Model, benchmarks: pd.DataFrame, since: date | None
) -> dict[ModelKey, object]:
    """The keys that put the fit into the model. A list is replaced whole, so `changes` has the old ones too."""
    evidence = _evidence(fit, benchmarks)
    errors = dict(zip(fit.figures, fit.estimate.standard_errors.tolist(), strict=True))
    keys: dict[ModelKey, object] = {}
    for entry, position in dict.fromkeys((f.entry, None if since else f.change) for f in fit.fitted):
        own = {f: v for f, v in fit.fitted.items() if f.entry == entry and (since or f.change == position)}
        earlier = at_key(model_on(model, since or next(iter(own)).first_day), (*entry, "source"))
        source = _source(earlier, own, errors, evidence)
        new = {figure.within_entry: figure.written(value) for figure, value in own.items()}
        new["source",] = source
        if since is None and position is None:
            keys |= {(*entry, *key): value for key, value in new.items()}
            continue
        changes = keys.get((*entry, "changes")) or at_key(model, (*entry, "changes"))
        assert isinstance(changes, list)
        if position is None:
            same_day = [n for n, change in enumerate(changes) if valid_from(change) == since]
            position = same_day[-1] if same_day else len(changes)
            changes = changes if same_day else [*changes, {"valid_from": since}]
        for key, value in new.items():
            changes = replaced(changes, (position, *key), value)
        keys[*entry, "changes"] = changes
    return keys


def _evidence(fit: Calibration, benchmarks: pd.DataFrame) -> str:
    margins = list(dict.fromkeys(str(series.key) for series in fit.series))
    files = sorted(benchmarks.loc[benchmarks["margin"].isin(margins), "file"].unique())
    held_out = f"held out, {span_of(fit.held_out)}: {error_in_words(fit.held_out)}" if fit.held_out else None
    return (
        f"to the benchmarks of {listed(margins)} in {listed(files)}; "
        f"{counted(len(fit.used.ends), 'period')}, {span_of(fit.used)}: {error_in_words(fit.used)}, in USD/t; "
        f"{held_out or 'none held out'}."
    )


def _source(
    earlier: str | None,
    values: Mapping[ModelFigure, float],
    errors: Mapping[ModelFigure, float],
    evidence: str,
) -> str:
    """The entry's other figures keep their source, so the fit is added to it."""
    figures = [
        f"{'.'.join(figure.within_entry)} (was {figure.written(figure.value)}"
        + (")" if np.isnan(errors[figure]) else f", standard error {errors[figure]:.2g})")
        for figure in values
    ]
    fitted = f"Fitted by `petromargin calibrate`: {listed(figures)}, {evidence}"
    return f"{earlier.rstrip().rstrip('.')}. {fitted}" if earlier else fitted


def restatement_note(fit: Calibration, through: Mapping[date, date | None], since: date | None) -> str:
    """`through` has each week with rows, and the day that it stops at if it is unfinished."""
    if not through:
        return "Nothing is published yet, so nothing will be restated."
    last_days = {week: day or week for week, day in through.items()}
    spans = [
        (since or figure.first_day, date.max if since and since >= figure.replaced_on else figure.replaced_on)
        for figure in fit.fitted
    ]
    weeks = [
        week
        for week, last in sorted(last_days.items())
        if any(first <= last and week - WEEK + DAY < end for first, end in spans)
    ]
    if not weeks:
        return "The published weeks stay as they are."
    note = (
        f"With these figures the next run restates {weeks_in_words(weeks)}, wherever they are used. "
        "It sends a correction notice, and holds a large restatement until it is given --accept."
    )
    if all(figure.dated for figure in fit.fitted):
        note += f" To leave history as published, use --from {max(last_days.values()) + DAY}."
    return note
