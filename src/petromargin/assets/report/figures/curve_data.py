"""Cost curves as a chart takes them, for any published week. Capacity is in kt a week."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import TypedDict

import numpy as np

from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek, plants_in_force
from petromargin.assets.report.sections.commentary import curve_sentences
from petromargin.assets.report.sections.plant_data import (
    Columns,
    CurveData,
    WindowRow,
    curve_data,
    curve_key,
    grouped,
)
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.wording import listed
from petromargin.models.plants.curves import Curve, MeritOrder
from petromargin.models.plants.windows import price_floor

KT = 1000
WORLD = "world"
WEEKS_KEPT = 16
CURVE = ("product", "region", "basis")


class _AbsentRow(TypedDict):
    product: str | None
    process: str
    region: str | None
    plant: str
    why: str


class _VoidRow(TypedDict):
    result: str
    why: str


@dataclass(frozen=True)
class WeekOfCurves:
    report: ReportWeek
    week: date

    @cached_property
    def plants(self) -> PageData:
        """Each plant as it stood that week."""
        sql = f"""
            SELECT plant, coalesce(nullif(name, ''), plant) AS name, owner, site, country, region, process
            FROM {plants_in_force(self.week)} ORDER BY plant
        """
        found = self.report.connection.execute(sql).fetchnumpy()
        columns = {name: np.ma.filled(column, "").tolist() for name, column in found.items()}
        processes = columns["process"]
        labels = {name: self.report.label("processes", name) for name in set(processes)}
        feeds = {name: self._main_feed(name) for name in labels}
        products = {name: process.product for name, process in self.report.model.processes.items()}
        return columns | {
            "process": [labels[name] for name in processes],
            "feed": [feeds[name] for name in processes],
            "makes": [products.get(name) for name in processes],
        }

    def curve(self, product: str, where: str, basis: str, carbon: str | None = None) -> PageData:
        """`carbon`, "with" or "without", ranks it in that way and not as published."""
        key = product, where, basis
        absent = self._absent_from(*key)
        if (bars := self._bars.get(key)) is None:
            return {"plants": None, "window": None, "absent": absent, "sentences": self._why_none(*key)}
        published = self._curves.get(key)
        window = published["window"] if published else None
        counted = "with" if (curves := self.report.model.curves) and curves.with_carbon else "without"
        has_carbon = not np.isnan(bars["carbon_cost"]).any()
        bars = {name: column for name, column in bars.items() if has_carbon or "carbon" not in name}
        if has_carbon and counted == "with":  # carbon gets a bar of its own
            bars["variable_cost"] = bars["variable_cost"] - bars["carbon_cost"]
        marks = _marks(window) if window else None
        if is_reranked := has_carbon and carbon not in (None, counted):
            bars = _reranked(bars | {"total_cost": bars[f"cost_{carbon}_carbon"]})
            marks = _marks(window) | _floor_of(bars, window) if window else None
        tonnes = {name: bars[name] / KT for name in ("capacity", "nameplate")}
        return {
            "plants": {name: column for name, column in bars.items() if not name.startswith("cost_")}
            | tonnes
            | side_by_side(tonnes["capacity"], window["byproduct_supply"] / KT if window else 0),
            "window": marks,
            "carbon": {"published": counted, "shown": carbon if is_reranked else counted}
            if has_carbon
            else None,
            "absent": absent,
            "sentences": curve_sentences(self.report, published) if published else [],
        }

    @cached_property
    def _curves(self) -> dict[tuple[str, str, str], CurveData]:
        return {curve_key(curve): curve for curve in curve_data(self.report, self.week)}

    @cached_property
    def _bars(self) -> dict[tuple[str, ...], Columns]:
        this = f"WHERE week = DATE '{self.week}'"
        figures = "basis, plant, rank, capacity, variable_cost, fixed_cost, total_cost"
        world = f"UNION ALL SELECT product, '{WORLD}', {figures} FROM world_curves {this}"
        sql = f"""
            SELECT bars.* EXCLUDE (rank), nameplate, netback, cash_margin,
                emissions, carbon_cost, cost_with_carbon, cost_without_carbon
            FROM (
                SELECT product, region, {figures} FROM cost_curves {this} {world * has_world(self.report.model)}
            ) AS bars
            JOIN (FROM plant_costs {this}) USING (product, plant)
            LEFT JOIN (FROM plant_margins {this}) USING (product, plant)
            LEFT JOIN (FROM plant_carbon {this}) USING (product, plant)
            ORDER BY product, bars.region, basis, rank
        """
        return grouped(self.report, sql, CURVE)

    @cached_property
    def _absent(self) -> dict[str, list[_AbsentRow]]:
        """By product: plants that stand but are down all week, or that cannot be costed."""
        this = f"week = DATE '{self.week}'"
        absent = defaultdict(list)
        for row in self.report.select(f"""
            SELECT product, '' AS process, region, plant, 'down all week' AS why
            FROM plant_costs WHERE {this} AND available = 0 AND nameplate > 0
            UNION ALL
            SELECT NULL, process, region, plant,
                'no cost, for lack of ' || string_agg(DISTINCT missing, ', ' ORDER BY missing)
            FROM gaps JOIN {plants_in_force(self.week)} ON result = plant WHERE {this} AND kind = 'plant'
            GROUP BY process, region, plant ORDER BY plant
        """).rows(_AbsentRow):
            absent[row["product"] or self.report.model.processes[row["process"]].product].append(row)
        return absent

    def _absent_from(self, product: str, where: str, basis: str) -> list[PageData]:
        everywhere = where not in self.report.model.regions
        return [
            {"plant": row["plant"], "why": row["why"]}
            for row in self._absent[product]
            if (everywhere or row["region"] == where) and (basis == "available" or not row["product"])
        ]

    def _why_none(self, product: str, where: str, basis: str) -> list[str]:
        regions = [where] if where in self.report.model.regions else self.report.model.regions
        wanted = {f"{product}/{region}/{basis}" for region in regions}
        lacks = sorted({row["why"] for row in self._voids if row["result"] in wanted})
        return ["No curve for this week.", *([f"It lacks {listed(lacks)}."] if lacks else [])]

    @cached_property
    def _voids(self) -> list[_VoidRow]:
        sql = f"SELECT result, missing AS why FROM gaps WHERE week = DATE '{self.week}' AND kind = 'curve'"
        return self.report.select(sql).rows(_VoidRow)

    def _main_feed(self, process: str) -> str:
        entry = self.report.model.processes.get(process)
        if not entry or not entry.feedstocks:
            return self.report.label("processes", process)
        return self.report.label("commodities", max(entry.feedstocks, key=entry.feedstocks.__getitem__))


class CurveWeeks:
    """A report's curves, and their figures through time."""

    def __init__(self, report: ReportWeek) -> None:
        self.report = report
        self.on = lru_cache(WEEKS_KEPT)(lambda week: WeekOfCurves(report, week))

    def window(self, product: str, where: str, basis: str) -> PageData:
        history = self._windows.get((product, where, basis))
        if history is None:
            return {"dates": []}
        second = history["second_floor"]
        is_another = (second != history["floor"])[~np.isnan(second)].any()
        return {**history, "second_floor": second if is_another else None}

    def plant(self, product: str, where: str, basis: str, plant: str) -> PageData:
        """Its cost in every week that it has one, and its place on that curve."""
        is_regional = where in self.report.model.regions
        ranks = (
            "cost_curves WHERE region = $where AND"
            if is_regional
            else "world_curves WHERE $where IS NOT NULL AND"
        )
        sql = f"""
            SELECT week AS dates, variable_cost, total_cost, rank::DOUBLE AS rank
            FROM (FROM plant_costs WHERE product = $product AND plant = $plant)
            LEFT JOIN (SELECT week, rank FROM {ranks} product = $product AND basis = $basis AND plant = $plant)
            USING (week) ORDER BY week
        """
        named = {"product": product, "where": where, "basis": basis, "plant": plant}
        found = self.report.connection.execute(sql, named).fetchnumpy()
        return {n: np.ma.filled(c, np.nan if c.dtype.kind == "f" else None) for n, c in found.items()}

    @cached_property
    def _windows(self) -> dict[tuple[str, ...], Columns]:
        sql = """
            SELECT product, region, basis, week AS dates, price_floor AS floor,
                on_purpose_floor AS second_floor, price_ceiling AS ceiling, price
            FROM price_windows ORDER BY product, region, basis, week
        """
        return grouped(self.report, sql, CURVE)


def has_world(model: Model) -> bool:
    """With one region, the world's curve is that region's."""
    return len(model.regions) > 1 and WORLD not in model.regions


def side_by_side(capacity: np.ndarray, start: float = 0) -> Columns:
    """Each bar's rank and edges, for plants in their order."""
    edges = start + np.concatenate([[0], np.cumsum(capacity)])
    return {"rank": np.arange(1, len(edges)), "left": edges[:-1], "right": edges[1:]}


def _marks(window: WindowRow) -> PageData:
    rate = window["operating_rate"]
    return {
        "demand": window["demand"] / KT,
        "byproduct_supply": window["byproduct_supply"] / KT,
        "short": window["short"],
        "marginal_plant": window["marginal_plant"],
        "floor": window["price_floor"],
        "second_floor": window["second_floor"],
        "ceiling": window["price_ceiling"],
        "price": window["price"],
        "average_cost": window["average_cost"],
        "operating_percent": None if rate is None else 100 * rate,
    }


def _reranked(bars: Columns) -> Columns:
    by_name = np.argsort(bars["plant"])
    order = by_name[MeritOrder.by(bars["total_cost"][by_name][None]).order[0]]
    return {name: column[order] for name, column in bars.items()}


def _floor_of(bars: Columns, window: WindowRow) -> PageData:
    """What the same demand gives in another order. The second floor and the average are only as published."""
    floor = price_floor(
        Curve.of(bars["capacity"][None]),
        bars["total_cost"][None],
        np.array([window["demand"]]),
        np.array([window["byproduct_supply"]]),
    )
    marginal = floor.marginal.item()
    return {
        "marginal_plant": bars["plant"][marginal] if marginal >= 0 else None,
        "floor": floor.usd.item() if marginal >= 0 else None,
        "second_floor": None,
        "average_cost": None,
    }
