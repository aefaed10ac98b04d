"""tables.xlsx: the page's figures, unrounded, with the assumptions behind them."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from petromargin.assets.report.release_files import STAMP_NAME
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.assumption_rows import Assumption, assumptions
from petromargin.assets.report.sections.benchmark_data import Benchmarks
from petromargin.assets.report.sections.contents import Contents
from petromargin.assets.report.sections.margin_lines import MarginLine
from petromargin.assets.report.sections.provenance import Provenance
from petromargin.assets.report.spreadsheets import Heading, Spreadsheet, new_book
from petromargin.assets.report.workbook.sheets import OF_MARGINS, SHEETS, UNITS, USD, Sheet
from petromargin.assets.report.workbook.workbook_charts import STEP_HEADINGS, STEPS, add_charts, step_rows
from petromargin.models.core.periods import Period, period_name
from petromargin.models.core.wording import from_name, long_date, weeks_in_words

MONEY = "#,##0.00"
MOVE = "+#,##0.00;-#,##0.00;0.00"


class Tab(NamedTuple):
    name: str
    about: str
    headings: list[Heading]
    rows: Sequence[Sequence[Any]]
    frozen: int = 0


def write_workbook(contents: Contents, path: Path) -> None:
    report = contents.report
    usd = _shared_unit(contents.lines)
    tabs = [
        _summary(contents.lines, usd),
        *(_history(period, contents.lines) for period in (Period.WEEK, Period.DAY, Period.MONTH)),
        *(_queried(report, sheet, usd if sheet.unit == OF_MARGINS else sheet.unit) for sheet in SHEETS),
        *(Tab(t.name, t.about, t.headings, t.values, 2) for t in contents.answers.sheets()),
        Tab(STEPS, "Both edges of each plant on the charted curves", STEP_HEADINGS, step_rows(contents), 3),
        _benchmark_tracking(contents.benchmarks, usd),
        _benchmark_history(contents.benchmarks, usd),
        _changes(contents),
        _commentary(contents),
        _provenance(contents.provenance),
        Tab("Assumptions", "The model in force this week, with its sources",
            [Heading(from_name(name)) for name in Assumption._fields], list(assumptions(report.model)), 3),
    ]  # fmt: skip
    tabs = [tab for tab in tabs if tab.rows]
    banner = " ".join([*_warnings(report), *contents.provenance.cautions])
    with new_book(path) as book:
        book.workbook.set_custom_property(STAMP_NAME, contents.stamp)
        _cover(book, contents, banner, tabs)
        if contents.lines or contents.curves:
            add_charts(book, contents, {tab.name: tab.rows for tab in tabs}, banner)
        for tab in tabs:
            book.add_table(tab.name, tab.headings, tab.rows, frozen=tab.frozen, banner=banner)


def _shared_unit(lines: list[MarginLine]) -> str:
    """A product such as power is not counted in tonnes."""
    units = {line.unit for line in lines} or {USD}
    return units.pop() if len(units) == 1 else OF_MARGINS


def _warnings(report: ReportWeek) -> Iterator[str]:
    if report.is_invented:
        yield "Invented data: do not trade on it."
    if report.is_scenario:
        yield f"Scenario, not published figures: {report.revision.manifest.reason}."
    if report.forward_after:
        yield f"Weeks after {report.forward_after} are forward."


def _cover(book: Spreadsheet, contents: Contents, banner: str, tabs: list[Tab]) -> None:
    report = contents.report
    caveats = contents.caveats
    sheet = book.workbook.add_worksheet("About")
    facts: list[tuple[str, Any]] = [("Week to", report.week)]
    if not report.is_scenario:
        facts += [("Release date", report.release_date), ("Revision", report.revision.number)]
    if caveats.replaces:
        facts.append(("Replaces", f"The files of revision {caveats.replaces}, which are kept."))
    for restatement in caveats.restatements:
        reason = restatement.reason or "its inputs were revised"
        facts.append(
            (
                "Restated",
                f"Revision {restatement.revision} restated {weeks_in_words(restatement.weeks)}: {reason}",
            )
        )
        facts += [("Input changed", line) for line in restatement.inputs]
    if caveats.held is not None:
        facts += [("Held, then published", why) for why in caveats.held or ["Its reason was not recorded."]]
    facts += [("Carried forward", f"{row.label}, last quoted on {row.quoted_on}") for row in caveats.carried]
    facts += [("Missing", f"{row.label}: {row.reason}") for row in caveats.missing]
    if contents.benchmarks.unread:
        facts.append(("Benchmarks not read", contents.benchmarks.unread))
    facts += [("", ""), *((tab.name, tab.about) for tab in tabs)]
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 1, 110)
    sheet.freeze_panes(2, 0)
    title = f"Margins and cost curves: week to {long_date(report.week)}"
    book.write(sheet, 0, 0, title, book.style(bold=True, font_size=16))
    book.write(sheet, 1, 0, banner, book.style(bold=True, font_size=13, font_color="#B93A32"))
    for row, (name, value) in enumerate(facts, 2):
        book.write(sheet, row, 0, name, book.style(bold=True, valign="top"))
        book.write(sheet, row, 1, value, book.style(align="left", text_wrap=True))


def _summary(lines: list[MarginLine], usd: str) -> Tab:
    headings = [
        *map(Heading, ("Margin", "Route", "Terms", "Period", "Date")),
        Heading(f"Variable margin ({usd})", MONEY),
        Heading(f"Move on the week, or month ({usd})", MOVE),
        Heading(f"Move on the year ({usd})", MOVE),
        Heading(f"Cash margin ({usd})", MONEY),
        Heading("Key"),
    ]
    rows = [
        (*x.labels, x.period, x.date, x.latest(), x.move, x.move_on_year, x.latest("cash_margin"), str(x.key))
        for x in lines
    ]
    return Tab("Summary", "Each margin with its moves", headings, rows, 3)


def _history(period: Period, every_line: list[MarginLine]) -> Tab:
    """One row for each date, so that any column can be charted as it stands."""
    lines = [line for line in every_line if line.period == period]
    days: dict[date, list[float | None]] = {}
    for column, line in enumerate(lines):
        for day, value in zip(line.dates.tolist(), line.figures["variable_margin"].tolist(), strict=True):
            days.setdefault(day, [None] * len(lines))[column] = value
    headings = [
        Heading("Date"),
        *(Heading(f"{' · '.join(line.labels)} ({line.unit})", MONEY) for line in lines),
    ]
    rows = [(day, *days[day]) for day in sorted(days, reverse=True)]
    return Tab(f"History by {period}", "Variable margins from their start", headings, rows, 1)


def _queried(report: ReportWeek, sheet: Sheet, unit: str) -> Tab:
    result = report.connection.execute(sheet.sql)
    headings = [
        Heading(
            f"{from_name(name)} ({UNITS.get(name, unit)})",
            "#,##0.0000" if name == "quantity" else MONEY,
        )
        if str(kind) == "DOUBLE"
        else Heading(from_name(name))
        for name, kind, *_ in result.description
    ]
    return Tab(sheet.name, sheet.about, headings, result.fetchall(), sheet.frozen)


def _benchmark_tracking(benchmarks: Benchmarks, usd: str) -> Tab:
    headings = [
        *map(Heading, ("Margin", "Figure", "Period", "Compared", "No margin")),
        Heading(f"Bias ({usd})", MOVE),
        Heading(f"Tracking error ({usd})", MONEY),
        Heading("Correlation of moves", "0.00"),
        *map(Heading, ("Key", "Notes")),
    ]
    rows = [
        (line.label, line.figure, x.series.period, x.compared, x.without_margin,
         x.misses.bias, x.misses.tracking_error, x.correlation, str(x.series.key), line.notes)
        for line in benchmarks.lines
        for x in [line.tracking]
    ]  # fmt: skip
    return Tab(
        "Benchmarks",
        "How closely margins follow their benchmarks; bias is model less benchmark",
        headings,
        rows,
        2,
    )


def _benchmark_history(benchmarks: Benchmarks, usd: str) -> Tab:
    headings = [
        *map(Heading, ("Margin", "Figure", "Date")),
        *(Heading(f"{name} ({usd})", MONEY) for name in ("Model", "Benchmark")),
    ]
    rows = [
        (line.label, line.figure, day.item(), model, benchmark)
        for line in benchmarks.lines
        for x in [line.tracking.series]
        for day, model, benchmark in zip(
            period_name(x.ends, x.period), line.tracking.model_usd, x.usd, strict=True
        )
    ]
    return Tab("Benchmark history", "Each benchmark beside the published margin", headings, rows, 3)


def _changes(contents: Contents) -> Tab:
    headings = [
        *map(Heading, ("Revision", "Table", "Key", "Figure")),
        *(Heading(when, MONEY) for when in ("Was", "Now")),
        *map(Heading, ("Unit", "Of", "When")),
    ]
    rows = [
        (restatement.revision, x.table, x.key, x.column, x.old, x.new, named.unit, named.subject, named.when)
        for restatement in contents.caveats.restatements
        for named in restatement.moves
        for x in [named.move]
    ]
    return Tab("Changes", "The largest moves of each restatement", headings, rows, 3)


def _provenance(provenance: Provenance) -> Tab:
    rows = [
        (from_name(feed), "Starter estimate", f"Used in {'; '.join(results)}")
        for feed, results in provenance.starters.items()
    ]
    rows += provenance.stand_ins
    rows += [(label, "Source", source) for source, labels in provenance.credits.items() for label in labels]
    headings = [*map(Heading, ("Input", "Kind", "Detail"))]
    return Tab(
        "Sources", "Where the prices are from, and which inputs are proxies or estimates", headings, rows, 1
    )


def _commentary(contents: Contents) -> Tab:
    rows = [("Analyst", line) for line in contents.analyst_markdown.splitlines() if line.strip()]
    rows += [
        (" · ".join(line.labels), " ".join(contents.sentences[str(line.key)])) for line in contents.lines
    ]
    rows += [(" · ".join(curve["labels"]), " ".join(curve["sentences"])) for curve in contents.leading_curves]
    return Tab(
        "Commentary",
        "The analyst's words, and sentences computed from the figures",
        [Heading("Subject"), Heading("Text")],
        rows,
        1,
    )
