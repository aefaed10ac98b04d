"""Who would supply whom, and at what price?"""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from petromargin.assets.answers.answer import beside_base
from petromargin.assets.answers.case import Case
from petromargin.models.core.errors import Refusal
from petromargin.models.core.wording import some_of
from petromargin.models.plants.curves import COST_DECIMALS, TOLERANCE_T
from petromargin.models.world.world_trade import WorldTrade, world_trade

NOT_A_FORECAST = (
    "This is not a forecast. It is what would happen if only cost counted: no contracts, stocks or grades, "
    "and any plant may stop or run flat out."
)


@dataclass(frozen=True)
class TradeAnswer:
    """The tables are those of `WorldTrade`. A what-if's have its base's figures beside them, as `base_…`."""

    title: str
    cost: float  # USD in the week
    regions: pd.DataFrame
    flows: pd.DataFrame
    plants: pd.DataFrame
    notes: list[str]
    base_cost: float | None = None

    @property
    def idle_plants(self) -> pd.DataFrame:
        """The plants that would not run flat out, and those that a what-if runs differently."""
        plants = self.plants
        shown = plants["production"] < plants["available"]
        if self.base_cost is not None:
            shown |= (plants["production"] - plants["base_production"]).abs() > TOLERANCE_T
        return plants[shown].reset_index(drop=True)


def trade(case: Case, product: str, *, week: date | None = None) -> TradeAnswer:
    """Trade at least cost in one week, by default the latest. Refuses if a curve or price that it needs is a gap."""
    product = case.curve_product(product)
    friday = case.week(week)
    solved = _solved(case, product, friday)
    title = (
        f"{product} traded at least cost, week to {friday} ({case.label}). "
        "Quantities are in tonnes a week, and prices in USD/t."
    )
    notes = _notes(solved) + case.cautions_on(friday, "plant_costs", "arbitrage")
    answer = TradeAnswer(title, solved.cost, solved.regions, solved.flows, solved.plants, notes)
    if case.base is None:
        return answer
    try:
        base = case.base.kept(("trade", product, friday), partial(_solved, case.base, product, friday))
    except Refusal as refusal:
        return replace(answer, notes=[*answer.notes, f"The base has none to compare. {refusal.problems[0]}"])
    return replace(
        answer,
        base_cost=base.cost,
        regions=beside_base(
            solved.regions, base.regions, ["region"], ["production", "unmet", "clearing_price"]
        ),
        flows=_with_stopped(solved.flows, base.flows, ["origin", "destination"], "tonnes"),
        plants=_with_stopped(solved.plants, base.plants, ["region", "plant"], "production").fillna(
            {"available": 0.0, "status": "closed"}
        ),
    )


def _solved(case: Case, product: str, friday: date) -> WorldTrade:
    try:
        return world_trade(case.conditions(friday), case.plant_costs(friday), product)
    except Refusal as refusal:
        raise Refusal(
            *(
                replace(each, what=f"{each.what}, so trade has no answer for the week to {friday}")
                for each in refusal.problems
            )
        ) from None


def _with_stopped(rows: pd.DataFrame, base: pd.DataFrame, keys: list[str], tonnes: str) -> pd.DataFrame:
    """A flow or a plant that only one side has moves no tonnes on the other."""
    theirs = dict(
        zip(zip(*(base[key].tolist() for key in keys), strict=True), base[tonnes].tolist(), strict=True)
    )
    ours = [theirs.pop(key, 0.0) for key in zip(*(rows[key].tolist() for key in keys), strict=True)]
    both = rows.assign(**{f"base_{tonnes}": np.array(ours, float)})
    if theirs:
        stopped = pd.DataFrame(
            [(*key, 0.0, was) for key, was in theirs.items()], columns=[*keys, tonnes, f"base_{tonnes}"]
        )
        both = pd.concat([both, stopped])
    return both.sort_values(keys[0], kind="stable", ignore_index=True)


def _notes(solved: WorldTrade) -> list[str]:
    regions = solved.regions.set_index("region")
    notes = [NOT_A_FORECAST]
    if abs(outflow_t := solved.rest_of_world) >= 1:
        how = (
            "exports, added to the net exporters'"
            if outflow_t > 0
            else "imports, taken off the net importers'"
        )
        notes.append(
            f"Trade with the rest of the world stays fixed: {abs(outflow_t):,.0f} t of net {how} demand."
        )
    if len(short := regions.index[regions["unmet"] > 0]):
        notes.append(f"Demand is left unmet in {some_of(sorted(short))}.")
    if len(unpriced := regions.index[regions["clearing_price"].isna()]):
        notes.append(
            f"There is no clearing price in {some_of(sorted(unpriced))}: no plant could supply one more tonne."
        )
    if len(surplus := regions.index[regions["clearing_price"].round(COST_DECIMALS) == 0]):
        notes.append(
            f"A clearing price of 0 in {some_of(sorted(surplus))} means that supply made anyway, as a co-product or "
            "by-product, is in surplus there. It is not a price that anyone would quote."
        )
    return notes
