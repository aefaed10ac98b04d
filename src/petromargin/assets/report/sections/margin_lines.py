"""Each margin/route/terms as a line through time: where it stands, and what moved it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import zip_longest
from typing import Literal, TypedDict, get_args

import numpy as np

from petromargin.assets.report.report_week import YEAR, ReportWeek, margin_labels, margin_unit
from petromargin.models.assumptions.schema import Role
from petromargin.models.core.arrays import Bools, Dates, Floats, Ints
from petromargin.models.core.calendar import DAY, WEEK
from petromargin.models.core.periods import Period
from petromargin.models.core.units import price_unit
from petromargin.models.core.wording import in_sentence
from petromargin.models.margins.route_margins import MarginKey

Figure = Literal["variable_margin", "upstream_margin", "fixed_cost", "cash_margin"]
FIGURES: tuple[Figure, ...] = get_args(Figure)
ROLES = tuple(Role)
MOVERS = 3


class OfMargin(TypedDict):
    margin: str
    route: str
    terms: str


class _FiguresRow(OfMargin):
    days: Ints
    variable_margin: Floats
    upstream_margin: Floats
    fixed_cost: Floats
    cash_margin: Floats
    carried: Bools


class _StreamHistoryRow(OfMargin):
    role: str
    commodity: str
    days: Ints
    value: Floats


def margin_key(row: OfMargin) -> MarginKey:
    return MarginKey(row["margin"], row["route"], row["terms"])


@dataclass(frozen=True)
class StreamValue:
    role: Role
    commodity: str
    label: str
    effect: Floats  # on the margin, on each of the line's dates: a cost is negative
    is_also_feed: bool

    @property
    def is_swap(self) -> bool:
        """A co-product that is bought in exchange for another, on an olefin basis."""
        return self.role == Role.COPRODUCT and bool((self.effect <= 0).all())

    def move_in_words(self, effect: float) -> str:
        """As in "Lower naphtha cost", for a move of the margin by `effect`."""
        earns = self.role.earns and not self.is_swap
        noun = "value" if self.role == Role.PRODUCT else "credit" if earns else "cost"
        use = " as a utility" * (self.role == Role.UTILITY and self.is_also_feed)
        return f"{'Higher' if (effect > 0) == earns else 'Lower'} {in_sentence(self.label)} {noun}{use}"


@dataclass
class MarginLine:
    key: MarginKey
    labels: tuple[str, str, str]
    period: Period
    week: date  # the report's
    dates: Dates
    figures: dict[Figure, Floats]
    carried: Bools
    unit: str  # of the figures and the streams' effects
    streams: list[StreamValue] = field(default_factory=list)

    def in_unit(self, unit: str, factors: Floats) -> "MarginLine":
        """A date with no factor, for lack of a fixing, has no figure in that unit."""
        kept = ~np.isnan(factors)
        return replace(
            self,
            unit=unit,
            dates=self.dates[kept],
            carried=self.carried[kept],
            figures={name: (values * factors)[kept] for name, values in self.figures.items()},
            streams=[replace(stream, effect=(stream.effect * factors)[kept]) for stream in self.streams],
        )

    @property
    def decimals(self) -> int:
        unit = price_unit(self.unit)
        return 1 if unit.per == "t" else 2 if unit.scale < 1 else 3

    @property
    def variant(self) -> str:
        return " · ".join(self.labels[1:])

    @property
    def step(self) -> Period:
        """What its latest move is measured over."""
        return Period.MONTH if self.period == Period.MONTH else Period.WEEK

    @cached_property
    def now(self) -> int | None:
        """The position of the week's figure: its last day's, or that of the last month to have ended."""
        return self._back(weeks=0, months=0)

    @property
    def date(self) -> date | None:
        return None if self.now is None else self.dates[self.now].item()

    def latest(self, figure: Figure = "variable_margin") -> float | None:
        return None if self.now is None or np.isnan(value := self.figures[figure][self.now]) else float(value)

    @property
    def move(self) -> float | None:
        return self._since(self._back(weeks=1, months=1), self.figures["variable_margin"])

    @property
    def move_on_year(self) -> float | None:
        return self._since(self._back(weeks=YEAR // WEEK, months=12), self.figures["variable_margin"])

    @property
    def drivers(self) -> list[tuple[StreamValue, float]]:
        """Each stream's part in `move`, largest first. They add up to it."""
        before = self._back(weeks=1, months=1)
        effects = [(stream, self._since(before, stream.effect)) for stream in self.streams]
        return sorted(((s, e) for s, e in effects if e), key=lambda driver: -abs(driver[1]))

    def main_drivers(self, named: int) -> list[tuple[str, float]]:
        """The largest of `drivers` in words, and then the rest as one, so that they still add up."""
        drivers = [(stream.move_in_words(effect), effect) for stream, effect in self.drivers]
        if len(drivers) <= named + 1:
            return drivers
        return [*drivers[:named], (f"{len(drivers) - named} others", sum(e for _, e in drivers[named:]))]

    @property
    def move_uses_carried(self) -> bool:
        """Whether either end of `move` rests on a price that was carried forward."""
        return any(self.carried[end] for end in (self.now, self._back(weeks=1, months=1)) if end is not None)

    @property
    def trailing_year(self) -> tuple[Dates, Floats]:
        recent = self.dates >= np.datetime64(self.week - YEAR)
        return self.dates[recent], self.figures["variable_margin"][recent]

    def _back(self, weeks: int, months: int) -> int | None:
        if self.period == Period.MONTH:
            first = last = (np.datetime64(self.week + DAY, "M") - 1 - months).astype("datetime64[D]")
        else:
            last = np.datetime64(self.week - weeks * WEEK)
            first = last - 6
        position = int(np.searchsorted(self.dates, last, side="right")) - 1
        return position if position >= 0 and self.dates[position] >= first else None

    def _since(self, before: int | None, values: Floats) -> float | None:
        return None if self.now is None or before is None else float(values[self.now] - values[before])


def read_lines(report: ReportWeek) -> list[MarginLine]:
    """Those that have any figure, in the model's order."""
    lists = ", ".join(f"list({name} ORDER BY date) AS {name}" for name in (*FIGURES, "carried"))
    found = {
        margin_key(row): row
        for row in report.select(f"""
            SELECT margin, route, terms, list(day_number(date) ORDER BY date) AS days, {lists}
            FROM margins GROUP BY ALL
        """).arrays(_FiguresRow)
    }
    model = report.model
    lines = {}
    for name, margin in model.margins.items():
        for key in (MarginKey(name, route, terms) for route in margin.routes for terms in margin.terms):
            if row := found.get(key):
                figures = {figure: np.ma.filled(row[figure].astype(float), np.nan) for figure in FIGURES}
                dates = row["days"].astype("datetime64[D]")
                labels, unit = margin_labels(model, key), margin_unit(model, key)
                lines[key] = MarginLine(
                    key, labels, margin.period, report.week, dates, figures, row["carried"], unit
                )
    streams = report.select("""
        SELECT margin, route, terms, role, commodity, list(day_number(date)) AS days, list(value) AS value
        FROM margin_streams GROUP BY ALL
    """).arrays(_StreamHistoryRow)
    for stream in sorted(
        streams,
        key=lambda stream: (ROLES.index(Role(stream["role"])), -stream["value"].max(), stream["commodity"]),
    ):
        line = lines[margin_key(stream)]
        role = Role(stream["role"])
        sign = 1 if role.earns else -1
        effect = aligned(line, stream["days"], sign * stream["value"], absent=0.0)  # not in the recipe then
        label = report.label("commodities", stream["commodity"])
        is_also_feed = (Role.FEEDSTOCK, stream["commodity"]) in ((s.role, s.commodity) for s in line.streams)
        line.streams.append(StreamValue(role, stream["commodity"], label, effect, is_also_feed))
    return list(lines.values())


def aligned(line: MarginLine, day_numbers: np.ndarray, values: Floats, absent: float = np.nan) -> Floats:
    """Values for some of the line's dates, along their last axis, as values for all of them."""
    column = np.full((*values.shape[:-1], len(line.dates)), absent)
    column[..., np.searchsorted(line.dates, day_numbers.astype("datetime64[D]"))] = np.ma.filled(
        values, np.nan
    )
    return column


def by_margin(lines: list[MarginLine]) -> dict[str, list[MarginLine]]:
    """Each margin's lines, led by the first that has a figure this week."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.key.margin].append(line)
    return {name: sorted(group, key=lambda line: line.now is None) for name, group in groups.items()}


def biggest_movers(lines: list[MarginLine]) -> list[MarginLine]:
    """Of different margins where there are enough, since routes move together. A month's move is not a week's."""

    def size(line: MarginLine) -> float:
        return round(abs(line.move or 0), 6)

    moved = [line for line in lines if line.period != Period.MONTH and round(line.move or 0, 1)]
    groups = by_margin(sorted(moved, key=size, reverse=True)).values()
    in_turn = [line for turn in zip_longest(*groups) for line in turn if line]
    return sorted(in_turn[:MOVERS], key=size, reverse=True)
