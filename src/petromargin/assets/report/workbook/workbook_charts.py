"""The workbook's own charts, which draw on its cells and so can be restyled or pasted into a slide."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate, cycle
from typing import Any, NamedTuple

from petromargin.assets.report.report_week import YEAR
from petromargin.assets.report.sections.contents import Contents
from petromargin.assets.report.sections.margin_lines import by_margin
from petromargin.assets.report.spreadsheets import Heading, Spreadsheet
from petromargin.models.core.wording import short_date

CHARTS = "Charts"
STEPS = "Curve steps"
STEP_HEADINGS = [
    *map(Heading, ("Product", "Region", "Plant")),
    Heading("Cumulative capacity (kt/week)", "#,##0.0"),
    Heading("Total cost (USD/t)", "#,##0.00"),
]
COLOURS = ("#3273A8", "#E08A1E", "#1B2A38", "#56B4E9", "#CC79A7", "#F3C546", "#8A6A2F", "#8D98A3")
WIDTH_PX = 720
HEIGHT_PX = 400
GAP_PX = 16
MOST_LINES = 255  # Excel's limit
_TEXT = {"size": 9, "color": "#5D6B78"}

Rows = Sequence[Sequence[Any]]


class _Plotted(NamedTuple):
    """Two columns of a sheet, over some of its rows."""

    name: str
    sheet: str
    rows: range
    x: int
    y: int


class _Picture(NamedTuple):
    title: str
    x_axis: dict[str, Any]
    lines: list[_Plotted]


def step_rows(contents: Contents) -> list[tuple[str, str, str, float, float]]:
    """Each plant's left and right edge, on the curves that lead."""
    rows = []
    for curve in contents.leading_curves:
        product, region = curve["labels"]
        edges = list(accumulate(curve["capacity"], initial=0.0))
        for rank, (plant, cost) in enumerate(zip(curve["plant"], curve["total_cost"], strict=True)):
            name = contents.report.plants[plant]["name"]
            rows += [(product, region, name, edge / 1000, cost) for edge in edges[rank : rank + 2]]
    return rows


def add_charts(book: Spreadsheet, contents: Contents, sheets: Mapping[str, Rows], banner: str) -> None:
    """`sheets` has the rows of each table, which start below its headings and any banner."""
    sheet = book.workbook.add_worksheet(CHARTS)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    book.write(sheet, 0, 0, banner, book.style(bold=True, font_color="#B93A32"))
    top = 2 if banner else 1
    for place, picture in enumerate([*_margins(contents, sheets), *_curves(contents)]):
        chart = book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
        for line, colour in zip(picture.lines[:MOST_LINES], cycle(COLOURS)):
            first, last = top + line.rows[0], top + line.rows[-1]
            series: dict[str, Any] = {"name": _as_text(line.name), "line": {"color": colour, "width": 1.5}}
            for axis, column in (("categories", line.x), ("values", line.y)):
                series[axis] = [line.sheet, first, column, last, column]
            chart.add_series(series)
        chart.set_title({"name": _as_text(picture.title), "name_font": {"size": 12, "color": "#1B2A38"}})
        chart.set_x_axis({"num_font": _TEXT, "name_font": _TEXT, "label_position": "low", **picture.x_axis})
        grid = {"visible": True, "line": {"color": "#E8EBEE"}}
        chart.set_y_axis(
            {"num_font": _TEXT, "num_format": "#,##0", "major_gridlines": grid, "line": {"none": True}}
        )
        chart.set_legend({"position": "bottom", "font": _TEXT})
        chart.set_size({"width": WIDTH_PX, "height": HEIGHT_PX})
        row, column = divmod(place, 2)
        offsets = {"x_offset": column * (WIDTH_PX + GAP_PX), "y_offset": row * (HEIGHT_PX + GAP_PX)}
        sheet.insert_chart(1, 0, chart, offsets | {"description": picture.title})


def _margins(contents: Contents, sheets: Mapping[str, Rows]) -> Iterator[_Picture]:
    """Each margin's routes and terms over the past year, from the sheet of its history."""
    report = contents.report
    for lines in by_margin(contents.lines).values():
        period = lines[0].period
        history = f"History by {period}"
        columns = [line.key for line in contents.lines if line.period == period]
        days: list[date] = [row[0] for row in sheets[history] if row[0] >= report.week - YEAR]
        if days:
            yield _Picture(
                f"{lines[0].labels[0]}: variable margin, {lines[0].unit}{_caution(contents)}",
                {"num_format": "d mmm yy", **({"min": days[-1], "max": days[0]} if days[1:] else {})},
                [
                    _Plotted(line.variant, history, range(len(days)), 0, 1 + columns.index(line.key))
                    for line in lines
                ],
            )


def _curves(contents: Contents) -> Iterator[_Picture]:
    """Each product's regions, from the sheet of `step_rows`."""
    products = defaultdict(list)
    start = 0
    for curve in contents.leading_curves:
        rows = range(start, start := start + 2 * len(curve["plant"]))
        name = curve["labels"][1] + " (nameplate)" * (curve["basis"] != "available")
        products[curve["labels"][0]].append(_Plotted(name, STEPS, rows, 3, 4))
    for product, lines in products.items():
        title = (
            f"{product}: total cost, USD/t, week to {short_date(contents.report.week)}{_caution(contents)}"
        )
        yield _Picture(
            title,
            {"name": "Cumulative available capacity, kt a week", "num_format": "#,##0", "min": 0},
            lines,
        )


def _caution(contents: Contents) -> str:
    """In the title, so that it goes wherever the chart is pasted."""
    return " (scenario)" * contents.report.is_scenario + " (invented data)" * contents.report.is_invented


def _as_text(name: str) -> str:
    """xlsxwriter takes a name like `Sheet!A1` for a formula, unless an unseen joiner parts it."""
    return name.replace("!", "!\u2060")
