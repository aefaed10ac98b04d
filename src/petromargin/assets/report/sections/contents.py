"""Everything that a release says, gathered once so that its page and its workbook agree."""

from dataclasses import dataclass
from pathlib import Path

from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.answer_tables import AnswerTables, read_answers
from petromargin.assets.report.sections.benchmark_data import Benchmarks, read_benchmarks
from petromargin.assets.report.sections.caveats import Caveats, read_caveats
from petromargin.assets.report.sections.commentary import curve_sentences, margin_sentences
from petromargin.assets.report.sections.feed_tables import FeedTable, feed_tables
from petromargin.assets.report.sections.floor_causes import FloorMover, floor_movers
from petromargin.assets.report.sections.margin_lines import MarginLine, read_lines
from petromargin.assets.report.sections.plant_data import CurveData, RiskRow, curve_data, plants_at_risk
from petromargin.assets.report.sections.provenance import Provenance, read_provenance


@dataclass(frozen=True)
class Contents:
    report: ReportWeek
    stamp: str  # which revision the files are from; see release_files.py
    lines: list[MarginLine]
    sentences: dict[str, list[str]]  # by margin/route/terms
    curves: list[CurveData]
    floor_movers: list[FloorMover]
    feed_tables: list[FeedTable]
    at_risk: list[RiskRow]
    answers: AnswerTables
    benchmarks: Benchmarks
    caveats: Caveats
    provenance: Provenance
    analyst_markdown: str

    @property
    def leading_curves(self) -> list[CurveData]:
        """One for each product and region: on available capacity, unless every plant is down."""
        leading: dict[tuple[str, str], CurveData] = {}
        for curve in self.curves:
            leading.setdefault((curve["product"], curve["region"]), curve)
        return list(leading.values())


def gather(
    root: Path, report: ReportWeek, stamp: str, replaces: int | None, analyst_markdown: str
) -> Contents:
    lines = read_lines(report)
    curves = curve_data(report, report.week)
    return Contents(
        report=report,
        stamp=stamp,
        lines=lines,
        sentences={str(line.key): margin_sentences(line) for line in lines},
        curves=[{**curve, "sentences": curve_sentences(report, curve)} for curve in curves],
        floor_movers=floor_movers(report, curves),
        feed_tables=feed_tables(report),
        at_risk=plants_at_risk(report),
        answers=read_answers(report),
        benchmarks=read_benchmarks(root, report, lines),
        caveats=read_caveats(report, replaces),
        provenance=read_provenance(report),
        analyst_markdown=analyst_markdown,
    )
