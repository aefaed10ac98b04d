"""A result's sensitivities and break-evens: as text, as rows, and as a page with a tornado chart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from petromargin.assets.explain.results import Result
from petromargin.assets.explain.text import aligned, money, precise
from petromargin.models.assumptions.schema import Quoted
from petromargin.models.explain.break_evens import BreakEven, break_evens
from petromargin.models.explain.sensitivities import MOVE, Sensitivity, sensitivities
from petromargin.models.explain.subjects import PriceFloor, VariableMargin
from petromargin.models.explain.workings.lines import quoted_unit, usd_unit
from petromargin.sql.storage.warehouse import Revision

COLUMNS = ("kind", "input", "effect_down", "effect_up", "commodity", "price", "break_even", "unit", "note")


@dataclass(frozen=True)
class Analysis:
    result: Result[VariableMargin | PriceFloor]
    source: str
    sensitivities: list[Sensitivity]
    break_evens: list[BreakEven]

    @classmethod
    def of(cls, result: Result[VariableMargin | PriceFloor], source: str) -> "Analysis":
        """Refuses if the result has no figure."""
        result.require_figure()
        subject = result.subject
        conditions = result.conditions
        zeros = break_evens(subject, conditions) if isinstance(subject, VariableMargin) else []
        return cls(result, source, sensitivities(subject, conditions), zeros)

    def _unit(self, commodity: str) -> str:
        return usd_unit(self.result.conditions.model, commodity)

    def _marginal_plant(self) -> str:
        return f"set by {plant}" if (plant := self.result.marginal_plant) else ""

    def _as_quoted(self, each: BreakEven) -> str:
        series = self.result.conditions.model.series[each.series]
        if not isinstance(series, Quoted):
            return ""
        level = each.break_even / each.usd_per_quoted_unit
        if math.isnan(level) or (series.unit == self._unit(each.commodity) and not series.vat):
            return ""
        return f"{precise(level, 2) if abs(level) < 10 else money(level)} {quoted_unit(series)}"

    def rows(self) -> list[list[Any]]:
        unit = self._unit(self.result.subject.product(self.result.conditions.model))
        moves = [
            [s.driver.kind.value, str(s.driver), s.down, s.up, None, None, None, unit, s.note or None]
            for s in self.sensitivities
        ]
        zeros = [
            [
                b.role.value,
                b.series,
                None,
                None,
                b.commodity,
                b.price,
                b.break_even,
                self._unit(b.commodity),
                note,
            ]
            for b in self.break_evens
            for note in ["none" if math.isnan(b.break_even) else None]
        ]
        return moves + zeros

    def _break_even_cells(self) -> list[list[str]]:
        return [
            [
                b.commodity,
                b.series,
                money(b.price),
                money(b.break_even, missing="none"),
                money(b.break_even - b.price, "+", missing=""),
                self._unit(b.commodity),
                self._as_quoted(b),
            ]
            for b in self.break_evens
        ]

    def text(self) -> Iterator[str]:
        result = self.result
        yield f"{result.subject}, {result.when} ({self.source})"
        figure = f"{result.measure.capitalize()}: {money(result.figure)} {result.unit}"
        yield ", ".join(filter(None, [figure, self._marginal_plant()]))
        yield from ("", f"Effect of a {MOVE:.0%} move in each input, with the others held")
        rows = [
            [str(s.driver), money(s.down, "+", "none"), money(s.up, "+", "none"), s.note]
            for s in self.sensitivities
        ]
        yield from aligned(("", "down", "up", ""), rows, figures=(1, 2)) if rows else ["None moves it."]
        if self.break_evens:
            yield from ("", "Reported prices at which the variable margin is zero, one at a time")
            header = ("", "series", "price", "break-even", "move", "", "as quoted")
            yield from aligned(header, self._break_even_cells(), figures=(2, 3, 4))

    def page(self, *, scenario: bool) -> str:
        from petromargin.assets.report.page import is_invented, render_page

        tables = self.result.case.tables
        effects = [abs(usd) for s in self.sensitivities for usd in (s.down, s.up) if not math.isnan(usd)]
        return render_page(
            "sensitivity.html",
            result=self.result,
            source=self.source,
            scenario=scenario,
            marginal_plant=self._marginal_plant(),
            move=f"{MOVE:.0%}",
            sensitivities=self.sensitivities,
            labels={name: series.label for name, series in self.result.conditions.model.series.items()},
            widest=max(effects, default=0.0) or 1.0,
            break_evens=self._break_even_cells(),
            notes=self.result.notes(),
            invented=isinstance(tables, Revision) and is_invented(tables),
        )
