"""A window's workings for one week: supply, demand, and the plant that sets each floor."""

from collections.abc import Iterator

from petromargin.models.conditions import Conditions
from petromargin.models.core.arrays import Floats
from petromargin.models.explain.subjects import PriceFloor
from petromargin.models.explain.workings.lines import Line, Section, missing_section, percent, usd_unit
from petromargin.models.explain.workings.rows_used import RowsUsed
from petromargin.models.plants.windows import Floor, Window


def floor_workings(subject: PriceFloor, conditions: Conditions) -> list[Section]:
    missing = missing_section(subject.causes(conditions))
    window = subject.window(conditions)
    if window is None or not window.curve.exists[0]:
        return [missing]
    unit = usd_unit(conditions.model, subject.commodity)
    rows = RowsUsed(conditions)
    rows.balance(subject.commodity, subject.region)
    return [
        missing,
        Section("supply", f"Demand and {subject.basis} supply, in t a week", list(_supply(window))),
        Section("floors", f"Floors, in {unit}", list(_floors(window))),
        Section(
            "curve", f"The curve: each plant's t a week, and its total cost in {unit}", list(_bars(window))
        ),
        *rows.sections(),
    ]


def _supply(window: Window) -> Iterator[Line]:
    curve = window.curve
    capacity_t: Floats = curve.bars.capacity_t[0]
    byproduct_t = curve.byproduct_t.item()
    yield Line("Demand", window.demand_t.item(), note="with exports, less imports")
    yield Line("by-products", byproduct_t, note="refinery units, and yields below curves.min_yield", depth=1)
    yield Line("made as a co-product", float(capacity_t[~curve.on_purpose[0]].sum()), depth=1)
    yield Line("made on purpose", float(capacity_t[curve.on_purpose[0]].sum()), depth=1)
    rate = f"an operating rate of {percent(window.operating_rate.item())}"
    yield Line("Supply", curve.bars.total_t.item() + byproduct_t, note=rate)


def _floors(window: Window) -> Iterator[Line]:
    yield _floor(window, window.floor, "Price floor", "by-products")
    curve = window.curve
    if (curve.bars.present & curve.on_purpose).any():
        yield _floor(window, window.on_purpose_floor, "On-purpose floor", "by-products and co-products")
    else:
        yield Line("On-purpose floor", note="none: no plant on the curve makes it as its own product")
    yield Line("Average cost", window.average_cost_usd.item(), note="of the whole curve, by capacity")


def _floor(window: Window, floor: Floor, item: str, served_first: str) -> Line:
    plants = window.plant_at(floor)
    if plants.codes[0] < 0:
        return Line(item, note=f"none: {served_first} cover the demand")
    how = (
        "is the dearest, and supply is short"
        if floor.short[0]
        else f"meets the demand that {served_first} leave"
    )
    return Line(item, floor.usd.item(), note=f"{plants.names[plants.codes[0]]} {how}")


def _bars(window: Window) -> Iterator[Line]:
    curve = window.curve
    for at in curve.bars.present[0].nonzero()[0]:
        marks = {
            "as a co-product": not curve.on_purpose[0, at],
            "sets the floor": at == window.floor.marginal[0],
            "sets the on-purpose floor": at == window.on_purpose_floor.marginal[0],
        }
        yield Line(
            curve.plants.names[curve.plants.codes[0, at]],
            float(curve.total[0, at]),
            float(curve.bars.capacity_t[0, at]),
            note="; ".join(mark for mark, applies in marks.items() if applies) or None,
        )
