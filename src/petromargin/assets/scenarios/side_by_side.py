"""A scenario's results beside the base's."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from petromargin.models.core.arrays import Bools, Floats, ratio
from petromargin.sql.database import Scratchpad, connect, show_table
from petromargin.sql.memory import Readable
from petromargin.sql.tables import TABLES

NOISE = 1e-6  # costs are compared to six decimals
_MARGIN = ["margin", "route", "terms"]
_CURVE = ["product", "region", "basis"]
_COMPARED = ("margins", "price_windows", "plant_costs", "cost_curves", "feed_mix", "plants", "gaps")

_MARGIN_HISTORY = """
SELECT margin, route, terms, date, was.variable_margin AS base, now.variable_margin AS scenario
FROM base_margins AS was FULL JOIN margins AS now USING (margin, route, terms, period, date)
ORDER BY ALL"""
_FLOOR_HISTORY = """
SELECT product, region, basis, week AS date, was.price_floor AS base, now.price_floor AS scenario,
    was.marginal_plant AS base_marginal_plant, now.marginal_plant, was.short AS base_short, now.short,
    was.price_ceiling AS base_ceiling, now.price_ceiling AS ceiling,
    was.on_purpose_floor AS base_on_purpose, now.on_purpose_floor AS on_purpose
FROM base_price_windows AS was FULL JOIN price_windows AS now USING (product, region, basis, week)
ORDER BY ALL"""
_RANKED = """(
    SELECT product, plant, costs.region, rank, costs.total_cost, nameplate, available
    FROM (FROM {side}plant_costs WHERE week = $week) AS costs
    LEFT JOIN (FROM {side}cost_curves WHERE week = $week AND basis = 'nameplate') USING (product, plant)
)"""
_UNCOSTED = "SELECT result FROM {side}gaps WHERE week = $week AND kind IN ('plant', product || ' co-product')"
_PLANTS = f"""
SELECT product, region, plant, was.rank AS base_rank, now.rank,
    was.total_cost AS base_cost, now.total_cost AS cost, was.nameplate AS base_nameplate, now.nameplate,
    CASE
        WHEN now.nameplate IS NULL AND plant IN ({_UNCOSTED.format(side="")}) THEN 'cannot be costed'
        WHEN now.nameplate IS NULL THEN 'off the curve'
        WHEN was.nameplate IS NULL AND plant IN ({_UNCOSTED.format(side="base_")}) THEN 'no cost in the base'
        WHEN was.nameplate IS NULL THEN 'new on the curve'
        WHEN abs(now.available - was.available) > {NOISE}
            THEN format('available {{:,.0f}} → {{:,.0f}} t', was.available, now.available)
        ELSE ''
    END AS note
FROM {_RANKED.format(side="base_")} AS was FULL JOIN {_RANKED.format(side="")} AS now USING (product, region, plant)
ORDER BY (now.nameplate IS NULL OR was.nameplate IS NULL) DESC,
    coalesce(abs(now.available / now.nameplate - was.available / was.nameplate) > {NOISE}, false) DESC,
    abs(now.rank - was.rank) DESC, product, region, plant"""
_MIX = """(
    SELECT plant, string_agg(format('{{}} {{:.4g}}%', process, 100 * share), ', ' ORDER BY process) AS mix
    FROM {side}feed_mix WHERE week = $week AND share > 0 GROUP BY plant
)"""
# A plant with no mix on one side runs one recipe there, unless it is closed or cannot be costed.
_MIXES = f"""
WITH was AS {_MIX.format(side="base_")}, now AS {_MIX.format(side="")}
SELECT plant, coalesce(was.mix, base_own.mix) AS base, coalesce(now.mix, own.mix) AS scenario
FROM base_own JOIN own USING (plant) LEFT JOIN was USING (plant) LEFT JOIN now USING (plant)
WHERE base <> scenario ORDER BY plant"""
_OWN_RECIPE = """
SELECT plant, process || ' 100%' AS mix FROM {side}plants
WHERE capacity > 0 AND DATE '{week}' BETWEEN coalesce(valid_from, '0001-01-01') AND coalesce(valid_to, '9999-01-01')
    AND plant NOT IN (SELECT result FROM {side}gaps WHERE week = DATE '{week}' AND kind = 'plant')"""
_GAPS = """
SELECT missing, count(DISTINCT result) AS results, missing NOT IN (SELECT missing FROM base_gaps) AS is_new
FROM gaps GROUP BY missing ORDER BY is_new DESC, results DESC, missing"""


@dataclass(frozen=True)
class SideBySide:
    """A figure that one side lacks is NaN there. Plants and mixes are those of the last week."""

    weeks: list[date]
    margin_history: pd.DataFrame  # variable margins: margin, route, terms, date, base, scenario
    floor_history: pd.DataFrame  # product, region, basis, date, base, scenario, and the rest of each window
    plants: pd.DataFrame  # every plant with a cost on either side, largest move first
    mixes: pd.DataFrame  # plant, base, scenario: those that change feed
    gaps: pd.DataFrame  # missing, results, is_new

    @property
    def margins(self) -> pd.DataFrame:
        return _latest(self.margin_history, _MARGIN)

    @cached_property
    def floors(self) -> pd.DataFrame:
        """`has_two_floors` marks the curves whose on-purpose floor is another figure, on either side."""
        floors = _latest(self.floor_history, _CURVE)
        both, on_purpose = (
            floors[names].to_numpy(float)
            for names in (["base", "scenario"], ["base_on_purpose", "on_purpose"])
        )
        apart = _differ(both, on_purpose).any(axis=1) & ~np.isnan(on_purpose).all(axis=1)
        other_plant = floors["base_marginal_plant"].fillna("") != floors["marginal_plant"].fillna("")
        return floors.assign(differs=floors["differs"] | other_plant, has_two_floors=apart)

    @property
    def on_purpose_floors(self) -> pd.DataFrame:
        """As `floors`, for the curves that have two."""
        floors = self.floors
        history = self.floor_history.merge(floors.loc[floors["has_two_floors"], _CURVE])
        return _latest(
            history.assign(base=history["base_on_purpose"], scenario=history["on_purpose"]), _CURVE
        )

    @property
    def rows(self) -> pd.DataFrame:
        """Every margin and floor on every date, for a script: kind, result, date, base, scenario, change."""
        floors = self.floor_history
        on_purpose = floors.assign(base=floors["base_on_purpose"], scenario=floors["on_purpose"])
        parts = [
            history[["date", "base", "scenario"]].assign(
                kind=kind, result=["/".join(names) for names in history[key].to_numpy()]
            )
            for kind, history, key in [
                ("variable_margin", self.margin_history, _MARGIN),
                ("price_floor", floors, _CURVE),
                ("on_purpose_floor", on_purpose, _CURVE),
            ]
        ]
        rows = pd.concat(parts).dropna(subset=["base", "scenario"], how="all", ignore_index=True)
        rows = rows.assign(change=rows["scenario"] - rows["base"])
        return rows[["kind", "result", "date", "base", "scenario", "change"]]

    @property
    def movers(self) -> pd.DataFrame:
        """The plants whose rank or capacity changes."""
        plants = self.plants
        return plants[(plants["note"] != "") | (plants["base_rank"].fillna(0) != plants["rank"].fillna(0))]


def compare(
    base: Readable, scenario: Readable, weeks: list[date], pad: Scratchpad | None = None
) -> SideBySide:
    """`pad` is quicker, where both sides are in memory."""
    last = {"week": weeks[-1]}
    with pad.connection() if pad else connect(scenario, []) as connection:
        for side, results in (("base_", base), ("", scenario)):
            for name in _COMPARED:
                show_table(connection, results, TABLES[name], side + name)
            connection.execute(f"CREATE TEMP VIEW {side}own AS {_OWN_RECIPE.format(side=side, **last)}")
        return SideBySide(
            weeks,
            connection.execute(_MARGIN_HISTORY).df(),
            connection.execute(_FLOOR_HISTORY).df(),
            connection.execute(_PLANTS, last).df().astype({"base_rank": "Int64", "rank": "Int64"}),
            connection.execute(_MIXES, last).df(),
            connection.execute(_GAPS).df(),
        )


def _differ(one: Floats, other: Floats) -> Bools:
    return np.asarray((np.abs(one - other) > NOISE) | (np.isnan(one) != np.isnan(other)))


def _latest(history: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Each result's last row, with its mean change over the dates that both sides have."""
    is_last = ~history.duplicated(key, keep="last").to_numpy()
    result = np.cumsum(is_last) - is_last  # a result's rows are together, in order of date
    base, scenario = (history[side].to_numpy(float) for side in ("base", "scenario"))
    change = scenario - base
    total, known = (
        np.bincount(result, each).astype(float) for each in (np.nan_to_num(change), ~np.isnan(change))
    )
    differs = np.bincount(result, _differ(base, scenario)) > 0
    latest = history[is_last].reset_index(drop=True)
    return latest.assign(change=change[is_last], differs=differs, mean_change=ratio(total, known))
