"""Where Dagster keeps its history: in the desk, unless the team has its own DAGSTER_HOME."""

import hashlib
import os
import re
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import dagster as dg
import sqlalchemy
from dagster._core.instance.ref import InstanceRef
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME, SqliteEventLogStorage

from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import scratch_folder, write_atomically

# No path in it, so that a moved or copied desk never reaches back to the original.
_SETTINGS = b"""\
telemetry:
  enabled: false
nux:
  enabled: false
python_logs:
  python_log_level: INFO
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""
BUSY_WAIT_S = 30  # as Dagster waits
_SPECIAL = re.compile(r"[\[\]*?%#$]")


def dagster_home(root: Path) -> Path:
    if own := os.environ.get("DAGSTER_HOME"):
        if not (home := Path(own).expanduser()).is_dir():
            raise Refusal(
                Problem("DAGSTER_HOME", f"{home} is not a folder", "Make it, or unset the variable.")
            )
        return home
    home = root / ".dagster"
    if not (home / "dagster.yaml").exists():
        write_atomically(home / ".gitignore", b"*\n")
        write_atomically(home / "dagster.yaml", _SETTINGS)
    return home


@contextmanager
def under_plain_name(home: Path) -> Iterator[Path]:
    """Dagster reads its folder's path as a glob pattern and as part of a URL, so an odd one is reached by a link."""
    with ExitStack() as stack:
        if _SPECIAL.search(str(home)):
            link = stack.enter_context(scratch_folder()) / "dagster"
            with suppress(OSError):  # Windows may not allow links
                link.symlink_to(home.absolute(), target_is_directory=True)
                home = link
        yield home


@contextmanager
def open_instance(root: Path) -> Iterator[dg.DagsterInstance]:
    # Even if the desk's dagster.yaml has been emptied, or cannot be found.
    overrides = {} if os.environ.get("DAGSTER_HOME") else {"telemetry": {"enabled": False}}
    with (
        under_plain_name(dagster_home(root)) as home,
        dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=overrides)) as instance,
        _kept_connected(instance.event_log_storage),
    ):
        yield instance


@contextmanager
def _kept_connected(log: object) -> Iterator[None]:
    """Left alone, the SQLite log connects, compiles, syncs and checkpoints anew up to three times for each event."""
    if type(log) is not SqliteEventLogStorage:
        yield
        return
    set_up = log.run_connection
    engines: dict[str, sqlalchemy.Engine] = {}

    def connection(run_id: str = INDEX_SHARD_NAME) -> AbstractContextManager[sqlalchemy.Connection]:
        if run_id not in engines:
            with set_up(run_id):
                url = log.conn_string_for_shard(run_id)
            engines[run_id] = engine = sqlalchemy.create_engine(url, connect_args={"timeout": BUSY_WAIT_S})
            # With a write-ahead log this cannot corrupt, and the log is synced when the connection closes.
            sqlalchemy.event.listen(
                engine, "connect", lambda raw, _: raw.execute("PRAGMA synchronous=NORMAL")
            )
        return engines[run_id].begin()

    vars(log).update(run_connection=connection, index_connection=connection, has_table=cache(log.has_table))
    try:
        yield
    finally:
        for engine in engines.values():
            engine.dispose()


def remember_prefix(instance: dg.DagsterInstance, root: Path, prefix: str | None) -> None:
    """So that a command whose DAGSTER_HOME is a team's reports to the same asset keys as its code location."""
    if prefix != remembered_prefix(instance, root):
        instance.daemon_cursor_storage.set_cursor_values({_prefix_key(root): prefix or ""})


def remembered_prefix(instance: dg.DagsterInstance, root: Path) -> str | None:
    return (
        instance.daemon_cursor_storage.get_cursor_values({_prefix_key(root)}).get(_prefix_key(root)) or None
    )


def _prefix_key(root: Path) -> str:
    return f"petromargin/prefix/{hashlib.sha256(os.fsencode(root)).hexdigest()}"


def close_killed_runs(instance: dg.DagsterInstance, jobs: Collection[str]) -> None:
    """Left as started, they would fill the daemon's queue. The caller has the lock, so none is alive."""
    if os.environ.get("DAGSTER_HOME"):  # which other desks may share
        return
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished)):
        if run.job_name in jobs:
            instance.report_run_failed(run, "The command was killed.")
