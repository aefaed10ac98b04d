"""The rules of cost curves and their windows. A curve's rows come together, cheapest first."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from petromargin.assets.publishing.result_checks.keys import codes_of, number_keys, repeats
from petromargin.assets.publishing.result_checks.rules import (
    Checked,
    Misfits,
    Rule,
    differences,
    holds,
    plainly_wrong,
)
from petromargin.models.core.arrays import Bools, Floats, Ints

CURVE = ["week", "product", "region", "basis"]
TIE_USD = 1e-6  # costs that are equal to 6 decimals are ranked by name
SLACK_T = 2e-6  # a plant that meets demand to within a gram is marginal


def _firsts(frame: pd.DataFrame) -> Ints:
    """The rows at which a curve starts."""
    is_first = np.zeros(len(frame), dtype=bool)
    is_first[0] = True
    for name in CURVE:
        column = frame[name]
        values = column.to_numpy().view(np.int64) if name == "week" else codes_of(column)
        is_first[1:] |= values[1:] != values[:-1]
    return np.flatnonzero(is_first)


def _of_row_before(rows: Checked, values: Floats, at_start: float) -> Floats:
    before = np.roll(values, 1)
    before[_firsts(rows.frame)] = at_start
    return before


def _ranks_count_up(rows: Checked) -> Bools:
    rank = rows.frame["rank"].to_numpy()
    firsts = _firsts(rows.frame)
    right: Bools = np.diff(rank, prepend=0) == 1
    right[firsts] = rank[firsts] == 1
    right[firsts[repeats(rows.frame[CURVE].iloc[firsts], CURVE)]] = False
    return right


def _falls(rows: Checked) -> Misfits:
    cost = rows["total_cost"]
    return differences(cost, np.maximum(cost, _of_row_before(rows, cost, -np.inf) - TIE_USD))


def _holes(rows: Checked) -> Misfits:
    start = rows["capacity_before"]
    return differences(start, _of_row_before(rows, start + rows["capacity"], 0))


def _capacity_left_out(rows: Checked) -> Misfits:
    lasts = np.append(_firsts(rows.frame)[1:], len(rows.frame)) - 1
    ends = rows.frame.iloc[lasts]
    expected = np.zeros(len(ends))
    if (plants := rows.frames.get("plant_costs")) is not None:
        (curves, makers), space = number_keys([ends, plants], CURVE[:-1], dense=True)
        for basis in ends["basis"].dropna().unique():
            on_basis = (ends["basis"] == basis).to_numpy()
            expected[on_basis] = np.bincount(makers, plants[basis].to_numpy(), space)[curves[on_basis]]
    places, shares = differences((ends["capacity_before"] + ends["capacity"]).to_numpy(), expected)
    return Misfits(lasts[places], shares)


def _marginal_bars(rows: Checked) -> pd.DataFrame:
    """For each window, its marginal plant's row of the curve; null where there is none."""
    keys, figures = [*CURVE, "plant"], ["total_cost", "capacity_before", "capacity"]
    windows = rows.frame[CURVE].assign(plant=rows.frame["marginal_plant"])
    if (curves := rows.frames.get("cost_curves")) is None:
        return pd.DataFrame(np.nan, windows.index, figures)
    (wanted, found), _ = number_keys([windows, curves], keys)
    marginal = np.flatnonzero(pd.Index(found, copy=False).isin(wanted))  # NumPy's would sort every bar
    by_key = curves[figures].iloc[marginal].set_axis(found[marginal])
    return by_key[~by_key.index.duplicated()].reindex(wanted)


def _floor_is_marginal_cost(rows: Checked) -> Bools:
    bars = _marginal_bars(rows)
    start = bars["capacity_before"].to_numpy()
    end = start + bars["capacity"].to_numpy()
    needed = rows["demand"] - rows["byproduct_supply"]
    slack = SLACK_T + 1e-12 * np.abs(needed)
    short = rows["short"] > 0
    meets_demand = np.where(short, needed > end - slack, (start - slack <= needed) & (needed <= end + slack))
    on_curve = meets_demand & (rows["price_floor"] == bars["total_cost"].to_numpy())
    covered = (needed <= slack) & np.isnan(rows["price_floor"]) & ~short
    return np.where(rows.frame["marginal_plant"].isna(), covered, on_curve)


def _misplaced(rows: Checked) -> Misfits:
    floor = rows["price_floor"]
    is_blank = np.isnan(rows["position"])
    expected = (rows["price"] - floor) / (rows["price_ceiling"] - floor)
    return differences(np.where(is_blank, 0, rows["position"]), np.where(is_blank, 0, expected))


class _Curves:
    """The curves of some windows. A window with no curve has NaN for its sums."""

    def __init__(self, windows: Checked) -> None:
        self.bars = windows.frames["cost_curves"]
        self._firsts = _firsts(self.bars)
        (self._windows, self._curves), _ = number_keys([windows.frame, self.bars.iloc[self._firsts]], CURVE)

    def __getitem__(self, column: str) -> Floats:
        return self.bars[column].to_numpy(np.float64)

    def summed(self, by_bar: Floats | Bools) -> Floats:
        return _looked_up(np.add.reduceat(by_bar, self._firsts, dtype=float), self._curves, self._windows)

    def spread(self, by_window: Floats) -> Floats:
        by_curve = _looked_up(by_window, self._windows, self._curves)
        return by_curve.repeat(np.diff(self._firsts, append=len(self.bars)))


def _looked_up(values: Floats, keys: Ints, wanted: Ints) -> Floats:
    by_key = pd.Series(values, keys).groupby(level=0).first()
    return np.asarray(by_key.reindex(wanted), dtype=np.float64)


def _with_curves(misfits: Callable[[Checked, _Curves], Misfits]) -> Callable[[Checked], Misfits]:
    def check(rows: Checked) -> Misfits:
        if len(rows.frames.get("cost_curves", ())):
            return misfits(rows, _Curves(rows))
        return plainly_wrong(np.arange(len(rows.frame)))

    return check


@_with_curves
def _wrong_rate(rows: Checked, curves: _Curves) -> Misfits:
    supply = curves.summed(curves["capacity"]) + rows["byproduct_supply"]
    return differences(rows["operating_rate"], rows["demand"] / supply)


@_with_curves
def _wrong_average(rows: Checked, curves: _Curves) -> Misfits:
    bill = curves.summed(curves["capacity"] * curves["total_cost"])
    return differences(rows["average_cost"], bill / curves.summed(curves["capacity"]))


@_with_curves
def _stray_on_purpose_floor(rows: Checked, curves: _Curves) -> Misfits:
    floor = rows["on_purpose_floor"]
    is_a_cost = curves.summed(curves["total_cost"] == curves.spread(floor)) > 0
    fits = np.isnan(floor) | (is_a_cost & (floor <= rows["price_floor"] + TIE_USD))
    return plainly_wrong(np.flatnonzero(~fits))


RANKS_COUNT_UP = holds("a curve's ranks count up from 1", ["rank"], _ranks_count_up)
COSTS_RISE = Rule("no plant is cheaper than the one before it", ["rank", "total_cost"], _falls)
NO_HOLES = Rule("each bar starts where the one before it ends", ["rank", "capacity_before"], _holes)
HOLDS_EVERY_PLANT = Rule(
    "a curve ends at its plants' capacity in plant_costs", ["capacity_before", "capacity"], _capacity_left_out
)
FLOOR_IS_MARGINAL_COST = holds(
    "the floor is the cost of the plant at which the curve meets demand",
    ["demand", "byproduct_supply", "marginal_plant", "short", "price_floor"],
    _floor_is_marginal_cost,
)
RATE_MEETS_DEMAND = Rule(
    "operating_rate = demand / (the curve's capacity + byproduct_supply)",
    ["operating_rate", "demand", "byproduct_supply"],
    _wrong_rate,
)
AVERAGE_IS_BY_CAPACITY = Rule(
    "average_cost is the curve's mean by capacity", ["average_cost"], _wrong_average
)
ON_PURPOSE_FLOOR_IS_A_COST = Rule(
    "the on-purpose floor is the cost of a plant on the curve, and no higher than the floor",
    ["on_purpose_floor", "price_floor"],
    _stray_on_purpose_floor,
)
POSITION_IS_IN_PROPORTION = Rule(
    "position = (price − floor) / (ceiling − floor)",
    ["position", "price", "price_floor", "price_ceiling"],
    _misplaced,
)
