"""What should we hedge, and how much is at risk? Each margin's exposures, and its figure under drawn prices."""

from collections.abc import Hashable
from datetime import date

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.arrays import Floats
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.periods import Period
from petromargin.models.margins.price_risk import MarginsOfPeriod, exposed, margins_in_week, simulated
from petromargin.models.margins.route_margins import MarginEngine, MarginKey, margin_keys

NO_EXPOSURE = 1e-9
DRAWS_AT_ONCE = 20_000  # bounds the memory that the engine takes


def exposures(case: Case, what: str | None = None, *, week: date | None = None) -> Answer:
    """Rows of margin, route, terms, series and quantity. `what` is a margin, or the start of one's name."""
    friday = case.week(week)
    model = case.market.model
    periods = _asked_for(case, friday, what)
    series = sorted(model.quoted_series())
    quantities = _side_by_side([exposed(margins, series) for margins in periods], len(series))
    rows = _long(periods, "series", pd.Index(series, dtype="str"), "quantity", quantities)
    rows = rows[rows["quantity"].abs() > NO_EXPOSURE].sort_values(
        [*MarginKey._fields, "series"], ignore_index=True
    )
    title = f"Each variable margin's change for 1 USD on each quoted series, week to {friday} ({case.label})."
    meaning = (
        "A quantity is in units of the series' commodity for each unit of product: above zero the margin is "
        "long, and below it short. Prices are in USD net of VAT, and all other quoted prices are held."
    )
    others = {
        f"{name} in {unit}"
        for name in rows["series"].unique()
        if (unit := model.commodities[model.series[name].commodity].unit) != "t"
    }
    units = [f"Not in tonnes: {', '.join(sorted(others))}."] if others else []
    notes = [meaning, *units, *_of_periods(periods), *_of_gaps(periods, quantities)]
    return Answer(title, rows[[*MarginKey._fields, "series", "quantity"]], notes)


def simulate(case: Case, draws: pd.DataFrame, *, week: date | None = None) -> Answer:
    """Rows of draw, margin, route, terms and variable_margin. A draw is named by its label, if none repeats."""
    friday = case.week(week)
    draws_usd = _checked(case.market.model, draws)
    periods = _asked_for(case, friday, None)

    def of_block(start: int) -> Floats:
        block = {name: usd[start : start + DRAWS_AT_ONCE] for name, usd in draws_usd.items()}
        count = min(DRAWS_AT_ONCE, len(draws) - start)
        return _side_by_side([simulated(margins, block, count) for margins in periods], count)

    figures = np.vstack([of_block(start) for start in range(0, len(draws), DRAWS_AT_ONCE)])
    labels = draws.index.to_flat_index() if draws.index.is_unique else pd.RangeIndex(len(draws))
    rows = _long(periods, "draw", labels, "variable_margin", figures)
    title = f"Variable margins in USD/t under {len(draws):,} draws, week to {friday} ({case.label})."
    return Answer(title, rows, [*_of_periods(periods), *_of_gaps(periods, figures)])


def _asked_for(case: Case, friday: date, what: str | None) -> list[MarginsOfPeriod]:
    periods = list(margins_in_week(case.market, friday))
    if what is None:
        return periods
    start = f"{name_key(what).rstrip('/')}/"
    chosen = [
        MarginsOfPeriod(each.conditions, keys)
        for each in periods
        if (keys := [key for key in each.keys if f"{name_key(str(key))}/".startswith(start)])
    ]
    if not chosen:
        parts = what.count("/") + 1
        known = {"/".join(key[:parts]) for key in margin_keys(case.market.model)}
        raise Refusal(Problem("", f"there is no margin {what!r}", suggestion(what, known)))
    return chosen


def _checked(model: Model, draws: pd.DataFrame) -> dict[str, Floats]:
    """Each column by its series. Refuses with every fault."""
    if draws.empty:
        cure = "Give a row for each draw, and a column for each quoted series to set."
        raise Refusal(Problem("draws", "is empty", cure))
    quoted = model.quoted_series()
    spelt = lookup(list(model.series))
    found: dict[str, Floats] = {}
    problems = []
    for column, cells in draws.items():
        name = spelt(str(column))
        is_figures = cells.dtype.kind not in "bmMc"
        usd = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan) if is_figures else None
        if not name:
            fault = "is no series", suggestion(str(column), quoted)
        elif name not in quoted:
            fault = "is derived from other series", f"Draw {' or '.join(model.series[name].parts)}."
        elif name in found:
            fault = "is given twice", "Keep one."
        elif usd is None or not np.isfinite(usd).all():
            at: Hashable = draws.index[0 if usd is None else int(np.isfinite(usd).argmin())]
            fault = f"has no price in draw {at}", "Give a number in USD per unit, or drop the row."
        else:
            found[name] = usd
            continue
        problems.append(Problem(f"draws, column {column}", *fault))
    refuse_any(problems)
    return found


def _keys(periods: list[MarginsOfPeriod]) -> list[MarginKey]:
    return [key for margins in periods for key in margins.keys]


def _side_by_side(parts: list[Floats], cases: int) -> Floats:
    return np.hstack([np.empty((cases, 0)), *parts])


def _long(
    periods: list[MarginsOfPeriod], case: str, labels: pd.Index, figure: str, usd: Floats
) -> pd.DataFrame:
    """From cases × margins to a row for each figure that exists, in order of case and then of margin."""
    keys = pd.DataFrame(_keys(periods), columns=list(MarginKey._fields), dtype="str")
    keys = keys.sort_values(list(keys.columns))
    usd = usd[:, keys.index]
    cases, margins = np.nonzero(~np.isnan(usd))
    rows = keys.take(margins).reset_index(drop=True).assign(**{figure: usd[cases, margins]})
    rows.insert(0, case, labels.take(cases))
    return rows


def _of_periods(periods: list[MarginsOfPeriod]) -> list[str]:
    words = {Period.DAY: "daily, and taken on {:%Y-%m-%d}", Period.MONTH: "monthly, and taken in {:%B %Y}"}
    return [
        f"{name} is {words[margins.conditions.period].format(margins.conditions.ends[0].item())}."
        for margins in periods
        if margins.conditions.period in words
        for name in sorted({key.margin for key in margins.keys})
    ]


def _of_gaps(periods: list[MarginsOfPeriod], usd: Floats) -> list[str]:
    lacking = {key for key, figures in zip(_keys(periods), usd.T, strict=True) if np.isnan(figures).all()}
    return [
        f"{key} has no rows: it lacks {', '.join(sorted({cause.missing for cause in gaps}))}."
        for margins in periods
        for key in margins.keys
        if key in lacking and (gaps := MarginEngine(margins.conditions).workings(key).gaps)
    ]
