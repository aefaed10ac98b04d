"""A what-if: from a loaded desk and some changes to tables in memory. Nothing here touches the disk."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import pandas as pd

from petromargin.assets.answers.case import Case
from petromargin.assets.desk.loading import ChangedDesk, Loader
from petromargin.assets.publishing.planning import FIRST_WEEK
from petromargin.assets.scenarios import scenario_notes
from petromargin.assets.scenarios.side_by_side import SideBySide, compare
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.models.calculation import STAGES, WHOLE_TABLES, plant_stage
from petromargin.models.core.calendar import friday_of, fridays_between, release_date
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Weeks
from petromargin.models.core.rows import Rows, stack
from petromargin.models.market import Market
from petromargin.models.prices.forward import Horizon
from petromargin.sql.database import Scratchpad
from petromargin.sql.memory import InMemory, Readable
from petromargin.sql.tables import RECORDS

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
        return InMemorySide(market, Case(BASE, self.fridays, None, lambda: market), Scratchpad())

    @property
    def tables(self) -> InMemory:
        return self.side.tables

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
    side = InMemorySide(desk.market, Case(WHAT_IF, baseline.fridays, None, lambda: desk, base.case), base.pad)
    return Evaluation(desk, baseline.fridays, side.tables, base.tables, side)


class InMemorySide:
    """A market's tables for the weeks of a case, and that case with them."""

    def __init__(self, market: Market, case: Case, pad: Scratchpad) -> None:
        self._market = market
        self.pad = pad
        self._stages: dict[str, list[dict[str, Rows]]] = {}
        self.tables = InMemory(self._frame)
        self.case = replace(case, tables=self.tables, read=partial(pad.query, self.tables))

    def _frame(self, name: str) -> pd.DataFrame | None:
        fridays = self.case.fridays
        if name in WHOLE_TABLES:
            return WHOLE_TABLES[name](self._market.inputs)
        if name == "weeks":
            return pd.DataFrame(
                {"week": fridays, "release_date": map(release_date, fridays), "revision": None}
            )
        rows: list[Rows] = []
        for stage in _stages_to_try(name):
            if stage not in self._stages:
                self._stages[stage] = self._calculated(stage)
            rows += [tables[name] for tables in self._stages[stage] if name in tables]
            if rows and name != "gaps":  # the one table that every stage adds to
                break
        parts = [part for each in rows if (part := each.frame()) is not None]
        return stack(parts) if parts else None

    def _calculated(self, stage: str) -> list[dict[str, Rows]]:
        case = self.case
        if stage == "plants" and len(case.fridays) == 1:  # so that the week's trade need not cost them again
            return [plant_stage(case.conditions(case.fridays[0]), case.plant_costs(case.fridays[0]))]
        return list(STAGES[stage](self._market, Weeks.whole(case.fridays)))


def _stages_to_try(table: str) -> list[str]:
    """The likeliest first, and the plants, which cost most, last."""
    if table in RECORDS:
        return []
    return sorted(STAGES, key=lambda stage: not (stage == "margins" and table.startswith("margin")))
