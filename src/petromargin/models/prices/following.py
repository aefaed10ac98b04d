"""Followers: in a what-if, prices that move with their leaders. See docs/reference/scenarios.md."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache

from petromargin.models.assumptions.schema import REMARKS, Model, Quoted
from petromargin.models.core.arrays import Floats
from petromargin.models.core.gaps import Cause, Gaps, merge
from petromargin.models.prices.period_prices import Price

Weights = Mapping[str, float]  # by leader
_NOT_PRICING = {*REMARKS, "follows", "required", "max_move", "holidays"}


def followers(model: Model, pinned: Collection[str], redefined: Collection[str] = ()) -> dict[str, Weights]:
    """Each series that follows, with the leaders that the what-if reaches.

    `pinned` series are set, shocked or given prices: they lead, and follow nothing.
    """

    @cache
    def is_reached(name: str) -> bool:
        series = model.series[name]
        sources = series.follows if isinstance(series, Quoted) else series.parts
        return name in pinned or name in redefined or any(map(is_reached, sources))

    return {
        name: weights
        for name, series in model.quoted_series().items()
        if name not in pinned
        if (weights := {leader: w for leader, w in sorted(series.follows.items()) if is_reached(leader)})
    }


def redefined_series(base: Model, model: Model) -> set[str]:
    """The series that a what-if's model adds, or prices in another way."""

    def pricing(of: Model, name: str) -> object:
        series = of.series.get(name)
        return series and (series.model_dump(exclude=_NOT_PRICING), of.measure(series.commodity))

    return set() if model is base else {n for n in model.series if pricing(base, n) != pricing(model, n)}


@dataclass(frozen=True)
class Pull:
    """What one leader does to a follower, in each period."""

    leader: str
    weight: float
    in_scenario: Price
    in_base: Price

    @property
    def usd(self) -> Floats:
        return self.weight * (self.in_scenario.usd - self.in_base.usd)

    @property
    def gaps(self) -> Gaps:
        return merge(self.in_scenario.gaps, _in_base(self.leader, self.in_base.gaps, self.in_scenario.gaps))


def _in_base(leader: str, gaps: Gaps, said: Gaps) -> Gaps:
    """A gap that only the base has must say so, since the scenario shows a price there."""
    prefix = f"{leader} is followed, and in the base: "
    return {c if c in said else Cause(c.missing, prefix + c.reason): where for c, where in gaps.items()}


def followed(own: Price, pulls: Collection[Pull]) -> Price:
    """own + Σ weight × (leader in the scenario − leader in the base). It keeps its own `carried`."""
    if not pulls:
        return own
    usd = sum((pull.usd for pull in pulls), own.usd)
    return replace(own, usd=usd, gaps=merge(own.gaps, *(pull.gaps for pull in pulls)))
