"""Distributing a published week to subscribers: on or after its release date, and once."""

from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path

from petromargin.assets.delivery.alerts import held_weeks, team_told_of_failure
from petromargin.assets.delivery.hooks import Hook, HookCall
from petromargin.assets.delivery.notices import RELEASE_ZONE, send_correction_notices
from petromargin.assets.delivery.sending import Delivery, InDoubt, deliveries_in_doubt, number_in
from petromargin.assets.desk.opening import open_revision, writers_turn
from petromargin.assets.desk.progress import Progress
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.snapshot import SETTINGS_FILE, settings_snapshot
from petromargin.models.core.calendar import DAY, WEEK, friday_of, release_date
from petromargin.models.core.errors import Held, Problem, Refusal
from petromargin.sql.storage.warehouse import Revision, Warehouse


@dataclass
class Distribution:
    """What was distributed, or why nothing was."""

    summary: str
    files: list[Path] = field(default_factory=list)


def last_due_week(today: date) -> date:
    """The latest week whose release date has come, published or not.

    >>> last_due_week(date(2020, 12, 28))  # a bank holiday
    datetime.date(2020, 12, 18)
    """
    week = friday_of(today)
    while release_date(week) > today:
        week -= WEEK
    return week


def distribute(
    root: Path, day: date | None, now: datetime, progress: Progress, *, dry_run: bool = False
) -> Distribution:
    """Distribute the week that `day` falls in, or else the one that is due."""

    def told() -> AbstractContextManager[None]:
        what = "Distribution to subscribers was stopped"
        return nullcontext() if dry_run else team_told_of_failure(root, "distribution", what, progress)

    warehouse = Warehouse.of_desk(root)
    if not dry_run:
        with suppress(Refusal, OSError):  # which is told below
            open_revision(root)  # mends petromargin.duckdb, if a client held it back on Friday
    with ExitStack() as stack:
        with told():
            if not dry_run:  # so that no correction slips in between making the files and recording them
                stack.enter_context(writers_turn(warehouse, progress))
            latest = warehouse.latest()
        named = latest.week(day) if day else None  # a mistyped date is for the typist alone
        with told():
            week = named or _default_week(latest, now, progress)
            if week is None:
                return Distribution("Nothing is due: no week is published yet.")
            for other in deliveries_in_doubt(warehouse):
                if other.week != week:
                    progress.say(f"warning: {other.question}")
            if why_not := _why_not_due(latest, week, now, is_named=bool(named)):
                return Distribution(why_not)
            return _send_week(root, latest, week, progress, dry_run=dry_run)


def settle(root: Path, day: date | None, progress: Progress, *, notice: bool, was_sent: bool) -> Distribution:
    """Take the operator's word on a sending that was cut short. With no week or notice named, there must be one."""
    warehouse = Warehouse.of_desk(root)
    with writers_turn(warehouse, progress):
        doubts = deliveries_in_doubt(warehouse)
        if day or notice:
            doubts = [each for each in doubts if each.week == (friday_of(day) if day else None)]
        if not doubts:
            cure = "To distribute a week again, delete its file in warehouse/handed-out/."
            raise Refusal(Problem("", "no such sending is in doubt", cure))
        if len(doubts) > 1:
            raise Refusal(*(each.question for each in doubts))
        delivery, latest = doubts[0], warehouse.latest()
        if was_sent:
            result = Distribution(f"Recorded that subscribers have {delivery}.")
            delivery.mark_sent()
        else:
            result = Distribution(f"Sent {delivery} again.")
            delivery.mark_unsent()
        if not delivery.week:  # and any that waited behind it
            result.files = list(send_correction_notices(root, latest, _settings(root)))
        elif not was_sent:
            return _send_week(root, latest, delivery.week, progress)
        return result


def _settings(root: Path) -> Settings:
    return load_settings(settings_snapshot(root), allow_secrets=True)  # nothing is archived here


def _london_date(now: datetime) -> date:
    return now.astimezone(RELEASE_ZONE).date()


def _default_week(latest: Revision, now: datetime, progress: Progress) -> date | None:
    """The latest published week whose release date has come; failing that, the first whose date will."""
    today = _london_date(now)
    published, expected = latest.manifest.published_weeks, last_due_week(today)
    if expected not in published:
        notice = latest.warehouse.hold_note(expected)
        why = f"It was held; see {notice}." if notice.exists() else "`petromargin run` publishes it."
        progress.say(f"warning: the week to {expected} is due, but is not published. {why}")
    due = [week for week in published if latest.manifest.weeks[week].release_date <= today]
    return max(due, default=min(published, default=None))


def _why_not_due(latest: Revision, week: date, now: datetime, *, is_named: bool) -> str | None:
    delivery = Delivery.of_week(latest.warehouse, week)
    if (due := latest.manifest.weeks[week].release_date) > _london_date(now):
        return f"Nothing is due: the week to {week} is for release on {due}."
    if delivery.record.exists():
        return f"The week to {week} was already distributed, as revision {number_in(delivery.record) or '?'}."
    if not is_named and not delivery.is_in_doubt and _is_overtaken(latest, week, now):
        return (
            f"Nothing is due: the latest published week, to {week}, was for release on {due}. "
            f"To distribute it so late: petromargin distribute --week {week}"
        )
    return None


def _is_overtaken(latest: Revision, week: date, now: datetime) -> bool:
    """A past week is still wanted if someone has only just published it, and the desk has tried no later one."""
    if week >= last_due_week(_london_date(now)):
        return False
    is_stuck = any(held > week for held in held_weeks(latest))
    return is_stuck or abs(now - latest.first_to_publish(week).published_at) > DAY


def _send_week(
    root: Path, latest: Revision, week: date, progress: Progress, *, dry_run: bool = False
) -> Distribution:
    from petromargin.assets.report import write_release

    delivery = Delivery.of_week(latest.warehouse, week)
    if delivery.is_in_doubt:
        raise InDoubt(delivery.question)
    if not (command := _settings(root).on_release):
        what = f"{SETTINGS_FILE} has no on_release command"
        return Distribution(f"The week to {week} is due, but nothing was distributed: {what}.")
    if barring := latest.manifest.barring(week):
        waiting = barring[0]
        until = (
            "accepted" if waiting == week else f"the week to {waiting}, which its report shows, is accepted"
        )
        cure = f"Mend the input and run again, or: petromargin run --week {waiting} --accept --reason TEXT"
        waits = Problem("", f"the week to {week} is published, but is not distributed until {until}", cure)
        raise Held(*(Problem("", reason) for reason in latest.manifest.unaccepted[waiting].reasons), waits)
    if dry_run:
        return Distribution(
            f"Would distribute the week to {week}, as revision {latest.number}, by {command[0]}."
        )
    try:
        files = write_release(root, latest, week, progress)  # afresh, so neither stale nor damaged
        delivery.send(root, HookCall(Hook.ON_RELEASE, command, f"release-{week}", latest.number, files))
    except InDoubt:
        raise
    except Refusal as refusal:
        again = Problem(
            "", f"the week to {week} was not distributed", "`petromargin distribute` tries again."
        )
        raise Refusal(*refusal.problems, again) from refusal
    return Distribution(f"Distributed the week to {week}, as revision {latest.number}.", files)
