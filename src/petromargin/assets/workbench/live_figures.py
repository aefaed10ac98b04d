"""The report's calls for every published week, and those that only a running program can answer."""

from dataclasses import asdict
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from petromargin.assets.explain.explanation import effects_between, workings
from petromargin.assets.explain.results import Results
from petromargin.assets.report.figures.calls import Figures, as_date
from petromargin.assets.report.figures.curve_data import KT, side_by_side
from petromargin.assets.report.figures.margin_data import moves_by_stream
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.benchmark_data import read_benchmarks
from petromargin.assets.report.sections.margin_lines import read_lines
from petromargin.assets.report.sections.plant_data import Columns, plants_at_risk
from petromargin.assets.scenarios.deliveries import destination
from petromargin.models.conditions import InputKind
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.wording import from_name
from petromargin.models.explain.drivers import Driver
from petromargin.models.plants.delivered_curves import Deliveries

DELIVERED = "to:"  # before a place, as a curve's `where`
WEEKS_OF_DELIVERIES_KEPT = 4


class LiveFigures(Figures):
    """Keep one for each revision, on its latest week."""

    CALLS = (*Figures.CALLS, "bridge", "workings")

    def __init__(self, root: Path, report: ReportWeek) -> None:
        lines = read_lines(report)
        benchmarks = read_benchmarks(root, report, lines)
        weeks = [week for week in report.revision.manifest.published_weeks if week <= report.week]
        super().__init__(report, lines, benchmarks, plants_at_risk(report), weeks)
        self._deliveries = lru_cache(WEEKS_OF_DELIVERIES_KEPT)(
            lambda week: Deliveries(self.results.market, week)
        )

    @cached_property
    def results(self) -> Results:
        return Results(self.report.case)

    def catalogue(self) -> PageData:
        """What there is to ask for: margins with their units and spans, curves, places of delivery, and weeks."""
        model = self.report.model
        return super().catalogue() | {
            "destinations": [(DELIVERED + name, from_name(name).title()) for name in sorted(model.locations)],
            "shipped": [name for name, commodity in model.commodities.items() if commodity.cargo],
        }

    def curve(self, product: str, where: str, basis: str, week: str, carbon: str | None = None) -> PageData:
        """A week's curve for a region, `world`, or `to:` a place of delivery, which is on nameplate capacity."""
        if not where.startswith(DELIVERED):
            return super().curve(product, where, basis, week, carbon)
        to = destination(self.report.model, where.removeprefix(DELIVERED))
        deliveries = self._deliveries(self._week(week))
        if obstacle := deliveries.obstacle(product):
            return {
                "plants": None,
                "window": None,
                "absent": [],
                "sentences": ["No curve for this week.", str(obstacle)],
            }
        curve = deliveries.curve(product, to)
        ranked = curve[curve["rank"].notna()]
        unranked = curve[curve["rank"].isna()]
        capacity = ranked["nameplate"].to_numpy(float) / KT
        costs = {
            "works_cost": "total_cost",
            "freight": "freight",
            "duty": "duty",
            "total_cost": "landed_cost",
        }
        plants = {
            "plant": ranked["plant"].tolist(),
            "capacity": capacity,
            **{name: ranked[column].to_numpy(float) for name, column in costs.items()},
            **side_by_side(capacity),
        }
        return {
            "plants": plants if len(ranked) else None,
            "window": None,
            "absent": [
                {"plant": p, "why": why} for p, why in zip(unranked["plant"], unranked["note"], strict=True)
            ],
            "sentences": [] if len(ranked) else ["No curve for this week."],
        }

    def bridge(self, key: str, unit: str, span: str, start: str, end: str) -> PageData:
        """Why a variable margin moved: by input as `explain --vs` has it, or by stream for means and other units."""
        line = self._line(key)
        margin = self.margin(key, unit, span)
        columns = cast(Columns, margin)
        first, last = (_row(columns, name, day) for name, day in (("start", start), ("end", end)))
        moved = moves_by_stream(margin, first, last)
        steps = cast(list[dict[str, Any]], moved["steps"])
        if span == line.period and unit == line.unit:
            before, after = (
                self.results.margin_or_floor(key, date.fromisoformat(day)) for day in (start, end)
            )
            moved["by"] = "input"
            steps = [
                {"label": self._label(e.driver), "effect": e.usd} for e in effects_between(before, after)
            ]
        return moved | {"steps": sorted((s for s in steps if s["effect"]), key=lambda s: -abs(s["effect"]))}

    def workings(self, what: str, date: str, product: str | None = None) -> PageData:
        """`explain`'s workings of a margin, a floor or a plant, down to each quote's file and row."""
        result = self.results.margin_floor_or_plant(what, as_date("date", date), product)
        return {
            "title": f"{result.subject}, {result.when}",
            "figure": result.figure,
            "unit": result.unit,
            "notes": result.notes(),
            "sections": [asdict(section) for section in workings(result)],
        }

    def _label(self, driver: Driver) -> str:
        series = self.report.model.series.get(driver.name) if driver.kind == InputKind.SERIES else None
        return str(driver._replace(name=series.label) if series and series.label else driver)


def _row(columns: Columns, parameter: str, day: str) -> int:
    found = np.flatnonzero(columns["dates"] == np.datetime64(as_date(parameter, day)))
    if not len(found):
        raise Refusal(Problem(parameter, f"the margin has no figure dated {day}", "Give one of its dates."))
    return int(found[0])
