"""The figures that an upgrade would move, worked out in memory."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.upgrading import Upgrade
from petromargin.assets.scenarios.evaluation import Baseline
from petromargin.assets.scenarios.side_by_side import NOISE
from petromargin.models.core.calendar import friday_of, week_of_last_month_end
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.database import connect, show_table
from petromargin.sql.storage.warehouse import Warehouse
from petromargin.sql.tables import TABLES

_FIGURES = """(
    WITH latest AS (FROM {side}margins QUALIFY date = max(date) OVER (PARTITION BY margin))
    SELECT 'variable margin' AS figure, concat_ws('/', margin, route, terms) AS result, variable_margin AS value FROM latest
    UNION ALL SELECT 'cash margin', concat_ws('/', margin, route, terms), cash_margin FROM latest
    UNION ALL SELECT 'price floor', product || '/' || region, price_floor
        FROM {side}price_windows WHERE week = $week AND basis = 'available'
    UNION ALL SELECT 'plant cost', product || '/' || plant, total_cost FROM {side}plant_costs WHERE week = $week
)"""
_MOVES = f"""
SELECT figure, result, was.value AS before, now.value AS after, now.value - was.value AS change
FROM {_FIGURES.format(side="old_")} AS was FULL JOIN {_FIGURES.format(side="new_")} AS now USING (figure, result)
WHERE abs(change) > {NOISE} OR (before IS NULL) <> (after IS NULL)
ORDER BY after IS NULL DESC, abs(change) DESC NULLS LAST, figure, result"""
_LACKING = """
SELECT missing, reason, count(DISTINCT result) AS results FROM new_gaps
WHERE result IN (
    SELECT concat_ws('/', margin, route, terms) FROM old_margins
    UNION SELECT margin || '/' || route || ' fixed costs' FROM old_margins WHERE fixed_cost IS NOT NULL
    UNION SELECT plant FROM old_plant_costs
) AND (result, missing) NOT IN (SELECT (result, missing) FROM old_gaps)
GROUP BY ALL ORDER BY results DESC, missing, reason"""


@dataclass(frozen=True)
class Preview:
    week: date
    moves: pd.DataFrame  # figure, result, before, after, change: those lost first, then by size, then the new
    lacking: pd.DataFrame  # missing, reason, results: why results that the desk has would be lost


def preview(upgrade: Upgrade, day: date | None, last_closed: date) -> Preview | None:
    """For the week of `day`, else the latest published, else the latest with quotes. None without quotes."""
    warehouse = Warehouse.of_desk(upgrade.root)
    before = Loader(upgrade.before, warehouse.passed_checks())
    dates = before.inputs.quotes["date"]
    after = Loader(upgrade.after, warehouse.passed_checks() | before.passes)
    try:
        _ = after.inputs
    except Refusal as refusal:
        why = Problem(
            "", "the upgraded model would refuse your feeds, so nothing was changed", "Mend these first."
        )
        raise Refusal(why, *refusal.problems) from None
    if dates.empty:
        return None
    published = warehouse.latest().manifest.published_weeks
    week = friday_of(day or max(published, default=min(dates.max().date(), last_closed)))
    month_week = week_of_last_month_end(week)
    with connect(warehouse.latest(), []) as connection:
        for side, desk in (("old_", before), ("new_", after)):
            tables = Baseline(desk, sorted({month_week, week}), last_closed).tables
            for name in ("margins", "price_windows", "plant_costs", "gaps"):
                show_table(connection, tables, TABLES[name], side + name)
        moves = connection.execute(_MOVES, {"week": week}).df()
        return Preview(week, moves, connection.execute(_LACKING).df())
