"""Published margins beside their benchmarks, for the page and the workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from petromargin.assets.desk.loading import Loader
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek, margin_labels
from petromargin.assets.report.sections.margin_lines import MarginLine
from petromargin.data.snapshot import SETTINGS_FILE, Snapshot, input_paths, read_input
from petromargin.models.calibration.benchmark_series import Benchmarked, BenchmarkSeries, benchmark_series
from petromargin.models.calibration.tracking import Tracking
from petromargin.models.core.arrays import Floats
from petromargin.models.core.errors import Refusal
from petromargin.models.core.periods import period_name
from petromargin.models.core.wording import counted, from_name
from petromargin.sql.storage.warehouse import Revision

FOLDER = "feeds/benchmarks/"


@dataclass(frozen=True)
class BenchmarkLine:
    label: str
    tracking: Tracking

    @property
    def figure(self) -> str:
        return from_name(self.tracking.series.figure)

    @property
    def notes(self) -> str:
        return " ".join(tracking_notes(self.tracking))

    @property
    def page_data(self) -> PageData:
        series = self.tracking.series
        return {
            "key": str(series.key),
            "label": f"{self.label} · {self.figure}",
            "period": series.period,
            "dates": period_name(series.ends, series.period),
            "benchmark": series.usd,
            "model": self.tracking.model_usd,
            "miss": self.tracking.model_usd - series.usd,
        }


@dataclass(frozen=True)
class Benchmarks:
    lines: list[BenchmarkLine] = field(default_factory=list)
    unread: str = ""  # why the desk's own files are not what is shown


def read_benchmarks(root: Path, report: ReportWeek, lines: Sequence[MarginLine]) -> Benchmarks:
    """New benchmarks make no revision. So the latest revision reads the desk's, and an older one its own."""
    revision = report.revision
    if report.is_scenario:
        return Benchmarks()
    unread = ""
    if revision.number == revision.warehouse.latest_number():
        try:
            return Benchmarks(_lines(report, lines, _desk_files(root), checked=True))
        except Refusal as refusal:
            unread = str(refusal.problems[0])
    names = filter(_tells_of_benchmarks, revision.manifest.inputs)
    archived = {name: revision.input_file(name) for name in names}
    try:
        return Benchmarks(_lines(report, lines, archived, checked=False), unread)
    except Refusal as refusal:
        return Benchmarks([], unread or str(refusal.problems[0]))


def tracking_notes(tracking: Tracking) -> list[str]:
    """What was left out, and what may have been misread."""
    series = tracking.series
    total = counted(int(series.rows.sum()), "benchmark")
    notes = []
    if tracking.without_margin:
        notes.append(
            f"{tracking.without_margin:,} of {total} had no {series.figure.replace('_', ' ')} to meet."
        )
    if tracking.without_fixing:
        notes.append(f"{tracking.without_fixing:,} of {total} had no fixing for their currency.")
    if series.rows.max() > 1:
        notes.append(f"Benchmarks in the same {series.period} were averaged.")
    if longer := series.longer_period:
        notes.append(
            f"The benchmarks are a {longer} or more apart, and each was held against a single {series.period}. "
            f'If they are for whole {longer}s, name a margin with period = "{longer}".'
        )
    return notes


def _tells_of_benchmarks(name: str) -> bool:
    return name == SETTINGS_FILE or name.startswith(FOLDER)


def _desk_files(root: Path) -> dict[str, bytes]:
    names = {path.relative_to(root).as_posix(): path for path in input_paths(root)}
    return {name: read_input(path, name) for name, path in names.items() if _tells_of_benchmarks(name)}


def _lines(
    report: ReportWeek, lines: Sequence[MarginLine], files: Mapping[str, bytes], *, checked: bool
) -> list[BenchmarkLine]:
    if not any(name.startswith(FOLDER) for name in files):
        return []
    snapshot = Snapshot({**files, **_model_and_fixings(report.revision)})
    loader = Loader(snapshot, report.revision.warehouse.passed_checks(), checked=checked)
    published = {line.key: line for line in lines}
    found = []
    for series in benchmark_series(loader.market, through=report.week):
        labels = margin_labels(report.model, series.key)
        tracking = Tracking(series, _published_usd(series, published.get(series.key)))
        found.append(BenchmarkLine(" · ".join(labels), tracking))
    return found


def _model_and_fixings(revision: Revision) -> dict[str, bytes]:
    names = [name for name in revision.manifest.inputs if name.startswith(("model/", "feeds/fx/"))]
    return {name: revision.input_file(name) for name in names}


def _published_usd(series: BenchmarkSeries, line: MarginLine | None) -> Floats:
    usd = np.full(len(series.ends), np.nan)
    if line:
        names = period_name(series.ends, series.period)
        _, ours, theirs = np.intersect1d(names, line.dates, return_indices=True)
        is_cash = series.figure is Benchmarked.CASH_MARGIN
        usd[ours] = line.figures["cash_margin" if is_cash else "variable_margin"][theirs]
    return usd
