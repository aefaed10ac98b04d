"""The `follows` weights, fitted to a desk's own prices; and the fit as a change to the model."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.data.feeds.names.spelling import lookup
from petromargin.models.assumptions.model_keys import ModelKey
from petromargin.models.assumptions.schema import Model
from petromargin.models.calibration.follower_weights import fit_weights
from petromargin.models.conditions import Conditions
from petromargin.models.core.arrays import Floats
from petromargin.models.core.calendar import friday_of, fridays_between
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.core.periods import Period
from petromargin.models.market import Market

OVERRIDES_NAME = "follows"
SPAN_WEEKS = 13
LOOSE_ERROR = 0.25  # of the larger of a weight before and after
_SOURCE = "Weights fitted by `petromargin fit-follows`"


class WeightRow(NamedTuple):
    series: str
    leader: str
    before: float
    after: float
    standard_error: float
    explained: float  # this and the rest are of the series, with all its leaders
    observations: int
    spikes: int
    loose: bool | None
    first_week: date | None
    last_week: date | None


def fit_follows(
    market: Market,
    series: Sequence[str] = (),
    *,
    first: date | None = None,
    last: date | None = None,
    weeks: int = SPAN_WEEKS,
) -> Answer:
    """`WeightRow`s for the series named, or for every follower. `weeks` is the length of the moves compared."""
    if weeks < 1:
        raise Refusal(Problem("weeks", f"is {weeks}", "A move takes at least 1 week."))
    followers = _followers(market.model, series)
    fridays = _fridays(market, first, last)
    conditions = Conditions(market, market.model, Period.WEEK, np.array(fridays, "datetime64[D]"))
    rows: list[WeightRow] = []
    not_fitted: dict[str, list[str]] = {}
    for name, before in followers.items():
        own, *led = (_fresh_prices(conditions, each) for each in (name, *before))
        fit = fit_weights(own, np.column_stack(led), weeks)
        if fit.why_not:
            not_fitted.setdefault(fit.why_not, []).append(name)
        priced = [fridays[at] for at in np.flatnonzero(~np.isnan(own + np.sum(led, axis=0)))]
        sizes = np.maximum(np.abs(fit.weights), np.abs(list(before.values())))
        loose = None if fit.why_not else bool((fit.standard_errors > LOOSE_ERROR * sizes).any())
        rows += [
            WeightRow(
                series=name,
                leader=leader,
                before=weight,
                after=float(fit.weights[at]),
                standard_error=float(fit.standard_errors[at]),
                explained=fit.explained,
                observations=fit.observations,
                spikes=fit.spikes,
                loose=loose,
                first_week=min(priced, default=None),
                last_week=max(priced, default=None),
            )
            for at, (leader, weight) in enumerate(before.items())
        ]
    notes = [f"Not fitted, as {why}: {', '.join(names)}." for why, names in not_fitted.items()]
    notes.append(
        "A weight is the move in USD per unit for 1 USD per unit of its leader, and is an estimate. "
        "`explained` is the share of the series' moves that its leaders account for, with the weeks of spikes left "
        f"out. A fit is loose if a standard error is over {LOOSE_ERROR:.0%} of its weight."
    )
    title = f"Weights fitted to moves of {weeks} weeks, from {fridays[0]} to {fridays[-1]}"
    return Answer(title, pd.DataFrame(rows, columns=WeightRow._fields), notes)


def _followers(model: Model, asked: Sequence[str]) -> dict[str, dict[str, float]]:
    known = {name: series.follows for name, series in model.quoted_series().items() if series.follows}
    cure = "Name its leaders in the model, with any weight: series.NAME.follows = { LEADER = 0 }."
    if not known:
        raise Refusal(Problem("", "no series has `follows`, so there is no weight to fit", cure))
    names = {text: lookup(model.series)(text) for text in asked}
    refuse_any(
        Problem(f"series.{name}", "has no `follows`", cure)
        if name
        else Problem("", f"there is no series {text!r}", suggestion(text, known))
        for text, name in names.items()
        if name not in known
    )
    return {name: known[name] for name in known if not asked or name in names.values()}


def _fridays(market: Market, first: date | None, last: date | None) -> list[date]:
    dates = market.inputs.quotes["date"]
    if dates.empty:
        raise Refusal(Problem("feeds/prices", "has no quotes to fit to", "Add some years of prices."))
    start, end = dates.min().date(), dates.max().date()
    if fridays := fridays_between(friday_of(max(start, first or start)), friday_of(min(end, last or end))):
        return fridays
    raise Refusal(
        Problem("", "no week with quotes lies between those dates", f"Quotes run from {start} to {end}.")
    )


def _fresh_prices(conditions: Conditions, name: str) -> Floats:
    """A carried price has not had its chance to move, so it counts as missing."""
    price = conditions.price(name)
    return np.where(price.carried, np.nan, price.usd)


def follows_overrides(model: Model, rows: pd.DataFrame, weeks: int) -> dict[ModelKey, object]:
    """The keys that keep some fitted rows. A series' own source stays, and an earlier fit's is replaced."""
    by_series: dict[str, list[WeightRow]] = {}
    for row in map(WeightRow._make, rows.itertuples(index=False)):
        by_series.setdefault(row.series, []).append(row)
    keys: dict[ModelKey, object] = {}
    for name, own in by_series.items():
        keys |= {("series", name, "follows", row.leader): float(f"{row.after:.4g}") for row in own}
        weights = ", ".join(
            f"{r.leader} (was {r.before:g}, standard error {r.standard_error:.2g})" for r in own
        )
        fit = own[0]
        fitted = (
            f"{_SOURCE}, as estimates: {weights}; {fit.observations:,} moves of {weeks} weeks, "
            f"{fit.first_week} to {fit.last_week}."
        )
        earlier = (model.series[name].source or "").partition(_SOURCE)[0].rstrip(". ")
        keys["series", name, "source"] = f"{earlier}. {fitted}" if earlier else fitted
    return keys
