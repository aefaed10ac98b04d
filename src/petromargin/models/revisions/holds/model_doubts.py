"""Figures of the model that are far from what they were, on any day that either version covers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from petromargin.models.assumptions.dated_changes import model_on, model_versions
from petromargin.models.assumptions.schema import Model
from petromargin.models.revisions.differences import flattened
from petromargin.models.revisions.fingerprints import substance
from petromargin.models.revisions.holds.doubts import are_far

# What sets the tonnes in a tonne. It is known to a few per cent, where a cost may be a guess.
_YIELD = re.compile(r"processes\..+\.(feedstocks|coproducts)\.[^.]+|commodities\..+\.conversion")
_FIGURE = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)( .+)?")
NOISE = 0.05


class ModelChange(NamedTuple):
    key: str
    old: str
    new: str


def far_assumptions(old: Model, new: Model, max_change: float, *, only_yields: bool) -> list[ModelChange]:
    """A dated change is measured against what the old model had on its day."""
    days = sorted(model_versions(old).keys() | model_versions(new).keys())
    found = (
        change
        for day in days
        for change in _changes(model_on(old, day), model_on(new, day))
        if _is_far(change, max_change) and (not only_yields or _YIELD.fullmatch(change.key))
    )
    return list(dict.fromkeys(found))


def _changes(old: Model, new: Model) -> Iterator[ModelChange]:
    """A feedstock or co-product that a process does not list is at zero. No other key has an obvious level."""
    before, after = (dict(flattened(substance(model))) for model in (old, new))
    kept = tuple(f"processes.{name}." for name in old.processes.keys() & new.processes.keys())
    for key in sorted(before.keys() | after.keys()):
        unlisted = "0" if key.startswith(kept) and _YIELD.fullmatch(key) else ""
        if before.get(key) != after.get(key):
            yield ModelChange(key, before.get(key, unlisted), after.get(key, unlisted))


def _is_far(change: ModelChange, max_change: float) -> bool:
    was, now = _FIGURE.fullmatch(change.old), _FIGURE.fullmatch(change.new)
    if not was or not now or was[2] != now[2]:
        return False
    return bool(are_far(np.array(float(was[1])), np.array(float(now[1])), max_change, NOISE))
