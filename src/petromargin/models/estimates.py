"""What only stands in for a real figure: starter estimates, and prices that the model marks.

A result rests on starter estimates if it moves when they are nudged.
"""

import re
from collections.abc import Collection, Iterator
from datetime import date

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Model
from petromargin.models.calculation import Frames, calculate
from petromargin.models.core.calendar import week_of_last_month_end
from petromargin.models.core.errors import Problem
from petromargin.models.core.periods import Weeks
from petromargin.models.core.starter import STARTER_PATHS, is_starter
from petromargin.models.market import Market

# The `source` of a series or a region that stands in for a real one: its kind, and how it is made.
STAND_IN = re.compile(r"(Proxy|Assumed|Estimate)\b[:.,]? ?(.*)", re.DOTALL)
NOT_THEIR_ACCOUNTS = "A named plant's costs and margins are the model's, not its owner's."

_FIGURES = {"freight": "cost", "duties": "rate", "indices": "value"}
_STAGES = ["margins", "plants"]
# Each table's column that names a result, what to call it, and its figures.
_RESULTS = {
    "margins": ("margin", "{}", ["variable_margin", "cash_margin"]),
    "plant_costs": ("product", "{} plant costs", ["total_cost"]),
    "price_windows": ("product", "{} ceilings", ["price_ceiling"]),
}
# The indices that are divided one by another, so that a desk's own cannot be mixed with starter ones.
_REACHING_BACK_TO = {"construction": "each reference plant's `built`", "inflation": "each margin's `base`"}


def has_proxies(model: Model) -> bool:
    sources = (entry.source or "" for entry in (*model.series.values(), *model.regions.values()))
    return any(mark[1] != "Estimate" for mark in map(STAND_IN.match, sources) if mark)


def nudged_markets(market: Market) -> dict[str, Market]:
    """For each feed that has starter rows, the market with those moved a little."""
    return {
        name: market.with_inputs(market.inputs.with_rows(**{name: _nudged(rows, column)}))
        for name, column in _FIGURES.items()
        if is_starter(rows := market.inputs.feeds[name]).any()
    }


def _nudged(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each row by its own amount, so that a ratio of two moves too."""
    step = np.linspace(0.001, 0.002, len(rows)) * is_starter(rows)
    return rows.assign(**{column: rows[column] * (1 + step) + step})


def resting_on_estimates(market: Market, fridays: Collection[date]) -> dict[str, list[str]]:
    """By feed, the results of those weeks, and of the last month to have ended by each."""
    return _tried(market, fridays)[1]


def _tried(market: Market, fridays: Collection[date]) -> tuple[Frames, dict[str, list[str]]]:
    """The tables as they stand, and the results that move. Nothing is worked out without starter rows."""
    if not fridays or not (others := nudged_markets(market)):
        return {}, {}
    weeks = Weeks.whole({*fridays, *map(week_of_last_month_end, fridays)})
    before = calculate(market, weeks, _STAGES)
    found = {}
    for name, nudged in others.items():
        after = calculate(nudged, weeks, _STAGES)
        found[name] = [
            wording.format(result)
            for table, (column, wording, figures) in _RESULTS.items()
            if table in before
            for result in sorted(set(before[table][column][_moved(before[table], after[table], figures)]))
        ]
    return before, {name: results for name, results in found.items() if results}


def _moved(before: pd.DataFrame, after: pd.DataFrame, figures: list[str]) -> pd.Series:
    return (before[figures] - after[figures]).abs().gt(1e-9).any(axis=1)


def estimate_warnings(market: Market, fridays: Collection[date]) -> list[Problem]:
    tables, resting = _tried(market, fridays)
    used = [
        Problem(
            STARTER_PATHS[name],
            f"these starter estimates are used in {', '.join(results)}",
            f"Your own rows, in any other file of feeds/{name}, take their place.",
        )
        for name, results in resting.items()
    ]
    return [*used, *_set_aside(market.inputs.feeds["indices"], tables)]


def _set_aside(indices: pd.DataFrame, tables: Frames) -> Iterator[Problem]:
    """Where a desk's own index has put out the starter one, and does not yet cover all that it did."""
    starter = is_starter(indices)
    if "gaps" not in tables or not starter.any():
        return
    missing = set(tables["gaps"]["missing"])
    for kind, date_needed in _REACHING_BACK_TO.items():
        lead = f"{kind} index for "
        countries = sorted(each.removeprefix(lead) for each in missing if each.startswith(lead))
        files = sorted(set(indices["file"][~starter & (indices["index"] == kind)]))
        if files and countries:
            yield Problem(
                ", ".join(files),
                f"your {kind} index puts out the starter one, whose base may differ, and results now lack it "
                f"for {', '.join(countries)}",
                f"Add rows for those, back to {date_needed} date. You may copy them from "
                f"{STARTER_PATHS['indices']}, once yours are on its base; or take yours out again.",
            )
