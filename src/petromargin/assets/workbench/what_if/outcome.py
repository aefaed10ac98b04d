"""A what-if beside its base: floors, ranks, margins, earnings, one curve, and trade in its product."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cache
from typing import NamedTuple

import pandas as pd

from petromargin.assets.answers.case import Case
from petromargin.assets.answers.choices import chosen
from petromargin.assets.answers.owner_earnings import earnings
from petromargin.assets.answers.trade_pattern import trade
from petromargin.assets.report.figures.calls import one_of
from petromargin.assets.report.figures.curve_data import KT
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import margin_unit
from petromargin.assets.scenarios.evaluation import Evaluation
from petromargin.assets.workbench import replies
from petromargin.assets.workbench.parameters import blaming
from petromargin.assets.workbench.replies import as_rows
from petromargin.assets.workbench.what_if.form import Form
from petromargin.models.core.errors import Refusal
from petromargin.models.margins.route_margins import MarginKey
from petromargin.models.plants.regional_curves import Basis

PLANTS_LISTED = 200
_PROFITS = ["base_cash_profit", "cash_profit", "change"]
# Supply that is made anyway is served first, so the bars start where it ends.
_CURVE = f"""
SELECT plant, rank, (coalesce(byproduct_supply, 0) + capacity_before) / {KT} AS "left", capacity / {KT} AS capacity,
    "left" + capacity / {KT} AS "right", total_cost, price_floor AS floor, demand / {KT} AS demand
FROM cost_curves LEFT JOIN price_windows USING (week, product, region, basis)
WHERE week = ? AND product = ? AND region = ? AND basis = ? ORDER BY rank"""


class _CurveKey(NamedTuple):
    product: str
    region: str
    basis: str


def outcome_parts(evaluation: Evaluation, form: Form) -> Iterator[PageData]:
    """A part at a time, so that a what-if that is no longer wanted can be left."""
    week = evaluation.fridays[-1]
    yield {"week": week, "weeks": evaluation.fridays}
    # Earnings have every stage calculated. A second thread would only contend for the interpreter meanwhile.
    yield {"earnings": _earnings(evaluation) if evaluation.desk.model.curves else None}
    with ThreadPoolExecutor(1) as aside:  # for trade, while DuckDB compares
        trade_in = cache(lambda product: aside.submit(_trade, evaluation, product))
        if form.product:  # it need not wait for the comparison to choose one
            trade_in(form.product)
        if shown := _curve_to_show(evaluation, form):
            traded = trade_in(shown.product)
        names = replies.plant_names(evaluation.desk.inputs.capacity)
        yield _moves(evaluation, names)
        if not shown:
            refused = ["No plant has a cost in this week."]
            yield {"earnings": None, "curve": None, "trade": None, "trade_refused": refused}
            return
        sides = {"base": evaluation.case.base, "scenario": evaluation.case}
        curves = {side: _curve(case, week, shown, names) for side, case in sides.items() if case}
        yield {"curve": shown._asdict() | curves, **traded.result()}


def _moves(evaluation: Evaluation, names: dict[str, str]) -> PageData:
    comparison = evaluation.comparison
    movers, gaps = comparison.movers, comparison.gaps
    plants = movers.head(PLANTS_LISTED)
    return {
        "changes": evaluation.changes,
        "assumptions": evaluation.assumptions,
        "floors": as_rows(comparison.floors),
        "margins": _margins(evaluation),
        "plants": as_rows(
            plants,
            name=[names[plant] for plant in plants["plant"].tolist()],
            places_gained=plants["base_rank"] - plants["rank"],
            change=plants["cost"] - plants["base_cost"],
        ),
        "plants_moved": len(movers),
        "mixes": as_rows(comparison.mixes),
        "gaps": as_rows(gaps.loc[gaps["is_new"], ["missing", "results"]]),
    }


def _trade(evaluation: Evaluation, product: str) -> PageData:
    try:
        return {"trade": replies.trade_data(trade(evaluation.case, product)), "trade_refused": []}
    except Refusal as refusal:
        return {"trade": None, "trade_refused": list(map(str, refusal.problems))}


def _margins(evaluation: Evaluation) -> list[PageData]:
    model = evaluation.desk.model  # changes can add to the model, but take nothing from it
    rows = as_rows(evaluation.comparison.margins)
    for row in rows:
        key = MarginKey(*(str(row[name]) for name in MarginKey._fields))
        row.update(key=str(key), label=replies.margin_label(model, key), unit=margin_unit(model, key))
    return rows


def _earnings(evaluation: Evaluation) -> PageData:
    """Over all the what-if's weeks. An owner's total is a gap only if each of its periods is."""
    weeks = evaluation.fridays
    answer = earnings(evaluation.case, per="week", first=weeks[0], last=weeks[-1])
    rows = answer.rows[["owner", *_PROFITS, "incomplete"]]
    if len(weeks) > 1:
        by_owner = rows.groupby("owner")
        rows = by_owner[_PROFITS].sum(min_count=1).join(by_owner["incomplete"].any()).reset_index()
    total = pd.DataFrame(
        {name: [rows[name].sum(min_count=1)] for name in _PROFITS} | {"incomplete": any(rows["incomplete"])}
    )
    when = f"the week to {weeks[0]}" if len(weeks) == 1 else f"{len(weeks)} weeks to {weeks[-1]}"
    return {
        "title": f"Cash profit by owner in {when}, in USD.",
        "notes": answer.notes,
        "rows": replies.with_millions(rows.sort_values("change", ascending=False, kind="stable"), _PROFITS),
        "total": replies.with_millions(total, _PROFITS)[0],
    }


def _curve_to_show(evaluation: Evaluation, form: Form) -> _CurveKey | None:
    """Of the curves that match the form, the one whose floor moves most, and then whose plants do."""
    model, plants = evaluation.desk.model, evaluation.comparison.plants
    if model.curves is None or plants.empty:
        return None
    with blaming("basis"):
        basis = chosen(Basis, form.basis or Basis.AVAILABLE)
    products = (
        [one_of("product", form.product, model.curves.products)] if form.product else model.curves.products
    )
    regions = [one_of("region", form.region, model.regions)] if form.region else list(model.regions)
    floors = evaluation.comparison.floors
    moved = floors.loc[(floors["basis"] == basis) & floors["differs"], ["product", "region", "change"]]
    moved = moved.sort_values("change", key=abs, ascending=False, kind="stable")
    candidates = (
        pair for rows in (moved, plants) for pair in zip(rows["product"], rows["region"], strict=True)
    )
    matching = ((p, r) for p, r in candidates if p in products and r in regions)
    product, region = next(matching, (products[0], regions[0]))
    return _CurveKey(product, region, basis.value)


def _curve(case: Case, week: date, key: _CurveKey, names: dict[str, str]) -> PageData:
    asked = (week, *key)
    rows = case.kept(("curve", asked), lambda: as_rows(case.query(_CURVE, asked, weeks=[week])))
    marks = {name: rows[0][name] if rows else None for name in ("floor", "demand")}
    plants = [
        {name: value for name, value in row.items() if name not in marks} | {"name": names[str(row["plant"])]}
        for row in rows
    ]
    return {"plants": plants, **marks}
