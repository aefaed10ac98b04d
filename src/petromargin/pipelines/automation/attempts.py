"""What keeps unattended runs from looping: each is tagged with what it attempts, and on which files."""

from datetime import date, datetime, timedelta
from pathlib import Path

import dagster as dg

from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.config.sources import covers, stamp_of
from petromargin.data.snapshot import input_paths, settings_snapshot, signature
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.resource import HostedDesk

PAUSES = [timedelta(minutes=5), *(timedelta(hours=hours) for hours in (1, 4, 16, 36))]
LONGEST_RUN = timedelta(hours=2)  # one that seems to have gone on longer died unrecorded


def settings_or_default(root: Path) -> Settings:
    """Bad settings must not stop a tick: the run that it starts refuses them, where people will see it."""
    try:
        return load_settings(settings_snapshot(root))
    except Refusal:
        return Settings()


def friday_attempt(root: Path, week: date) -> str:
    """Leaves out the snapshots that the run itself saves, or a held week would set itself off for ever."""
    saving = [source for source in settings_or_default(root).sources if source.is_fetched or source.rolling]

    def is_snapshot(path: Path) -> bool:
        name = path.relative_to(root).as_posix()
        return bool(stamp_of(name)) and any(covers(source, name) for source in saving)

    return f"week {week} {signature(root, (path for path in input_paths(root) if not is_snapshot(path)))}"


def is_busy(desk: HostedDesk, instance: dg.DagsterInstance, now: datetime) -> bool:
    status = dg.DagsterRunStatus
    unfinished = [status.NOT_STARTED, status.QUEUED, status.STARTING, status.STARTED, status.CANCELING]
    runs = instance.get_runs(dg.RunsFilter(statuses=unfinished, updated_after=now - LONGEST_RUN))
    return any(desk.attempt_tag in run.tags for run in runs)


def may_try(
    desk: HostedDesk,
    instance: dg.DagsterInstance,
    attempt: str,
    now: datetime,
    *,
    even_if_refused: bool = False,
) -> bool:
    """Once; and after a crash or a stop, a few more times with lengthening pauses."""
    records = instance.get_run_records(dg.RunsFilter(tags={desk.attempt_tag: attempt}), limit=len(PAUSES) + 1)
    if not records:
        return True
    last = records[0].dagster_run
    if last.status in (dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.CANCELED):
        return False
    if len(records) > len(PAUSES) or (desk.refused_tag in last.tags and not even_if_refused):
        return False
    return now >= records[0].update_timestamp + PAUSES[len(records) - 1]
