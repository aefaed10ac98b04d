"""The checks that results must pass before they are committed.

Great Expectations is too slow for millions of rows. So each block's changed weeks are measured where they
are calculated, on whole arrays, and it judges the measures: each check's worst misfit in each week.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from petromargin.assets.publishing.result_checks.declared import RESULT_CHECKS, ResultCheck
from petromargin.assets.publishing.result_checks.rules import Checked, Rule
from petromargin.data.suites import Expectation, validate
from petromargin.models.core.arrays import Floats
from petromargin.models.core.errors import Problem
from petromargin.models.core.wording import counted
from petromargin.sql.storage.draft import Draft
from petromargin.sql.storage.parquet import week_starts
from petromargin.sql.tables import TABLES, Kind

__all__ = ["RESULT_CHECKS", "Measurement", "ResultCheck", "check_results", "measure"]

TOLERANCE = 1e-9  # of the size of the figures compared; rounding leaves about 1e-15
SUITE = [Expectation("ExpectColumnValuesToBeBetween", {"column": "misfit", "max_value": TOLERANCE})]
ROWS_LISTED = 10
CURE = "The calculation is at fault, so nothing was published. Report it with this message and the desk."


class Offence(NamedTuple):
    week: date  # the earliest are listed
    problem: Problem


@dataclass(frozen=True)
class Measurement:
    """How one block's rows fit one check."""

    check: ResultCheck
    worst: Floats  # by week; a table that is stored whole counts as one
    offences: list[Offence]  # the first few
    offence_count: int


def measure(frames: Mapping[str, pd.DataFrame]) -> list[Measurement]:
    """Measure some weeks' tables for every check that has rows among them."""
    with np.errstate(all="ignore"):
        return [
            _measure(check, Checked(TABLES[check.table], frames))
            for check in RESULT_CHECKS
            if len(frames.get(check.table, ()))
        ]


def check_results(draft: Draft, measures: Iterable[Measurement]) -> dict[ResultCheck, list[Problem]]:
    """Each check's problems, given all that `calculate_into` measured for the draft.

    A check that passed has none. One that had no changed rows to run on is left out.
    """
    by_check: dict[ResultCheck, list[Measurement]] = defaultdict(list)
    for each in (every := [*measures, *measure(draft.replaced)]):
        by_check[each.check].append(each)
    # Each expectation costs 10 ms whatever its rows, so the checks are judged one by one only when one has failed.
    any_failed = bool(every) and _weeks_failed(every) > 0
    return {
        check: _problems(check, by_check[check]) if any_failed else []
        for check in RESULT_CHECKS
        if check in by_check
    }


def _weeks_failed(measures: list[Measurement]) -> int:
    worst = pd.DataFrame({"misfit": np.concatenate([each.worst for each in measures])})
    return sum(failures.total for failures in validate("results", worst, SUITE))


def _measure(check: ResultCheck, rows: Checked) -> Measurement:
    weeks, starts = week_starts(rows.frame) if "week" in rows.frame else ([date.min], np.zeros(1, np.intp))
    worst = np.zeros(len(weeks))
    offences: list[Offence] = []
    count = 0
    for rule in check.rules:
        places, shares = rule.misfits(rows)
        week = np.searchsorted(starts, places, side="right") - 1
        np.maximum.at(worst, week, shares)
        wrong = np.flatnonzero(shares > TOLERANCE)
        offences += [Offence(weeks[week[n]], _problem(rule, rows, places[n])) for n in wrong[:ROWS_LISTED]]
        count += len(wrong)
    return Measurement(check, worst, offences, count)


def _problem(rule: Rule, rows: Checked, place: int) -> Problem:
    row = rows.frame.iloc[place]
    key = "/".join(_worded(row[name]) for name in rows.table.keys)
    figures = ", ".join(f"{name} {_worded(row[name])}" for name in rule.columns)
    what = f"breaks the rule that {rule.words}" + (f" ({figures})" if figures else "")
    return Problem(f"table {rows.table.name}, row {key}", what)


def _worded(value: str | float | pd.Timestamp) -> str:
    if pd.isna(value):
        return "null"
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _problems(check: ResultCheck, parts: list[Measurement]) -> list[Problem]:
    if not (weeks_failed := _weeks_failed(parts)):
        return []
    offences = sorted((o for part in parts for o in part.offences), key=lambda o: o.week)
    count = sum(part.offence_count for part in parts)
    what = f"fails {check.name} {counted(count, 'time')}"
    if TABLES[check.table].kind is Kind.WEEKLY:
        what += f", in {counted(weeks_failed, 'week')}"
    return [*(o.problem for o in offences[:ROWS_LISTED]), Problem(f"table {check.table}", what, CURE)]
