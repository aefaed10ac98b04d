"""The benchmarks feed, put on the periods and into the units of the margins that it is held against."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
import pandas as pd

from petromargin.models.conditions import Conditions, conditions_for
from petromargin.models.core.arrays import Dates, Floats, Ints, days_of
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Period, period_end
from petromargin.models.core.units import UnitError, price_unit
from petromargin.models.margins.route_margins import MarginEngine, MarginKey, margin_keys
from petromargin.models.market import Market

_SHORTEST_DAYS = {Period.MONTH: 28, Period.WEEK: 7, Period.DAY: 1}


class Benchmarked(StrEnum):
    """The column of `margins` that a benchmark stands beside."""

    VARIABLE_MARGIN = "variable_margin"
    CASH_MARGIN = "cash_margin"


@dataclass(frozen=True)
class BenchmarkSeries:
    """One figure of one margin, by period of that margin. Several benchmarks in a period give their mean."""

    key: MarginKey
    figure: Benchmarked
    period: Period
    ends: Dates  # each period's last day, in order
    usd: Floats  # per unit of product; NaN where a currency has no fixing
    rows: Ints  # how many rows of the feed each period has

    @property
    def longer_period(self) -> Period | None:
        """What the benchmarks seem to be for, if they are always further apart than the margin's periods."""
        steps = np.diff(self.ends).astype(int)
        if len(steps) < 2:
            return None
        spacing = next(period for period, days in _SHORTEST_DAYS.items() if steps.min() >= days)
        return None if spacing == self.period else spacing


def benchmark_series(
    market: Market, key: MarginKey | None = None, through: date | None = None
) -> list[BenchmarkSeries]:
    """Those of one margin, or of all, from the rows dated up to a day."""
    rows = market.inputs.benchmarks
    if through:
        rows = rows[days_of(rows["date"]) <= np.datetime64(through)]
    found = []
    for each in [key] if key else margin_keys(market.model):
        of_margin = rows[rows["margin"] == str(each)]
        for figure in Benchmarked:
            if len(own := of_margin[of_margin["figure"] == figure]):
                found.append(_series(market, each, figure, own))
    return found


def _series(market: Market, key: MarginKey, figure: Benchmarked, rows: pd.DataFrame) -> BenchmarkSeries:
    model = market.model
    margin = model.margins[key.margin]
    measure = model.measure(model.product_of(margin.routes[key.route]))
    row_ends = period_end(days_of(rows["date"]), margin.period)
    usd = rows["value"].to_numpy(dtype=float, copy=True)
    for unit in rows["unit"].unique():
        own = (rows["unit"] == unit).to_numpy()
        try:
            factor = measure.price_factor(unit)
        except UnitError as error:
            first = rows[own].iloc[0]
            raise Refusal(Problem(f"{first['file']}, row {first['row']}", str(error))) from error
        periods = Conditions(market, model, margin.period, row_ends[own])
        usd[own] *= factor * periods.mean_fixing(price_unit(unit).currency)
    ends, position, counts = np.unique(row_ends, return_inverse=True, return_counts=True)
    return BenchmarkSeries(key, figure, margin.period, ends, np.bincount(position, usd) / counts, counts)


def modelled(market: Market, series: BenchmarkSeries, closed: date) -> Floats:
    """The engine's figure for each of the series' periods; NaN where `margins` would have none by that day."""
    key = series.key
    usd = np.full(len(series.ends), np.nan)
    exists = series.ends <= np.datetime64(closed)
    if series.period == Period.DAY:
        exists &= np.is_busday(series.ends)
    for conditions in conditions_for(market, series.period, series.ends[exists]):
        engine = MarginEngine(conditions)
        workings = engine.workings(key)
        costs = engine.fixed_costs(key.margin, key.route)
        fixed = costs.total[:, 0] if costs else np.full(len(conditions), np.nan)
        figure: Floats = getattr(engine.figures(key, workings, fixed), series.figure)
        due = workings.due(series.period)
        usd[np.searchsorted(series.ends, conditions.ends[due])] = figure[due]
    return usd
