"""A margin through time with its workings, in any of its units and by any span."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from petromargin.assets.report.figures.span_means import Spans
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.benchmark_data import BenchmarkLine
from petromargin.assets.report.sections.commentary import margin_sentences
from petromargin.assets.report.sections.margin_lines import MarginLine, OfMargin, aligned, margin_key
from petromargin.assets.report.sections.plant_data import grouped
from petromargin.models.assumptions.dated_changes import model_versions
from petromargin.models.assumptions.schema import Model, Role
from petromargin.models.core.arrays import Floats, Ints
from petromargin.models.core.periods import Period, period_end, period_name
from petromargin.models.core.recall import recalled
from petromargin.models.core.units import QUANTITIES, price_unit
from petromargin.models.core.wording import from_name
from petromargin.models.margins.route_margins import MarginKey
from petromargin.models.margins.routes import all_units, flows

PRICES = ("reported_price", "discount", "logistics", "works_price")
# A unit's factor is the same for all of a row's figures. Sizes are summed because any one may be zero.
UNIT_FACTORS = """
    SELECT margin, route, terms, unit, list(day_number(date)) AS days, list(
        (abs(q.product_value) + abs(q.feedstock_cost) + abs(q.variable_margin))
        / nullif(abs(m.product_value) + abs(m.feedstock_cost) + abs(m.variable_margin), 0)
    ) AS factors
    FROM margins_quoted AS q JOIN margins AS m USING (date, margin, route, terms)
    GROUP BY ALL ORDER BY unit
"""


class _FactorsRow(OfMargin):
    unit: str
    days: Ints
    factors: Floats


class _PricedRow(OfMargin):
    role: str
    commodity: str
    days: Ints
    quantity: Floats
    reported_price: Floats
    discount: Floats
    logistics: Floats
    works_price: Floats


@dataclass(frozen=True)
class MarginData:
    report: ReportWeek
    lines: dict[str, MarginLine]
    benchmarks: Sequence[BenchmarkLine]
    # These are the same for every span.
    _sentences: dict[Hashable, list[str]] = field(default_factory=dict)
    _fixed_lines: dict[Hashable, list[tuple[str, Floats]]] = field(default_factory=dict)

    @cached_property
    def factors(self) -> dict[MarginKey, dict[str, Floats]]:
        """For each line, what turns its figures into each of its units, its own first."""
        factors = {line.key: {line.unit: np.ones(len(line.dates))} for line in self.lines.values()}
        for row in self.report.select(UNIT_FACTORS).arrays(_FactorsRow):
            if line := self.lines.get(str(margin_key(row))):
                factors[line.key].setdefault(row["unit"], aligned(line, row["days"], row["factors"]))
        return factors

    def margin(self, line: MarginLine, unit: str, span: str) -> PageData:
        factors = self.factors[line.key][unit]
        kept = ~np.isnan(factors)
        shown = line.in_unit(unit, factors)
        spans = Spans.of(shown.dates, span)

        rows = slice(None) if kept.all() else kept

        def converted(usd: Floats) -> Floats:
            return spans.mean((usd * factors)[..., rows])

        def as_it_is(values: Floats) -> Floats:
            return spans.mean(values[..., rows])

        streams = []
        for stream in line.streams:
            priced = self._priced[line.key, stream.role, stream.commodity]
            per = None if stream.role == Role.CATALYST else self._model.commodities[stream.commodity].unit
            # A price for each tonne follows the margin into cents a pound, but not into cents a gallon.
            follows = per == "t" == price_unit(line.unit).per and _is_by_mass(unit)
            streams.append(
                {
                    "label": stream.label + " (swap)" * stream.is_swap,
                    "role": "swap" if stream.is_swap else stream.role,
                    "unit": per,
                    "price_unit": unit if follows else per and f"USD/{per}",
                    "effect": converted(stream.effect),
                    "quantity": as_it_is(priced[0]),
                    **dict(zip(PRICES, (converted if follows else as_it_is)(priced[1:]), strict=True)),
                }
            )
        variable = line.figures["variable_margin"]
        fixed = recalled(self._fixed_lines, line.key, lambda: self._fixed(line))
        data: PageData = {
            "decimals": shown.decimals,
            "per": price_unit(line.unit).per,
            "dates": spans.names,
            "observations": spans.counts,
            "carried": np.add.reduceat(shown.carried, spans.starts, dtype=np.int64),
            "to_date": spans.is_unfinished(line.period, line.week),
            **{name: converted(usd) for name, usd in line.figures.items()},
            "standalone_margin": converted(variable - line.figures["upstream_margin"]),
            "streams": streams,
            "fixed_lines": [{"label": name, "effect": converted(-usd)} for name, usd in fixed],
            "unpriced": [{"label": name, "tonnes": as_it_is(t)} for name, t in self._unpriced[line.key]],
            "benchmarks": [{"label": name, "values": converted(usd)} for name, usd in self._held_to(line)],
            "sentences": recalled(self._sentences, (line.key, unit), lambda: margin_sentences(shown)),
        }
        if span == Period.DAY:
            months = Spans.of(shown.dates, "month")
            data["monthly_average"] = np.repeat(months.mean(shown.figures["variable_margin"]), months.counts)
        return data

    @property
    def _model(self) -> Model:
        return self.report.model

    @cached_property
    def _priced(self) -> dict[tuple[MarginKey, str, str], Floats]:
        """Each stream's quantity and `PRICES`, as rows over its line's dates."""
        lists = ", ".join(f"list({name}) AS {name}" for name in ("quantity", *PRICES))
        priced = {}
        for row in self.report.select(f"""
            SELECT margin, route, terms, role, commodity, list(day_number(date)) AS days, {lists}
            FROM margin_streams GROUP BY ALL
        """).arrays(_PricedRow):
            line = self.lines[str(margin_key(row))]
            prices = (row["reported_price"], row["discount"], row["logistics"], row["works_price"])
            priced[line.key, row["role"], row["commodity"]] = np.vstack(
                [
                    aligned(line, row["days"], row["quantity"], absent=0.0),
                    aligned(line, row["days"], np.ma.vstack(prices)),
                ]
            )
        return priced

    @cached_property
    def _fixed_costs(self) -> dict[tuple[str, ...], dict[str, np.ndarray]]:
        sql = (
            "SELECT margin, route, line, day_number(date) AS day, value FROM margin_fixed_costs ORDER BY ALL"
        )
        return grouped(self.report, sql, ("margin", "route", "line"))

    def _fixed(self, line: MarginLine) -> list[tuple[str, Floats]]:
        """In the scheme's order, with any line that it has since dropped last."""
        plant = self._model.margins[line.key.margin].fixed_costs
        scheme = self._model.fixed_costs[plant.scheme].lines if plant else {}
        found = {key[2]: rows for key, rows in self._fixed_costs.items() if key[:2] == line.key[:2]}
        absent = np.where(np.isnan(line.figures["fixed_cost"]), np.nan, 0.0)
        lines = []
        for name in dict.fromkeys([*scheme, *found]):
            if rows := found.get(name):
                own = np.isin(
                    rows["day"], line.dates.astype(np.int64)
                )  # the route's other terms have dates too
                usd = aligned(line, rows["day"][own], rows["value"][own], absent=0.0) + absent
                lines.append(((scheme[name].label if name in scheme else None) or from_name(name), usd))
        return lines

    @cached_property
    def _unpriced(self) -> dict[MarginKey, list[tuple[str, Floats]]]:
        """The water, air and losses that close each line's mass balance. Inputs are negative."""
        models = model_versions(self.report.dated_model)
        starts = np.array(list(models), "datetime64[D]")
        unpriced = {}
        for line in self.lines.values():
            version = np.searchsorted(starts, period_end(line.dates, line.period), side="right") - 1
            by_version = [_unpriced_tonnes(model, line.key) for model in models.values()]
            unpriced[line.key] = [
                (from_name(key[1]), np.array([tonnes.get(key, 0.0) for tonnes in by_version])[version])
                for key in dict.fromkeys(key for tonnes in by_version for key in tonnes)
            ]
        return unpriced

    def _held_to(self, line: MarginLine) -> list[tuple[str, Floats]]:
        found = []
        for benchmark in self.benchmarks:
            if (series := benchmark.tracking.series).key == line.key:
                dates = period_name(series.ends, series.period)
                own = np.isin(dates, line.dates)
                found.append((f"{benchmark.figure} benchmark", aligned(line, dates[own], series.usd[own])))
        return found


def moves_by_stream(margin: PageData, start: int | slice, end: int) -> PageData:
    """How a margin, as `MarginData.margin` gives it, moved from one of its rows, or from each of some, to another."""
    levels = cast(Floats, margin["variable_margin"])
    streams = cast(list[dict[str, Floats]], margin["streams"])
    return {
        "start": levels[start],
        "end": levels[end],
        "change": levels[end] - levels[start],
        "by": "stream",
        "steps": [{"label": s["label"], "effect": s["effect"][end] - s["effect"][start]} for s in streams],
    }


def _is_by_mass(unit: str) -> bool:
    return QUANTITIES[price_unit(unit).per][0] == "mass"


def _unpriced_tonnes(model: Model, key: MarginKey) -> dict[tuple[int, str], float]:
    tonnes: dict[tuple[int, str], float] = defaultdict(float)
    for process, scale in flows(model, all_units(model.margins[key.margin].routes[key.route])).scales:
        if unpriced := model.processes[process].unpriced:
            for sign, quantities in ((-1, unpriced.inputs), (1, unpriced.outputs)):
                for name, quantity in quantities.items():
                    tonnes[sign, name] += sign * scale * quantity
    return tonnes
