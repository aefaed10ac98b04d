"""The floors that moved most on the week, each with its bridge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.plant_data import CurveData
from petromargin.models.conditions import InputKind
from petromargin.models.core.calendar import WEEK
from petromargin.models.core.wording import direction, from_name
from petromargin.models.explain.bridge import bridge, by_group
from petromargin.models.explain.drivers import Driver
from petromargin.models.explain.subjects import MarginalPlant, PriceFloor
from petromargin.models.plants.regional_curves import Basis

FLOORS_EXPLAINED = 3
CAUSES_NAMED = 3


@dataclass(frozen=True)
class FloorMover:
    curve: CurveData
    move: float
    floor: float
    causes: list[tuple[str, float]]  # they add up to the move
    groups: dict[str, float]  # and so do these
    marginal: str  # which plant set it at each end


def floor_movers(report: ReportWeek, curves: Sequence[CurveData]) -> list[FloorMover]:
    """On available capacity, largest move first."""
    moved = [
        (curve, window["floor_move"], window["price_floor"])
        for curve in curves
        if curve["basis"] == Basis.AVAILABLE and (window := curve["window"])
        if window["floor_move"] and window["price_floor"] is not None
        if direction(window["floor_move"]) != "flat"
    ]
    movers = []
    for curve, move, floor in sorted(moved, key=lambda each: -abs(each[1]))[:FLOORS_EXPLAINED]:
        subject = PriceFloor(curve["product"], curve["region"], Basis.AVAILABLE)
        before, after = (report.case.conditions(week) for week in (report.week - WEEK, report.week))
        ([was], [then]), ([now], [plant]) = subject.floors(before), subject.floors(after)
        # A revision that another version made may not follow from its inputs; `explain` warns of that.
        if not (then and plant and math.isclose(now - was, move, abs_tol=1e-6)):
            continue
        effects = bridge(subject, before, after)
        named = effects if len(effects) <= CAUSES_NAMED + 1 else effects[:CAUSES_NAMED]
        causes = [(_label(report, effect.driver), effect.usd) for effect in named]
        if rest := effects[len(named) :]:
            causes.append((f"{len(rest)} smaller causes", sum(effect.usd for effect in rest)))
        movers.append(
            FloorMover(curve, move, floor, causes, by_group(effects), _marginal(report, then, plant))
        )
    return movers


def _label(report: ReportWeek, driver: Driver) -> str:
    if driver.kind == InputKind.SERIES:
        return str(driver._replace(name=report.label("series", driver.name)))
    return f"{driver} exchange rate" if driver.kind == InputKind.CURRENCY else from_name(str(driver))


def _marginal(report: ReportWeek, then: MarginalPlant, now: MarginalPlant) -> str:
    was, plant = (
        each._replace(name=report.plants[each.name]["name"]) if each.name in report.plants else each
        for each in (then, now)
    )
    return f"Marginal in both weeks: {plant}." if then == now else f"Marginal: {plant}. A week before: {was}."
