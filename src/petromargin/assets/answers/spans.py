"""Weeks gathered into months, quarters and years. A week belongs where its Friday falls."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from petromargin.assets.answers.choices import Per
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import span_bounds


@dataclass(frozen=True)
class Span:
    per: Per
    first_day: date
    last_day: date

    @classmethod
    def holding(cls, day: date, per: Per) -> Self:
        bounds = span_bounds(np.array([day], "datetime64[D]"), per)
        # Through text, so that a day beyond the calendar is a ValueError.
        return cls(per, *(date.fromisoformat(str(days[0])) for days in bounds))

    @classmethod
    def named(cls, text: str) -> Self:
        """
        >>> [(str(span), len(span.fridays)) for span in map(Span.named, ["2021", "2021q4", "2021-02", "2021-02-01"])]
        [('2021', 53), ('2021-Q4', 14), ('2021-02', 4), ('2021-02-05', 1)]
        """
        try:
            if not (parts := re.fullmatch(r"(\d{4})(?:-?Q([1-4])|-(\d\d))?", text.strip().upper())):
                return cls.holding(date.fromisoformat(text), Per.WEEK)
            year, quarter, month = parts.groups()
            per = Per.QUARTER if quarter else Per.MONTH if month else Per.YEAR
            return cls.holding(date(int(year), 3 * int(quarter) if quarter else int(month or 1), 1), per)
        except (ValueError, OverflowError):
            cure = "Write a year, quarter, month or week like 2024, 2024-Q1, 2024-01 or 2024-01-05."
            raise Refusal(Problem("", f"{text!r} is not a period", cure)) from None

    def __str__(self) -> str:
        day = self.last_day
        names = {
            Per.MONTH: f"{day:%Y-%m}",
            Per.QUARTER: f"{day.year}-Q{day.month // 3}",
            Per.YEAR: str(day.year),
        }
        return names.get(self.per, str(day))

    @property
    def fridays(self) -> list[date]:
        return [
            friday for friday in fridays_between(self.first_day, self.last_day) if friday <= self.last_day
        ]


def by_span(fridays: Sequence[date], per: Per) -> dict[Span, list[date]]:
    spans: dict[Span, list[date]] = {}
    for friday in fridays:
        spans.setdefault(Span.holding(friday, per), []).append(friday)
    return spans


def latest(spans: dict[Span, list[date]], count: int) -> dict[Span, list[date]]:
    return dict(list(spans.items())[-count:])


def part_notes(spans: dict[Span, list[date]]) -> list[str]:
    return [
        f"{span} is a part {span.per}: {len(weeks)} of its {len(span.fridays)} weeks."
        for span, weeks in spans.items()
        if weeks != span.fridays
    ]
