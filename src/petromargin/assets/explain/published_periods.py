"""From a date to one published period of a margin: a week, a trading day or a month."""

from datetime import date

import numpy as np

from petromargin.assets.answers.case import Case
from petromargin.models.conditions import Conditions
from petromargin.models.core.calendar import DAY, FRIDAY, end_of_month_before, friday_of
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Period, period_end
from petromargin.models.explain.subjects import VariableMargin, one_period
from petromargin.sql.storage.warehouse import Revision

DAYS_SEARCHED = 7


def in_words(conditions: Conditions) -> str:
    end = conditions.ends[0].item()
    words = {Period.WEEK: f"the week to {end}", Period.DAY: f"{end:%A} {end}", Period.MONTH: f"{end:%B %Y}"}
    return words[conditions.period]


def week_of(case: Case, day: date | None) -> Conditions:
    return case.conditions(case.week(day))


def _last_days(case: Case) -> dict[date, date]:
    """Each week that has rows, and the day that they run to: a revision's last week may be unfinished."""
    if isinstance(case.tables, Revision):
        return {week: through or week for week, through in case.tables.manifest.through.items()}
    return {week: week for week in case.fridays}


def period_of(case: Case, margin: VariableMargin, day: date | None) -> tuple[Conditions, list[str]]:
    """The period, and a note if it is not simply the one that the day falls in."""
    market = case.market
    period = market.model.margins[margin.key.margin].period
    if period == Period.WEEK:
        return week_of(case, day), []
    week = friday_of(day) if day else max(_last_days(case))
    last_day = _last_days(case).get(week, week)
    if period == Period.MONTH:
        return _month(case, day or last_day, asked=day is not None)
    # A weekend names the week that it opens.
    start = day if day and day.weekday() <= FRIDAY else last_day
    if not _published(case, start):
        case.week(start)  # refuses
    for earlier in (start - back * DAY for back in range(DAYS_SEARCHED)):
        conditions = one_period(market, Period.DAY, np.datetime64(earlier))
        if earlier.weekday() <= FRIDAY and _published(case, earlier) and margin.traded(conditions)[0]:
            note = f"This margin is daily, and {day} was no trading day: showing {in_words(conditions)}."
            return conditions, [note] if day and earlier != day else []
    return one_period(market, Period.DAY, np.datetime64(start)), []


def _month(case: Case, day: date, *, asked: bool) -> tuple[Conditions, list[str]]:
    own_end = period_end(np.array([day], "datetime64[D]"), Period.MONTH)[0].item()
    previous_end = end_of_month_before(day)
    for end in (own_end, previous_end):
        if _published(case, end):
            conditions = one_period(case.market, Period.MONTH, np.datetime64(end))
            note = (
                f"This margin is monthly, and {day:%B %Y} is not published: showing {in_words(conditions)}."
            )
            return conditions, [note] if asked and end != own_end else []
    what = f"{case.label} has no monthly margins for {day:%B %Y} or the month before"
    cure = f"A month is published with the week that it ends in: here the week to {friday_of(own_end)}."
    raise Refusal(Problem("", what, cure))


def _published(case: Case, day: date) -> bool:
    return day <= _last_days(case).get(friday_of(day), date.min)
