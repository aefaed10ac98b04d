"""The schedules. Each works from the time of its tick, so one that fires late still names the right day."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time
from pathlib import Path

import dagster as dg

from petromargin.assets.delivery.distribution import last_due_week
from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import load_settings
from petromargin.data.snapshot import model_snapshot, settings_snapshot
from petromargin.models.core.calendar import end_of_month_before, first_working_day, friday_of, release_date
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.automation import jobs
from petromargin.pipelines.automation.timetable import (
    DAILY_JOB,
    FRIDAY_JOB,
    LATE_TICK,
    RELEASE_TIME,
    VERIFY_TIME,
    follows_on,
    missed_distribution,
)
from petromargin.pipelines.resource import HostedDesk
from petromargin.sql.storage.warehouse import Warehouse

Tick = dg.RunRequest | dg.SkipReason
Decision = Callable[[HostedDesk, date], Tick]


def desk_schedules(
    desk: HostedDesk, publish: jobs.Job, distribute: jobs.Job, verify: jobs.Job
) -> list[dg.ScheduleDefinition]:
    return [
        _schedule(desk, friday_job, publish, FRIDAY_JOB, "* * 5"),
        _schedule(desk, daily_margins, publish, DAILY_JOB, "* * 1-5"),
        _schedule(desk, monthly_margins, publish, RELEASE_TIME, "1-7 * *"),
        _schedule(desk, monday_release, distribute, RELEASE_TIME, "* * 1-5"),
        _schedule(desk, daily_verify, verify, VERIFY_TIME, "* * *"),
    ]


def _schedule(
    desk: HostedDesk, decide: Decision, job: jobs.Job, at: time, days: str
) -> dg.ScheduleDefinition:
    """`days` is the last three fields of a cron line. `decide` gets the desk and the tick's local date."""
    name = desk.name(decide.__name__)

    def evaluate(context: dg.ScheduleEvaluationContext) -> Tick:
        try:
            desk.root()
        except Refusal as refusal:
            return dg.SkipReason(str(refusal))
        tick, now = context.scheduled_execution_time, datetime.now(UTC)
        today = tick.astimezone(at.tzinfo).date()
        if (
            now - tick > LATE_TICK
            and _is_daemons(context, name)
            and not _is_still_due(desk, decide, today, now)
        ):
            return dg.SkipReason(f"The tick of {today} was missed, and this desk is not caught up unasked.")
        return decide(desk, today)

    return dg.ScheduleDefinition(
        name=name,
        description=decide.__doc__,
        job=job,
        cron_schedule=f"{at.minute} {at.hour} {days}",
        execution_timezone=str(at.tzinfo),
        execution_fn=evaluate,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )


def _is_daemons(context: dg.ScheduleEvaluationContext, name: str) -> bool:
    """A daemon that starts again fires each schedule's last missed tick, however old. A program may ask about any."""
    states = context.instance.all_instigator_state() if context.instance_ref else []
    return any(state.instigator_name == name for state in states)


def _is_still_due(desk: HostedDesk, decide: Decision, today: date, now: datetime) -> bool:
    """By the sensor's rules."""
    try:
        latest = Warehouse.of_desk(desk.root()).latest()
    except Refusal:
        return True  # the run reports it
    if decide is monday_release:
        return missed_distribution(latest, now) == last_due_week(today)
    return decide is daily_verify or follows_on(latest, friday_of(today))


def friday_job(desk: HostedDesk, today: date) -> Tick:
    """Publishes the week that has just closed, and any recent ones that were missed."""
    return jobs.friday_run(desk, today)


def daily_margins(desk: HostedDesk, today: date) -> Tick:
    """Publishes daily margins through the day that has just closed."""
    if not _has_margins(desk.root(), "day"):
        return dg.SkipReason("The model has no daily margins.")
    return jobs.publish_run(desk, f"day {today}", day=str(today))


def monthly_margins(desk: HostedDesk, today: date) -> Tick:
    """Publishes last month's margins, on the first working day in England."""
    if today != first_working_day(today):
        return dg.SkipReason(f"This month's first working day is {first_working_day(today)}.")
    if not _has_margins(desk.root(), "month"):
        return dg.SkipReason("The model has no monthly margins.")
    month_end = end_of_month_before(today)
    return jobs.publish_run(desk, f"day {month_end}", day=str(month_end))


def monday_release(desk: HostedDesk, today: date) -> Tick:
    """Distributes the week on its release date: Monday, or the next working day in England."""
    week = last_due_week(today)
    if release_date(week) != today:
        return dg.SkipReason("No week is distributed today.")
    try:
        if not load_settings(settings_snapshot(desk.root())).on_release:
            return dg.SkipReason("petromargin.toml has no on_release command.")
        if week not in Warehouse.of_desk(desk.root()).latest().manifest.published_weeks:
            return dg.SkipReason(f"The week to {week} is not published. It is distributed once it is.")
    except Refusal:
        pass  # the run reports it
    return jobs.distribute_run(desk, week)


def daily_verify(desk: HostedDesk, today: date) -> Tick:
    """Checks every stored file against its hash, and tells on_hold of damage."""
    if not Warehouse.of_desk(desk.root()).latest_number():
        return dg.SkipReason("Nothing is published yet.")
    return jobs.verify_run(desk, today)


def _has_margins(root: Path, period: str) -> bool:
    try:
        model = load_model(model_snapshot(root))
    except Refusal:
        return True  # the run reports it
    return any(margin.enabled and margin.period == period for margin in model.margins.values())
