"""Where do our plants stand on their curves, and on the world's?"""

from dataclasses import replace
from datetime import date

import pandas as pd

from petromargin.assets.answers.answer import Answer, beside_base
from petromargin.assets.answers.case import Case
from petromargin.assets.answers.choices import EVERY_PLANT, Only, Per, chosen
from petromargin.assets.answers.holdings import ITS_CAPACITY_ROW, holdings, narrowed
from petromargin.assets.answers.spans import by_span, latest
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.core.wording import some_of
from petromargin.models.plants.regional_curves import Basis

PERIODS_BY_DEFAULT = 5
PERCENTILE = (
    "A percentile is the share of the curve's capacity that is cheaper than the plant's middle tonne."
)

_ASKED = "week BETWEEN $2 AND $3 AND week IN (SELECT unnest($1::DATE[])) AND basis = $4"
_PERCENTILE = "100 * (capacity_before + capacity / 2) / max(capacity_before + capacity)"
_STANDINGS = f"""
WITH regional AS (
    SELECT *, count(*) OVER curve AS plants, {_PERCENTILE} OVER curve AS percentile
    FROM cost_curves WHERE {_ASKED} WINDOW curve AS (PARTITION BY week, product, region)
), world AS (
    SELECT week, product, plant, rank AS world_rank, {_PERCENTILE} OVER (PARTITION BY week, product) AS world_percentile
    FROM world_curves WHERE {_ASKED}
)
SELECT plant, product, week, regional.region, site, rank, plants, percentile, total_cost,
    price_floor - total_cost AS below_floor, world_rank, world_percentile
FROM regional
LEFT JOIN (FROM price_windows WHERE {_ASKED}) USING (week, product, region)
LEFT JOIN world USING (week, product, plant) {ITS_CAPACITY_ROW}
ORDER BY plant, product, week"""
_WORLD = f"""
SELECT week, product, rank, plant, owner, curve.region, site, process, capacity, capacity_before,
    {_PERCENTILE} OVER () AS percentile, variable_cost, fixed_cost, total_cost
FROM (FROM world_curves WHERE {_ASKED} AND product = $5) AS curve {ITS_CAPACITY_ROW} ORDER BY rank"""
_VOIDED = """
SELECT DISTINCT result, missing, reason FROM gaps
WHERE kind = 'curve' AND week IN (SELECT unnest($1::DATE[])) AND ends_with(result, '/' || $2) AND starts_with(result, $3)
ORDER BY ALL"""


def standings(
    case: Case,
    *,
    per: str = Per.QUARTER,
    basis: str = Basis.NAMEPLATE,
    first: date | None = None,
    last: date | None = None,
    only: Only = EVERY_PLANT,
) -> Answer:
    """Each plant's place on each curve that it is on, in the last week of each period; by default the last five."""
    basis = chosen(Basis, basis)
    only = replace(only, product=only.product and case.curve_product(only.product))
    spans = by_span(case.weeks(first, last), chosen(Per, per))
    weeks = [each[-1] for each in (spans if first else latest(spans, PERIODS_BY_DEFAULT)).values()]
    asked = [weeks, weeks[0], weeks[-1], basis.value]
    rows = _matching(case, case.query(_STANDINGS, asked, weeks=weeks), weeks, only)
    if case.base:
        base = case.base.query(_STANDINGS, asked, weeks=weeks)
        rows = beside_base(rows, base, ["plant", "product", "week"], ["rank", "total_cost"])
    notes = [PERCENTILE, "`below_floor` is its region's price floor less its total cost."]
    if len(voided := _voided(case, weeks, basis, only.product)):
        notes.append(
            f"In some weeks these curves are gaps, and so is the world's: {some_of(sorted(voided['result']))}. "
            f"Missing: {some_of(sorted(voided['missing']))}."
        )
    title = f"Places on the curves of {basis} capacity{only} ({case.label}). Costs are in USD/t."
    notes += case.cautions_on(weeks[-1], "plant_costs")
    return Answer(title, rows.drop(columns="site").assign(week=rows["week"].dt.date), notes)


def world_curve(
    case: Case,
    product: str,
    *,
    week: date | None = None,
    basis: str = Basis.NAMEPLATE,
    only: Only = EVERY_PLANT,
) -> Answer:
    """The world's plants, cheapest first. Those that `only` keeps have the ranks that they have among all."""
    basis = chosen(Basis, basis)
    product = case.curve_product(product)
    friday = case.week(week)
    refuse_any(
        Problem(
            f"the world curve of {product} for the week to {friday}",
            f"cannot be drawn, since {gap.result} lacks {gap.missing}: {gap.reason}",
            "Supply it, or choose another week.",
        )
        for gap in _voided(case, [friday], basis, product).itertuples()
    )
    asked = [[friday], friday, friday, basis.value, product]
    curve = case.query(_WORLD, asked, weeks=[friday])
    rows = _matching(case, curve, [friday], only)
    if case.base:
        rows = beside_base(
            rows, case.base.query(_WORLD, asked, weeks=[friday]), ["plant"], ["rank", "total_cost"]
        )
    title = (
        f"The world's {product} on {basis} capacity, week to {friday}{only} ({case.label}): {len(curve):,} plants. "
        "Costs are in USD/t, and capacity in tonnes a week."
    )
    notes = [PERCENTILE, "Costs are ex works. `petromargin delivered` adds freight and duty to a place."]
    notes += case.cautions_on(friday, "plant_costs")
    return Answer(title, rows.drop(columns=["week", "product"]), notes)


def _voided(case: Case, weeks: list[date], basis: Basis, product: str | None) -> pd.DataFrame:
    return case.query(_VOIDED, [weeks, basis.value, f"{product}/" if product else ""], weeks=weeks)


def _matching(case: Case, rows: pd.DataFrame, weeks: list[date], only: Only) -> pd.DataFrame:
    """The product is the curve's, which may be a plant's co-product. The rest is as for earnings."""
    if only.product:
        rows = rows[rows["product"] == only.product]
    if (of_plants := replace(only, product=None)).given:
        held = narrowed(holdings(case, by_span(weeks, Per.WEEK)), of_plants)
        kept = pd.MultiIndex.from_frame(held[["period", "plant"]])
        rows = rows[
            pd.MultiIndex.from_arrays([rows["week"].dt.strftime("%Y-%m-%d"), rows["plant"]]).isin(kept)
        ]
    return rows.reset_index(drop=True)
