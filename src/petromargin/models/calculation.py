"""The whole calculation for a block of weeks. Blocks are independent, so they can run anywhere."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from petromargin.models.conditions import Conditions, conditions_for
from petromargin.models.core.periods import PERIODS, Period, Weeks
from petromargin.models.core.rows import Rows, stack
from petromargin.models.inputs import Inputs
from petromargin.models.margins.margin_tables import margin_tables, price_tables
from petromargin.models.market import Market
from petromargin.models.plants.costs import PlantCosts, cost_plants
from petromargin.models.plants.plant_tables import plant_tables, plants_table
from petromargin.models.world.arbitrage import arbitrage_table

# Raise this whenever a change to the code can change a figure. Every published week then counts as
# stale, and `verify` sends older revisions to the release that made them.
CALCULATION_VERSION = 1

Frames = dict[str, pd.DataFrame]
Stage = Callable[[Market, Weeks], Iterator[dict[str, Rows]]]


def _prices(market: Market, weeks: Weeks) -> Iterator[dict[str, Rows]]:
    return map(price_tables, conditions_for(market, Period.WEEK, weeks.ends(Period.WEEK)))


def _margins(market: Market, weeks: Weeks) -> Iterator[dict[str, Rows]]:
    for period in PERIODS:
        yield from map(margin_tables, conditions_for(market, period, weeks.ends(period)))


def _plants(market: Market, weeks: Weeks) -> Iterator[dict[str, Rows]]:
    for conditions in conditions_for(market, Period.WEEK, weeks.ends(Period.WEEK)):
        yield plant_stage(conditions, cost_plants(conditions))


def plant_stage(conditions: Conditions, costs: PlantCosts | None) -> dict[str, Rows]:
    return plant_tables(costs) | arbitrage_table(conditions)


STAGES: dict[str, Stage] = {"prices": _prices, "margins": _margins, "plants": _plants}
# Tables that have no weeks, and are stored whole.
WHOLE_TABLES: dict[str, Callable[[Inputs], pd.DataFrame]] = {"plants": plants_table}


def calculate(market: Market, weeks: Weeks, stages: Iterable[str] = STAGES) -> Frames:
    """Each table's rows for these weeks, in order of `week`. A table with no rows is left out."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for stage in stages:
        for tables in STAGES[stage](market, weeks):
            for name in list(tables):  # each table's arrays are let go as soon as it has its frame
                if (frame := tables.pop(name).frame()) is not None:
                    parts[name].append(frame)
    return {name: stack(frames) for name, frames in parts.items()}


def whole_tables(inputs: Inputs) -> Frames:
    return {name: build(inputs) for name, build in WHOLE_TABLES.items()}
