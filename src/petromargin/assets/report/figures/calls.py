"""The calls that the front end makes. A server answers them as they come, and a report holds their answers."""

import inspect
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import ClassVar, Self

from petromargin.assets.report.figures.comparison_data import comparison_data
from petromargin.assets.report.figures.curve_data import WORLD, CurveWeeks, has_world
from petromargin.assets.report.figures.margin_data import MarginData, moves_by_stream
from petromargin.assets.report.figures.peers import peers
from petromargin.assets.report.figures.risk_data import RiskData
from petromargin.assets.report.figures.span_means import spans_from
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.benchmark_data import Benchmarks
from petromargin.assets.report.sections.contents import Contents
from petromargin.assets.report.sections.margin_lines import MarginLine
from petromargin.assets.report.sections.plant_data import RiskRow
from petromargin.models.core.calendar import WEEK
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.margins.routes import all_units
from petromargin.sql.table_sql import in_weeks

BASES = ("available", "nameplate")
CARBON = ("with", "without")
WEEKS_BACK = (0, 1, 4, 13, 52)  # the curves that a report holds
BRIDGES_HELD = 270  # dates: a year of days, five of weeks, and every month


class Figures:
    """Each of `CALLS` is a method whose parameters are text. It has one connection, so is for one thread at a time."""

    CALLS: ClassVar[tuple[str, ...]] = (
        "catalogue", "margin", "comparison_lines", "benchmark_lines", "plants", "curve", "window", "plant", "risk",
    )  # fmt: skip

    def __init__(
        self,
        report: ReportWeek,
        lines: Sequence[MarginLine],
        benchmarks: Benchmarks,
        at_risk: Sequence[RiskRow],
        weeks: list[date],
    ) -> None:
        self.report = report
        self.weeks = weeks  # those whose curves may be asked for
        self._benchmarks = benchmarks
        self._margins = MarginData(report, {str(line.key): line for line in lines}, benchmarks.lines)
        self._curves = CurveWeeks(report)
        self._risk = RiskData(report, at_risk)

    @classmethod
    def of_release(cls, contents: Contents) -> Self:
        report = contents.report
        published = report.revision.manifest.published_weeks
        back = ([week for week in published if week <= report.week - n * WEEK][-1:] for n in WEEKS_BACK)
        weeks = sorted({week for found in back for week in found})
        return cls(report, contents.lines, contents.benchmarks, contents.at_risk, weeks)

    def answer(self, call: str, parameters: Mapping[str, str]) -> object:
        """A problem's `where` is the parameter at fault, if one is."""
        method = getattr(self, one_of("", call, self.CALLS))
        signature = inspect.signature(method)
        try:
            signature.bind(**parameters)
        except TypeError as error:
            cure = f"It takes {', '.join(signature.parameters) or 'nothing'}."
            raise Refusal(Problem("", f"{call}: {error}", cure)) from None
        return method(**parameters)

    def every_answer(self) -> list[PageData]:
        """For a page with no server. It has also each margin's `bridges`, from its recent dates to its latest."""
        answers: list[PageData] = []
        for call, parameters in self._every_call():
            answer = getattr(self, call)(**parameters)
            answers.append({"call": call, "params": parameters, "answer": answer})
            if call == "margin" and len(answer["dates"]):
                recent = slice(-BRIDGES_HELD, None)
                bridges = {"dates": answer["dates"][recent], **moves_by_stream(answer, recent, -1)}
                answers.append({"call": "bridges", "params": parameters, "answer": bridges})
        return answers

    def _every_call(self) -> Iterator[tuple[str, dict[str, str]]]:
        for call in ("catalogue", "comparison_lines", "benchmark_lines"):
            yield call, {}
        for key, line in self._margins.lines.items():
            for unit in self._margins.factors[line.key]:
                for span in spans_from(line.period):
                    yield "margin", {"key": key, "unit": unit, "span": span}
        curves = [{"product": p, "where": w, "basis": b} for p, w in self._places for b in BASES]
        for week in map(str, self.weeks):
            yield "plants", {"week": week}
            yield from (("curve", curve | {"week": week}) for curve in curves)
        model = self.report.model
        for curve in curves:
            yield "window", curve
            if model.carbon and model.curves:
                other = "without" if model.curves.with_carbon else "with"
                yield "curve", curve | {"week": str(self.report.week), "carbon": other}
        for product, region in sorted(self._risk.calls):
            yield "risk", {"product": product, "region": region}

    def catalogue(self) -> PageData:
        """What there is to ask for: margins with their units and spans, curves, and weeks."""
        return self._catalogue

    def margin(self, key: str, unit: str, span: str) -> PageData:
        """A margin/route/terms through time, with its streams, fixed costs and benchmarks."""
        line = self._line(key)
        one_of("unit", unit, self._margins.factors[line.key])
        return self._margins.margin(line, unit, one_of("span", span, spans_from(line.period)))

    def comparison_lines(self) -> list[PageData]:
        """The model's differences between margins, week by week."""
        return self.comparisons

    def benchmark_lines(self) -> list[PageData]:
        """Each benchmark beside the published margin."""
        return [line.page_data for line in self._benchmarks.lines]

    def plants(self, week: str) -> PageData:
        """Each plant's name, owner, place and feed in that week."""
        return self._curves.on(self._week(week)).plants

    def curve(self, product: str, where: str, basis: str, week: str, carbon: str | None = None) -> PageData:
        """A week's curve for a region or the world, with its window and the plants that are off it."""
        self._check_curve(product, where, basis)
        carbon = one_of("carbon", carbon, CARBON) if carbon else None
        return self._curves.on(self._week(week)).curve(product, where, basis, carbon)

    def window(self, product: str, where: str, basis: str) -> PageData:
        """A curve's floor, ceiling and price, week by week."""
        self._check_curve(product, where, basis)
        return self._curves.window(product, where, basis)

    def plant(self, product: str, where: str, basis: str, plant: str) -> PageData:
        """A plant's cost and its rank on a curve, week by week."""
        self._check_curve(product, where, basis)
        return self._curves.plant(product, where, basis, plant)

    def risk(self, product: str = "", region: str = "") -> PageData:
        """The latest week's cash margins at local netbacks. No product or region means all."""
        model = self.report.model
        one_of("product", product, ["", *model.commodities])
        return self._risk.risk(product, one_of("region", region, ["", *model.regions]))

    @cached_property
    def comparisons(self) -> list[PageData]:
        return comparison_data(self.report)

    @cached_property
    def _catalogue(self) -> PageData:
        report = self.report
        model = report.model
        lines = list(self._margins.lines.values())
        manifest = report.revision.manifest
        origin = f"scenario {manifest.reason}" if report.is_scenario else f"revision {manifest.revision}"
        return {
            "week": report.week,
            "weeks": self.weeks,
            "forward_after": report.forward_after,
            "credit": f"petromargin, {origin}" + ". Invented data" * report.is_invented,
            "margins": [
                {
                    "key": str(line.key),
                    **line.key._asdict(),
                    "labels": line.labels,
                    "period": line.period,
                    "spans": spans_from(line.period),
                    "units": list(self._margins.factors[line.key]),
                    "integrated": bool(model.margins[line.key.margin].routes[line.key.route].upstream),
                    **peers(model, line, lines),
                }
                for line in lines
            ],
            "curves": [
                {"product": product, "where": where, "labels": [report.label("commodities", product), label]}
                for (product, where), label in self._places.items()
            ],
            "risk": self._risk.choices,
            "opening": self._opening,
        }

    @property
    def _opening(self) -> PageData:
        """What the screens show until the reader chooses: the product that most plants make, and its first margin."""
        model = self.report.model
        plants = self.report.connection.execute("SELECT DISTINCT plant, process FROM plants").fetchall()
        makes = Counter(
            model.processes[process].product for _, process in plants if process in model.processes
        )
        product = max((name for name, _ in self._places), key=makes.__getitem__, default=None)
        its_own = (
            key.margin
            for key in (line.key for line in self._margins.lines.values())
            if model.processes[all_units(model.margins[key.margin].routes[key.route])[0]].product == product
        )
        return {"product": product, "margin": next(its_own, None)}

    @cached_property
    def _places(self) -> dict[tuple[str, str], str]:
        """Each product and where it has a curve, with that place's label, in the model's order."""
        report = self.report
        model = report.model
        sql = f"SELECT DISTINCT product, region FROM plant_costs WHERE {in_weeks(self.weeks)}"
        found = set(report.connection.execute(sql).fetchall())
        places: dict[tuple[str, str], str] = {}
        for product in model.curves.products if model.curves else []:
            regions = [region for region in model.regions if (product, region) in found]
            places |= {(product, region): report.label("regions", region) for region in regions}
            if len(regions) > 1 and has_world(model):
                places[product, WORLD] = "World"
        return places

    def _line(self, key: str) -> MarginLine:
        return self._margins.lines[one_of("key", key, self._margins.lines)]

    def _check_curve(self, product: str, where: str, basis: str) -> None:
        one_of("product", product, {name for name, _ in self._places})
        one_of("where", where, [place for name, place in self._places if name == product])
        one_of("basis", basis, BASES)

    def _week(self, week: str) -> date:
        if (day := as_date("week", week)) not in self.weeks:
            cure = f"Give a published week's Friday, from {self.weeks[0]} to {self.weeks[-1]}."
            raise Refusal(Problem("week", f"{week} is not a published week", cure))
        return day


def one_of(parameter: str, value: str, allowed: Collection[str]) -> str:
    if value not in allowed:
        raise Refusal(Problem(parameter, f"there is no {value!r}", suggestion(value, allowed)))
    return value


def as_date(parameter: str, text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(Problem(parameter, f"{text!r} is not a date", "Write it like 2024-01-05.")) from None
