"""The sensors: one keeps the desk up to date between schedules, the other keeps Dagster's picture of it true."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg

from petromargin.data.snapshot import input_paths, signature, take_snapshot
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.automation import jobs
from petromargin.pipelines.automation.attempts import is_busy, may_try, settings_or_default
from petromargin.pipelines.automation.schedules import Decision, Tick, friday_job, monday_release
from petromargin.pipelines.automation.timetable import missed_distribution, missed_week
from petromargin.pipelines.history.catching_up import unrecorded_events
from petromargin.pipelines.history.instance import remember_prefix
from petromargin.pipelines.resource import HostedDesk
from petromargin.sql.storage.warehouse import Revision, Warehouse

QUIET_S = 20  # a file unchanged for this long has stopped growing
RUNNING = dg.DefaultSensorStatus.RUNNING


@dataclass
class Watch:
    """The sensor's cursor. It holds no path, and losing it costs only a pause."""

    files: str = ""  # their signature
    since: float = 0
    in_step: str = ""  # the revision and signature last found to agree, to save reading the files again


def desk_sensors(desk: HostedDesk, publish: jobs.Job, distribute: jobs.Job) -> list[dg.SensorDefinition]:
    @dg.sensor(
        name=desk.name("desk_changes"),
        jobs=[publish, distribute],
        minimum_interval_seconds=10,
        default_status=RUNNING,
        description="Restates published weeks when a file changes, and catches up a missed Friday or distribution.",
    )
    def desk_changes(context: dg.SensorEvaluationContext) -> Tick:
        try:
            desk.root()
        except Refusal as refusal:
            return dg.SkipReason(str(refusal))
        watch = Watch(**json.loads(context.cursor or "{}"))
        tick = next_run(desk, context.instance, watch, datetime.now(UTC))
        context.update_cursor(json.dumps(asdict(watch)))
        return tick

    @dg.sensor(
        name=desk.name("published_weeks"),
        minimum_interval_seconds=30,
        default_status=RUNNING,
        description="Shows each table and week at its latest revision, whatever published it.",
    )
    def published_weeks(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        try:
            root = desk.root()
            remember_prefix(context.instance, root, desk.prefix)
            events = unrecorded_events(desk, root, context.instance)
        except Refusal as refusal:
            return dg.SkipReason(str(refusal))
        return dg.SensorResult(asset_events=events) if events else dg.SkipReason("Nothing to record.")

    return [desk_changes, published_weeks]


def next_run(desk: HostedDesk, instance: dg.DagsterInstance, watch: Watch, now: datetime) -> Tick:
    """One run at a time, and the distribution last, so that it includes every fix. Updates `watch`."""
    root = desk.root()
    files = signature(root, input_paths(root))
    if files != watch.files or now.timestamp() < watch.since:
        watch.files, watch.since = files, now.timestamp()
    if now.timestamp() < watch.since + QUIET_S:
        return dg.SkipReason("Waiting for the desk's files to stop changing.")
    if is_busy(desk, instance, now):
        return dg.SkipReason("Waiting for a run to finish.")
    warehouse, settings = Warehouse.of_desk(root), settings_or_default(root)
    try:
        latest = warehouse.latest()
    except Refusal as refusal:  # a run tells the team, which a failed tick would not
        attempt = f"unreadable {warehouse.latest_number()} {now.date()}"
        is_first = not instance.get_runs(dg.RunsFilter(tags={desk.attempt_tag: attempt}), limit=1)
        return jobs.publish_run(desk, attempt) if is_first else dg.SkipReason(str(refusal))

    if (week := missed_week(latest, now)) and not _is_stopped(desk, instance, friday_job):
        run = jobs.friday_run(desk, week)
        # A fetched source can catch up with no file changing here.
        fetches = any(source.is_fetched for source in settings.sources)
        if may_try(desk, instance, run.tags[desk.attempt_tag], now, even_if_refused=fetches):
            return run

    attempt = f"restate {latest.number} {files}"
    if latest.number and watch.in_step != attempt and may_try(desk, instance, attempt, now):
        if not _is_made_from(latest, root):
            return jobs.publish_run(desk, attempt)
        watch.in_step = attempt

    due = missed_distribution(latest, now) if settings.on_release else None
    if due and not _is_stopped(desk, instance, monday_release):
        run = jobs.distribute_run(desk, due)
        if may_try(desk, instance, run.tags[desk.attempt_tag], now):
            return run
    return dg.SkipReason(f"The week to {week} is not published yet." if week else "Nothing is due.")


def _is_made_from(revision: Revision, root: Path) -> bool:
    with suppress(Refusal):  # an unreadable file is for the run to report
        return not revision.manifest.is_outdated and take_snapshot(root).hashes == revision.manifest.inputs
    return False


def _is_stopped(desk: HostedDesk, instance: dg.DagsterInstance, schedule: Decision) -> bool:
    """A job that someone switched off in the interface was not missed."""
    return any(
        state.instigator_name == desk.name(schedule.__name__) and not state.is_running
        for state in instance.all_instigator_state()
    )
