"""The Fridays that Dagster offers for a desk."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import dagster as dg

from petromargin.assets.delivery.alerts import held_weeks
from petromargin.assets.desk.loading import Loader
from petromargin.assets.publishing.planning import FIRST_WEEK
from petromargin.data.snapshot import input_paths, signature, take_snapshot
from petromargin.models.core.calendar import MARKET_ZONE, WEEK, friday_of, last_closed_week
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.automation.timetable import CATCH_UP_WEEKS
from petromargin.sql.storage.warehouse import Warehouse

LOOK_EVERY = timedelta(seconds=10)
NO_DESK = (date(2000, 1, 7), None)  # it may be named after the definitions are loaded


def week_span(root: Path, now: datetime) -> tuple[date, date | None]:
    """The first and last week that is quoted, published or held. A desk in use, or an empty one, has no last."""
    closed = last_closed_week(now)
    weeks: list[date] = []
    with suppress(Refusal, OSError):  # what cannot be read is for a run to report
        latest = Warehouse.of_desk(root).latest()
        weeks += [*latest.manifest.weeks, *held_weeks(latest)]
    try:
        days = Loader(take_snapshot(root), checked=False).feed("prices").frame["date"]
        weeks += [friday_of(day.date()) for day in days.dropna().drop_duplicates()]
    except (Refusal, OSError):
        weeks.append(closed)  # the prices may reach that far
    weeks = [min(week, closed) for week in weeks if week >= FIRST_WEEK] or [closed]
    is_in_use = max(weeks) >= closed - CATCH_UP_WEEKS * WEEK
    return min(weeks), None if is_in_use else max(weeks)


class SpanWatch:
    """Reads the desk again only when a file, a revision or a hold has changed."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._looked = datetime.now(UTC)
        self._files = self._signature()
        self._span = week_span(root, self._looked)

    def has_moved(self, now: datetime) -> bool:
        if abs(now - self._looked) < LOOK_EVERY:
            return False
        self._looked = now
        before = self._span
        if (files := self._signature()) != self._files:
            self._files = files
            self._span = week_span(self._root, now)
        return self._span != before

    def _signature(self) -> str:
        warehouse = Warehouse.of_desk(self._root).root
        return signature(self._root, [*input_paths(self._root), warehouse / "revisions", warehouse / "holds"])


def weekly_partitions(first: date, last: date | None) -> dg.PartitionsDefinition:
    """The keys are Fridays. Each one's time window is the week after it, so dates come from the key alone."""
    return dg.WeeklyPartitionsDefinition(
        start_date=str(first),
        end_date=str(last + WEEK) if last else None,
        day_offset=5,
        end_offset=0 if last else 1,
        timezone=MARKET_ZONE,
    )
