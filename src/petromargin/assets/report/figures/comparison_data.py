"""Differences between margins, week by week."""

from datetime import date
from typing import TypedDict

import numpy as np

from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import ReportWeek
from petromargin.models.core.arrays import Floats, Ints


class _ComparisonRow(TypedDict):
    comparison: str
    days: Ints
    value: Floats


def comparison_data(report: ReportWeek) -> list[PageData]:
    """This week's leading comparisons first, then the rest in the model's order."""
    found = {
        row["comparison"]: row
        for row in report.select("""
            SELECT comparison, list(day_number(week) ORDER BY week) AS days, list(value ORDER BY week) AS value
            FROM margin_comparisons GROUP BY ALL
        """).arrays(_ComparisonRow)
    }
    comparisons: list[PageData] = []
    for name, comparison in report.model.comparisons.items():
        if row := found.get(name):
            recent = dict(zip(row["days"][-2:].tolist(), row["value"][-2:].tolist(), strict=True))
            today = (report.week - date(1970, 1, 1)).days
            latest = recent.get(today)
            before = recent.get(today - 7)
            comparisons.append(
                {
                    "name": name,
                    "label": report.label("comparisons", name),
                    "leads": comparison.lead == parity(report.week),
                    "latest": latest,
                    "move": None if latest is None or before is None else latest - before,
                    "dates": row["days"].astype("datetime64[D]"),
                    "values": np.ma.filled(row["value"], np.nan),
                }
            )
    return sorted(comparisons, key=lambda comparison: not comparison["leads"])


def parity(week: date) -> str:
    """Counted through the years, since ISO weeks 53 and 1 are both odd.

    >>> parity(date(2021, 1, 1)), parity(date(2021, 1, 8))
    ('odd', 'even')
    """
    return "even" if week.toordinal() // 7 % 2 else "odd"
