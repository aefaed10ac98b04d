"""For each region with flexible plants, its feeds by cost and the price at which each draws level."""

from dataclasses import dataclass
from typing import TypedDict

from petromargin.assets.answers.feed_switch import SwitchRow, feed_switch, regions_that_switch
from petromargin.assets.report.report_week import ReportWeek


class _FlexiblePlant(TypedDict):
    plant: str


@dataclass(frozen=True)
class FeedTable:
    product: str
    region: str
    rows: list[SwitchRow]


def feed_tables(report: ReportWeek) -> list[FeedTable]:
    """A table needs two feeds with a cost."""
    if not report.select("FROM feed_mix WHERE week = this_week() LIMIT 1").rows(_FlexiblePlant):
        return []  # and the inputs need not be read
    tables = []
    for product, region in regions_that_switch(report.case.conditions(report.week)):
        rows = feed_switch(report.case, f"{product}/{region}", week=report.week).rows
        if rows["variable_cost"].count() > 1:
            plain = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
            tables.append(FeedTable(product, region, [SwitchRow._make(row) for row in plain]))
    return tables
