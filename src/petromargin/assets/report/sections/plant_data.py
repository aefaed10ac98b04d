"""A week's cost curves with their windows, and its plants at risk."""

from collections.abc import Sequence
from datetime import date
from typing import NotRequired, TypedDict

import numpy as np

from petromargin.assets.report.report_week import ReportWeek, plants_in_force
from petromargin.models.core.calendar import WEEK

Columns = dict[str, np.ndarray]


class _OfCurve(TypedDict):
    product: str
    region: str
    basis: str


class _CurveRow(_OfCurve):
    """Each list is in order of rank."""

    plant: list[str]
    capacity: list[float]
    variable_cost: list[float]
    fixed_cost: list[float]
    total_cost: list[float]


class WindowRow(_OfCurve):
    demand: float
    byproduct_supply: float
    marginal_plant: str | None
    marginal_name: str | None
    short: bool
    price_floor: float | None
    floor_move: float | None
    price_ceiling: float | None
    ceiling_region: str | None
    price: float | None
    operating_rate: float | None  # this and the rest are null in a revision of format 1
    average_cost: float | None
    on_purpose_floor: float | None
    on_purpose_move: float | None
    second_floor: float | None  # the on-purpose floor, where that is another figure


class CurveData(_CurveRow):
    labels: list[str]  # the product's and the region's
    window: WindowRow | None
    sentences: NotRequired[list[str]]


class RiskRow(TypedDict):
    product: str
    region: str
    plant: str
    owner: str
    netback: float
    variable_margin: float
    cash_margin: float
    nameplate: float
    weeks_below_cash_cost: int
    weeks_below_variable_cost: int


def curve_key(row: _OfCurve) -> tuple[str, str, str]:
    return row["product"], row["region"], row["basis"]


def grouped(report: ReportWeek, sql: str, keys: Sequence[str]) -> dict[tuple[str, ...], Columns]:
    """A query's other columns for each value of `keys`, which it must be ordered by. A null figure is NaN."""
    columns = {
        name: np.ma.filled(column.astype(float), np.nan)
        if column.dtype.kind in "fi" and np.ma.isMaskedArray(column)
        else np.ma.filled(column, "" if column.dtype.kind == "O" else None)
        for name, column in report.connection.execute(sql).fetchnumpy().items()
    }
    names = [columns.pop(key) for key in keys]
    if not len(names[0]):
        return {}
    starts = [0, *np.flatnonzero(np.any([name[1:] != name[:-1] for name in names], axis=0)) + 1]
    return {
        tuple(name[start] for name in names): {name: column[start:end] for name, column in columns.items()}
        for start, end in zip(starts, [*starts[1:], None], strict=True)
    }


def curve_data(report: ReportWeek, week: date) -> list[CurveData]:
    """The week's curves in the model's order, each with its window."""
    lists = ", ".join(
        f"list({column} ORDER BY rank) AS {column}"
        for column in ("plant", "capacity", "variable_cost", "fixed_cost", "total_cost")
    )
    rows = report.select(f"""
        SELECT product, region, basis, {lists} FROM cost_curves WHERE week = DATE '{week}' GROUP BY ALL
    """).rows(_CurveRow)
    if not rows:
        return []
    windows = {
        curve_key(row): row
        for row in report.select(f"""
            SELECT now.*, now.price_floor - was.price_floor AS floor_move,
                nullif(now.on_purpose_floor, now.price_floor) AS second_floor,
                now.on_purpose_floor - was.on_purpose_floor AS on_purpose_move,
                coalesce(nullif(name, ''), plant) AS marginal_name
            FROM (FROM price_windows WHERE week = DATE '{week}') AS now
            LEFT JOIN (FROM price_windows WHERE week = DATE '{week - WEEK}') AS was USING (product, region, basis)
            LEFT JOIN {plants_in_force(week)} ON plant = now.marginal_plant
        """).rows(WindowRow)
    }
    curves: list[CurveData] = [
        {
            **row,
            "labels": [report.label("commodities", row["product"]), report.label("regions", row["region"])],
            "window": windows.get(curve_key(row)),
        }
        for row in rows
    ]
    products = report.model.curves.products if report.model.curves else []
    regions = list(report.model.regions)
    return sorted(
        curves, key=lambda c: (products.index(c["product"]), regions.index(c["region"]), c["basis"])
    )


def plants_at_risk(report: ReportWeek) -> list[RiskRow]:
    """Every plant that has a margin this week, the worst first."""
    sql = "FROM plants_at_risk WHERE week = this_week() ORDER BY cash_margin, plant"
    return report.select(sql).rows(RiskRow)
