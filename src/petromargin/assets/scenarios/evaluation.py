"""A what-if: from a loaded desk and some changes to tables in memory. Nothing here touches the disk."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import pyarrow as pa

from petromargin.assets.answers.case import Case
from petromargin.assets.answers.lazy_tables import Block, LazyTables
from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.desk.loading import Loader
from petromargin.assets.publishing.planning import FIRST_WEEK
from petromargin.assets.scenarios import scenario_notes
from petromargin.assets.scenarios.side_by_side import SideBySide, compare
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.models.calculation import plant_stage
from petromargin.models.core.calendar import friday_of, fridays_between
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName
from petromargin.models.market import Market
from petromargin.models.prices.forward import Horizon
from petromargin.sql.database import Scratchpad
from petromargin.sql.memory import InMemory, Readable
from petromargin.sql.tables import Table

BASE = "the base"
WHAT_IF = "the what-if"


@dataclass(frozen=True)
class Baseline:
    """A loaded desk, for some weeks. Keep it between what-ifs: its own tables are calculated once."""

    desk: Loader
    fridays: list[date]  # as `weeks_asked` gives them
    last_closed: date

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.last_closed, self.fridays[-1])

    @cached_property
    def side(self) -> "InMemorySide":
        market = self.desk.market_to(self.horizon)
        return InMemorySide(market, Case(BASE, self.fridays, None, lambda: market))

    @property
    def tables(self) -> InMemory:
        return self.side

    def case(self, label: str) -> Case:
        """For the questions of `assets/answers`."""
        return replace(self.side.case, label=label)


@dataclass(frozen=True)
class Evaluation:
    """`query` reads `results` and `base` as it does a revision. The rest is worked out when asked for."""

    desk: ChangedDesk
    fridays: list[date]
    results: Readable
    base: Readable
    side: "InMemorySide | None" = None  # of the results, unless they are stored

    @cached_property
    def case(self) -> Case:
        """For the questions of `assets/answers`."""
        if self.side:
            return self.side.case
        base = Case(BASE, self.fridays, self.base, lambda: self.desk.base_market)
        return Case(WHAT_IF, self.fridays, self.results, lambda: self.desk, base)

    @cached_property
    def comparison(self) -> SideBySide:
        return compare(self.base, self.results, self.fridays, self.side.pad if self.side else None)

    @cached_property
    def changes(self) -> list[str]:
        """What was changed, in words."""
        return scenario_notes.changes_in_words(self.desk)

    @cached_property
    def assumptions(self) -> list[str]:
        """What forward weeks rest on, and which margins these weeks cannot have."""
        forward = scenario_notes.of_forward_weeks(self.desk, self.results)
        return forward + scenario_notes.of_missing_months(self.desk, self.fridays)

    @cached_property
    def warnings(self) -> list[Problem]:
        return list(scenario_notes.of_changes(self.desk, self.fridays[-1]))


def weeks_asked(first: date | None, last: date | None, latest: date) -> list[date]:
    """An end that is not given is the latest week, unless that would put the two out of order."""
    start = friday_of(first or min(latest, last or latest))
    end = friday_of(last or max(latest, start))
    if start > end:
        raise Refusal(
            Problem("", f"the scenario starts on {first}, after it ends on {last}", "Swap the dates.")
        )
    if start < FIRST_WEEK:
        raise Refusal(Problem("", f"{start} is before {FIRST_WEEK.year}", "Check the year."))
    return fridays_between(start, end)


def evaluate(baseline: Baseline, changes: Changes, *, checked: bool = True) -> Evaluation:
    """Refuses faulty changes at once, and calculates a stage when one of its tables is first read.

    Every week is held together. For more than memory will hold, `run_scenario` stores a block at a time.
    `checked=False` is for rows that the caller has checked: the suites take longer than the calculation.
    """
    desk = ChangedDesk(baseline.desk, changes, baseline.horizon, checked=checked)
    base = baseline.side
    side = InMemorySide(desk.market, Case(WHAT_IF, baseline.fridays, None, lambda: desk, base.case), base)
    return Evaluation(desk, baseline.fridays, side, base, side)


class InMemorySide(LazyTables):
    """The tables of a baseline or a what-if, and its case. A what-if borrows what its changes cannot reach."""

    def __init__(self, market: Market, case: Case, base: "InMemorySide | None" = None) -> None:
        super().__init__(market, case.fridays)
        self._base = base
        self.pad: Scratchpad = base.pad if base else Scratchpad()
        self.case = replace(case, tables=self, read=partial(self.pad.query, self))

    def rows(self, table: Table) -> pa.Table:
        if self._base and table.name == "plants" and _has_same_plants(self.market, self._base.market):
            return self._base.rows(table)
        return super().rows(table)

    def _run(self, stage: str) -> Iterable[Block]:
        case = self.case
        if stage == "plants" and len(case.fridays) == 1:  # so that the week's trade need not cost them again
            return [plant_stage(case.conditions(case.fridays[0]), case.plant_costs(case.fridays[0]))]
        if stage != "plants" and self._base and _differs_only_in_plants(self.market, self._base.market):
            return self._base.stage(stage)
        return super()._run(stage)


def _has_same_plants(ours: Market, theirs: Market) -> bool:
    return ours.inputs.capacity is theirs.inputs.capacity and ours.region_of == theirs.region_of


def _differs_only_in_plants(ours: Market, theirs: Market) -> bool:
    changed = (name for name, rows in ours.inputs.feeds.items() if rows is not theirs.inputs.feeds[name])
    return (
        ours.rules is None
        and ours.model is theirs.model
        and ours.inputs.quotes is theirs.inputs.quotes
        and all(name == FeedName.CAPACITY or FEEDS[name].is_about_plants for name in changed)
    )
