"""report.html. Its overview, commentary and notes are plain HTML, and its scripts draw the rest."""

import numpy as np

from petromargin.assets.report.figures.calls import Figures
from petromargin.assets.report.page import render_page
from petromargin.assets.report.report_week import YEAR
from petromargin.assets.report.sections.assumption_rows import sources
from petromargin.assets.report.sections.commentary import markdown_html
from petromargin.assets.report.sections.contents import Contents
from petromargin.assets.report.sections.margin_lines import MarginLine, biggest_movers, by_margin
from petromargin.models.core.periods import Period
from petromargin.models.core.wording import weeks_in_words

SPARK_WIDTH = 100
SPARK_HEIGHT = 20
SPARK_BREAK_DAYS = {Period.DAY: 7, Period.WEEK: 7, Period.MONTH: 31}


def report_html(contents: Contents) -> str:
    report = contents.report
    lines = contents.lines
    figures = Figures.of_release(contents)
    return render_page(
        "report.html",
        data=figures.every_answer(),
        invented=report.is_invented,
        contents=contents,
        report=report,
        caveats=contents.caveats,
        margins=by_margin(lines),
        movers=biggest_movers(lines),
        comparisons=figures.comparisons,
        risk=contents.at_risk,
        analyst=markdown_html(contents.analyst_markdown),
        sources=sources(report.model),
        sparkline=sparkline,
        weeks_in_words=weeks_in_words,
    )


def sparkline(line: MarginLine) -> str:
    """An SVG path of the past year, broken where figures are missing."""
    dates, values = line.trailing_year
    if len(values) < 2:
        return ""
    days = (dates - dates[0]).astype(int)
    xs = days / (line.week - dates[0].item()).days * SPARK_WIDTH
    ys = SPARK_HEIGHT * (
        (values.max() - values) / np.ptp(values) if np.ptp(values) else np.full(len(xs), 0.5)
    )
    pens = np.where(np.diff(days, prepend=-YEAR.days) > SPARK_BREAK_DAYS[line.period], "M", "L")
    return "".join(f"{pen}{x:.1f} {y:.1f}" for pen, x, y in zip(pens, xs, ys, strict=True))
