"""What a run is asked to publish, and what it reports back."""

import unicodedata
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TypedDict, Unpack

from petromargin.models.core.calendar import friday_of, fridays_between, last_closed_week
from petromargin.models.core.errors import Held, Problem, Refusal
from petromargin.sql.comparison.moves import Move, ResultMove


class RunKind(StrEnum):
    """As the `releases` table gives it."""

    RUN = "run"
    BACKFILL = "backfill"
    CORRECTION = "correction"


@dataclass(frozen=True)
class Request:
    """Besides what it names, every request restates the published weeks whose inputs have changed."""

    kind: RunKind
    weeks: tuple[date, ...] = ()  # Fridays
    day: date | None = None  # publish daily and monthly margins through this day
    catch_up: bool = False  # also the weeks missed since the last published one
    fetch: bool = False
    unattended: bool = False  # asked for by a schedule, a sensor or an automation
    accept: bool = False
    allow_removals: bool = False
    dry_run: bool = False
    report: bool = True
    report_latest: bool = False  # write the latest week's report even if it had none
    reason: str = ""
    correction: Path | None = None  # a file of corrected prices to file first
    undo: int | None = None  # a revision whose corrections to cancel first
    now: datetime = field(default_factory=lambda: datetime.now(UTC))

    def __post_init__(self) -> None:
        # One line of plain text, since it goes into a CSV file, a table and a notice.
        legible = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in self.reason)
        object.__setattr__(self, "reason", " ".join(legible.split()))
        if self.correction and not self.reason:
            raise Refusal(
                Problem("", "a correction needs a reason", "Subscribers will read it in the notice.")
            )

    @property
    def files_correction(self) -> bool:
        return bool(self.correction) or self.undo is not None

    @property
    def last_week(self) -> date:
        """The week that a hold of this request is filed under."""
        return max(self.weeks, default=friday_of(self.day or self.now.date()))


class RequestOptions(TypedDict, total=False):
    """The fields of a Request that go with any choice of weeks."""

    accept: bool
    allow_removals: bool
    dry_run: bool
    report: bool
    reason: str
    unattended: bool


def run_request(
    week: date | None,
    *,
    catch_up: bool = False,
    now: datetime | None = None,
    **options: Unpack[RequestOptions],
) -> Request:
    """The Friday job, for the week that a day falls in or else the last one closed."""
    now = now or datetime.now(UTC)
    friday = friday_of(week) if week else last_closed_week(now)
    return Request(RunKind.RUN, (friday,), catch_up=catch_up, fetch=True, now=now, **options)


def day_request(day: date, **options: Unpack[RequestOptions]) -> Request:
    return Request(RunKind.RUN, day=day, fetch=True, **options)


def backfill_request(first: date, last: date, **options: Unpack[RequestOptions]) -> Request:
    if first > last:
        raise Refusal(
            Problem("", f"the backfill starts on {first}, after it ends on {last}", "Swap the dates.")
        )
    return Request(RunKind.BACKFILL, tuple(fridays_between(first, last)), **options)


@dataclass
class Outcome:
    """What a run did or, in a dry run, would do."""

    revision: int | None = None
    """The number of the revision that it made, or None."""
    changed: bool = False
    """Whether any figure is new or different."""
    new_weeks: list[date] = field(default_factory=list)
    """The Fridays published for the first time."""
    restated_weeks: list[date] = field(default_factory=list)
    """The published Fridays whose figures changed."""
    moves: list[Move] = field(default_factory=list)
    """The largest of those changes."""
    day_moves: list[Move] = field(default_factory=list)
    """The same, in what `run --day` published ahead of its week."""
    gaps: dict[str, int] = field(default_factory=dict)
    """Each missing input, and how many results lack it."""
    files: list[Path] = field(default_factory=list)
    """The reports, workbooks and notices that it wrote."""
    warnings: list[str] = field(default_factory=list)
    """What the command would print as warnings."""
    filled: bool = False  # whether published weeks gained the tables or columns of a newer release
    cleared_weeks: list[date] = field(default_factory=list)  # they waited to be accepted, and may now go out
    inputs: list[str] = field(default_factory=list)  # in a dry run, the changes behind the restated weeks
    results: list[ResultMove] = field(default_factory=list)  # in a dry run, how each result would move


class HeldRun(Held):
    """A held dry run, which has worked out what accepting would do."""

    outcome: Outcome
