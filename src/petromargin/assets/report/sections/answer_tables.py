"""The answers about companies and trade, as plain tables for the page and the workbook."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from petromargin.assets.answers.answer import Answer
from petromargin.assets.answers.case import Case
from petromargin.assets.answers.choices import By, Per
from petromargin.assets.answers.earnings_bridge import earnings_bridge
from petromargin.assets.answers.open_routes import open_routes
from petromargin.assets.answers.owner_earnings import earnings
from petromargin.assets.answers.spans import by_span
from petromargin.assets.answers.standings import standings, world_curve
from petromargin.assets.answers.trade_pattern import trade
from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.spreadsheets import Heading
from petromargin.models.core.errors import Refusal
from petromargin.models.core.wording import from_name, number

ROWS_ON_THE_PAGE = 250


class Magnitude(NamedTuple):
    """A kind of figure: its unit in the workbook, and how the page shortens it."""

    unit: str
    shown_as: str
    divisor: float = 1
    decimals: int = 1


_PROFITS = "variable_profit cash_profit before prices volumes fixed_costs entered left gaps after"
_WEEKLY_TONNES = "capacity capacity_before demand production unmet net_exports reported_net_exports available"
_MAGNITUDES = {
    **dict.fromkeys(_PROFITS.split(), Magnitude("USD", "USD m", 1e6)),
    **dict.fromkeys(_WEEKLY_TONNES.split(), Magnitude("t/week", "kt a week", 1e3)),
    **dict.fromkeys(("percentile", "world_percentile"), Magnitude("%", "%", decimals=0)),
    "tonnes": Magnitude("t", "kt", 1e3),
}
_PER_TONNE = Magnitude("USD/t", "USD/t")
_SECTIONS = {
    "product": "commodities",
    "process": "processes",
    **dict.fromkeys(("region", "origin", "destination"), "regions"),
}


@dataclass(frozen=True)
class AnswerTable:
    name: str
    rows: pd.DataFrame
    notes: list[str]
    product: str = ""  # whose table it is, where each product has one

    @property
    def about(self) -> str:
        """The notes, with each column called as its heading is."""
        return re.sub(r"`(\w+)`", lambda name: f"“{from_name(name[1])}”", " ".join(self.notes)).replace(
            "`", ""
        )

    @property
    def magnitudes(self) -> dict[str, Magnitude | None]:
        return {
            name: _MAGNITUDES.get(name, _PER_TONNE) if self.rows[name].dtype.kind == "f" else None
            for name in self.rows.columns
        }

    @property
    def headings(self) -> list[Heading]:
        return [
            Heading(f"{from_name(name)} ({magnitude.unit})", "#,##0.00")
            if magnitude
            else Heading(from_name(name))
            for name, magnitude in self.magnitudes.items()
        ]

    @property
    def values(self) -> list[list[object]]:
        return list(self.rows.astype(object).where(self.rows.notna(), None).to_numpy().tolist())

    def columns_shown(self, report: ReportWeek) -> list["ShownColumn"]:
        """A column that is blank in every row is left out."""
        columns = [
            ShownColumn(
                from_name(name),
                magnitude.shown_as if magnitude else "",
                is_figure=self.rows[name].dtype.kind in "fi",
                cells=[
                    _cell(report, name, magnitude, value)
                    for value in self.rows[name][:ROWS_ON_THE_PAGE].tolist()
                ],
            )
            for name, magnitude in self.magnitudes.items()
        ]
        return [column for column in columns if any(column.cells) or not column.cells]


@dataclass(frozen=True)
class ShownColumn:
    heading: str
    unit: str
    is_figure: bool
    cells: list[str]


@dataclass(frozen=True)
class AnswerTables:
    company: list[AnswerTable]
    world: list[AnswerTable]
    for_workbook: list[AnswerTable]  # too long for the page

    @property
    def products(self) -> list[str]:
        return list(dict.fromkeys(table.product for table in self.world))

    def sheets(self) -> Iterator[AnswerTable]:
        """The products' tables of one name make one sheet."""
        yield from (*self.company, *self.for_workbook)
        for name in dict.fromkeys(table.name for table in self.world):
            tables = {t.product: t for t in self.world if t.name == name and len(t.rows)}
            if tables:
                rows = pd.concat(
                    {product: table.rows for product, table in tables.items()}, names=["product"]
                )
                notes = [
                    note
                    for note in next(iter(tables.values())).notes
                    if all(note in t.notes for t in tables.values())
                ]
                yield AnswerTable(name, rows.reset_index(level="product"), notes)


def read_answers(report: ReportWeek) -> AnswerTables:
    if report.model.curves is None:
        return AnswerTables([], [], [])
    case = report.case
    products = list(dict.fromkeys(report.model.curves.products))
    routes = [_asked("Routes", partial(open_routes, case, each, week=report.week), each) for each in products]
    if not report.plants:
        return AnswerTables([], [table for table in routes if len(table.rows)], [])
    company = [
        _asked("Earnings by owner", partial(earnings, case)),
        *(
            _asked("Earnings bridge", partial(earnings_bridge, case, str(quarter)))
            for quarter in list(by_span(case.fridays, Per.QUARTER))[-2:-1]
        ),
        _asked("Earnings by product", partial(earnings, case, by=By.PRODUCT)),
    ]
    longer = [
        _asked("Earnings by plant", partial(earnings, case, by=[By.OWNER, By.SITE, By.PLANT])),
        _asked("Standings", partial(standings, case)),
    ]
    world = [table for own in routes for table in (own, *_of_product(case, own.product))]
    return AnswerTables(company, world, longer)


def _asked(name: str, ask: Callable[[], Answer], product: str = "") -> AnswerTable:
    """A question with no answer this week says why, and holds up nothing else."""
    try:
        answer = ask()
    except Refusal as refusal:
        return AnswerTable(name, pd.DataFrame(), [f"No answer: {refusal.problems[0]}"], product)
    rows = answer.rows
    if product:
        return AnswerTable(
            name, rows.drop(columns=["week", "product"], errors="ignore"), answer.notes, product
        )
    if "period" in rows:
        rows = rows.sort_values(["period", "cash_profit"], ascending=False, kind="stable")
    return AnswerTable(name, rows, [answer.title.replace(", in USD", ""), *answer.notes])


def _of_product(case: Case, product: str) -> Iterator[AnswerTable]:
    week = case.fridays[-1]
    try:
        solved = trade(case, product, week=week)
        yield AnswerTable("Trade at least cost", solved.regions, solved.notes, product)
        yield AnswerTable("Flows at least cost", solved.flows, solved.notes[:1], product)
        yield AnswerTable("Plants not run in full", solved.idle_plants, solved.notes[:1], product)
    except Refusal as refusal:
        yield AnswerTable(
            "Trade at least cost", pd.DataFrame(), [f"No answer: {refusal.problems[0]}"], product
        )
    yield _asked("World curve", partial(world_curve, case, product, week=week), product)


def _cell(report: ReportWeek, column: str, magnitude: Magnitude | None, value: object) -> str:
    if magnitude and isinstance(value, float):
        return number(value / magnitude.divisor, magnitude.decimals)
    if isinstance(value, bool):
        return "yes" if value else ""
    if not isinstance(value, str | int):
        return ""
    if column in _SECTIONS:
        return report.label(_SECTIONS[column], str(value))
    return report.plants[value]["name"] if column == "plant" and value in report.plants else str(value)
