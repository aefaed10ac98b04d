"""Which weeks a run must calculate, and what has changed since the last one."""

from dataclasses import dataclass
from datetime import date

from petromargin.assets.desk.loading import Loader
from petromargin.assets.publishing.guards.hearing import Hearing
from petromargin.assets.publishing.guards.review import Review
from petromargin.assets.publishing.intake import Intake
from petromargin.assets.publishing.request import Request
from petromargin.assets.publishing.verdicts import Verdicts
from petromargin.models.core.calendar import (
    WEEK,
    end_of_month_before,
    first_working_day,
    friday_of,
    fridays_between,
    last_closed_day,
    last_closed_week,
)
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Weeks
from petromargin.models.estimates import estimate_warnings
from petromargin.models.revisions import differences
from petromargin.models.revisions.fingerprints import fingerprints, still_holds
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Revision

FIRST_WEEK = date(1950, 1, 6)  # anything earlier is a slip of the keyboard


@dataclass(frozen=True)
class Plan:
    through: dict[date, date | None]  # every week of the next revision, and the day that it stops at
    fingerprints: dict[date, str]
    to_calculate: Weeks
    new_weeks: list[date]
    input_changes: list[str]
    hearing: Hearing
    warnings: list[Problem]


def refuse_open_periods(request: Request) -> None:
    closed = last_closed_week(request.now)
    asked = [*request.weeks, *([request.day] if request.day else [])]
    if asked and min(asked) < FIRST_WEEK:
        raise Refusal(Problem("", f"{min(asked)} is before {FIRST_WEEK.year}", "Check the year."))
    if request.weeks and max(request.weeks) > closed:
        cure = f"A week closes on Friday at 17:00 in New York; the last closed one is {closed}."
        raise Refusal(Problem("", f"the week to {max(request.weeks)} has not closed", cure))
    if request.day and request.day > last_closed_day(request.now):
        cure = f"A day closes at 17:00 in New York; the last closed one is {last_closed_day(request.now)}."
        raise Refusal(Problem("", f"{request.day} has not closed", cure))


def weeks_wanted(request: Request, base: Manifest) -> dict[date, date | None]:
    """What is published already, and what the request adds."""
    through = base.through
    weeks = list(request.weeks)
    if request.catch_up and weeks and (earlier := [w for w in base.published_weeks if w < min(weeks)]):
        weeks += fridays_between(earlier[-1] + WEEK, min(weeks))
    through |= dict.fromkeys(weeks)
    if day := request.day:
        # Earlier unfinished weeks get their remaining days, and a new month brings out the last one.
        days = [week for week, stop in through.items() if stop and week < day] + [day]
        if day <= first_working_day(day):
            days.append(end_of_month_before(day))
        for last in days:
            if (stop := through.get(friday_of(last), last)) is not None:
                through[friday_of(last)] = max(stop, last)
    return through


def make_plan(request: Request, intake: Intake, base: Revision, verdicts: Verdicts) -> Plan:
    """The plan may have holds, in its hearing."""
    loader = intake.loader
    market, before = loader.market, base.manifest
    through = weeks_wanted(request, before)
    prints = fingerprints(market, Weeks.of(through))
    stored = {} if before.is_outdated else before.weeks
    due = {
        w: day
        for w, day in through.items()
        if w not in stored or not still_holds(stored[w].fingerprint, prints[w])
    }
    new_weeks = sorted({week for week, day in through.items() if day is None} - set(before.published_weeks))

    stale = sorted(due.keys() & before.weeks.keys())
    unfinished = {week: day for week, day in due.items() if day}
    review = Review(request, loader, base, new_weeks, unfinished, stale, tuple(intake.filed))
    hearing = Hearing(review, verdicts)
    hearing.hear_causes()
    changes = differences.changed(review.old.inputs, loader.inputs, stale[-1]) if review.old and stale else []
    return Plan(
        through=through,
        fingerprints=prints,
        to_calculate=Weeks.of(due),
        new_weeks=new_weeks,
        input_changes=list(changes),
        hearing=hearing,
        warnings=loader.warnings()
        + estimate_warnings(market, {min(due), max(due)} if due else ())
        + _taken_along(review)
        + (_deleted_corrections(loader, before) if stale else []),
    )


def _deleted_corrections(loader: Loader, before: Manifest) -> list[Problem]:
    now = loader.snapshot.hashes
    return [
        Problem(
            path,
            "has been deleted, so the prices that it corrected count again",
            "If by mistake, put it back.",
        )
        for path, sha256 in before.inputs.items()
        if path.startswith("feeds/corrections/") and path not in now and sha256 not in now.values()
    ]


def _taken_along(review: Review) -> list[Problem]:
    """A correction's revision restates for whatever else has changed too, under the correction's reason."""
    others = [path for path in review.changed_files if path not in review.filed]
    if not review.request.files_correction or not others or not review.old or not review.stale:
        return []
    found = differences.every_change(review.old.inputs, review.loader.inputs, max(review.stale))
    changes = (c for c in found if c.source == "model" or c.place.rpartition(", row ")[0] in others)
    if not (named := differences.named_briefly(changes)):
        return []
    what = f"changed too, and goes out with the correction: {named}"
    return [Problem(", ".join(others), what, "If that was not meant, put it back and run again.")]
