"""Dagster's code server, web interface and daemon, for one desk."""

import json
import os
import signal
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from petromargin.assets.delivery.alerts import team_told_of_failure, tell_team
from petromargin.assets.delivery.processes import ProcessGroup, process_group
from petromargin.assets.desk.progress import Progress
from petromargin.data.desk_folder import DESK_VARIABLE
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import scratch_folder

HOST = "127.0.0.1"  # the interface has no login
LOCATION = "petromargin"  # as in workspace.yaml; Dagster files each schedule's state under this name
DEFINITIONS = "petromargin.pipelines.definitions"
RELOAD_TIMEOUT_S = 180
DISK_CHECK_S = 30
NOT_SERVED = "The desk is not being served, so nothing is published or distributed"

Address = dict[str, Any]  # in Dagster's terms: a socket, or a host and a port


class _Stopped(Exception):
    """Ctrl-C, TERM or a closed terminal."""


def serve_desk(root: Path, port: int, on_ready: Callable[[str], None], progress: Progress) -> None:
    """Returns when told to stop, and raises Refusal if a part dies. Either way no process is left."""
    with ExitStack() as stack:
        signals = stack.enter_context(_stop_signals())
        served = Problem(str(root), "is already being served", "Use that one, or stop it first.")
        try:
            stack.enter_context(_only_one(root / "warehouse" / ".serving", served))
        except OSError as error:
            tell_team(root, "serve", NOT_SERVED, error, progress)
            raise
        _refuse_taken_port(port)
        stack.enter_context(team_told_of_failure(root, "serve", NOT_SERVED, progress))
        home = _prepare_storage(root, stack)
        # An empty working folder, because Dagster would obey a .env file in any other.
        folder = stack.enter_context(scratch_folder())
        settings = {DESK_VARIABLE: str(root), "DAGSTER_HOME": str(home), "DAGSTER_DISABLE_TELEMETRY": "1"}
        group = stack.enter_context(process_group(folder, os.environ | settings))

        def wait_until(condition: Callable[[], bool]) -> None:
            while not signals:
                for name, status in group.ended().items():
                    what = f"Dagster's {name} ended with status {status}, so the rest was stopped"
                    raise Refusal(
                        Problem("", what, "Its messages are above. Start `petromargin serve` again.")
                    )
                if condition():
                    return
                time.sleep(0.2)
            raise _Stopped

        try:
            code = _code_address(folder)
            follow_weeks = _partition_follower(root, code)
            _start(group, folder, code, port, wait_until)
            on_ready(f"http://{HOST}:{port}")
            watch_disk = _disk_watcher(root, home, progress)
            wait_until(lambda: follow_weeks() or watch_disk())
        except _Stopped:
            return


def _code_address(folder: Path) -> Address:
    """A socket in a private folder, or on Windows, where Dagster has none, a free port."""
    if os.name == "posix":
        return {"socket": str(folder / "code")}
    with socket.create_server((HOST, 0)) as free:
        return {"host": HOST, "port": free.getsockname()[1]}


def _start(
    group: ProcessGroup,
    folder: Path,
    code: Address,
    port: int,
    wait_until: Callable[[Callable[[], bool]], None],
) -> None:
    """One code server for both, without the supervisor that `dagster dev` would add."""
    workspace = folder / "workspace.yaml"
    location = {"grpc_server": code | {"location_name": LOCATION}}
    workspace.write_text(json.dumps({"load_from": [location]}))
    python, quiet = [sys.executable, "-m"], ["--log-level", "warning"]
    listen = [f"--{key}={value}" for key, value in code.items()]
    group.start(
        "code server", [*python, "dagster", "code-server", "start", *listen, "-m", DEFINITIONS, *quiet]
    )
    wait_until(lambda: _answers(code))
    web = ["-h", HOST, "-p", str(port), "--dagster-log-level", "warning"]
    group.start("web interface", [*python, "dagster_webserver", "-w", str(workspace), *web, *quiet])
    group.start("daemon", [*python, "dagster._daemon", "run", "-w", str(workspace), *quiet])
    wait_until(lambda: _answers({"host": HOST, "port": port}))


def _partition_follower(root: Path, code: Address) -> Callable[[], bool]:
    """Partitions are fixed as the code loads, so it is loaded again when the desk's span of weeks changes."""
    from dagster._core.errors import DagsterUserCodeUnreachableError
    from dagster._grpc.client import DagsterGrpcClient

    from petromargin.pipelines.partitions import SpanWatch

    watch = SpanWatch(root)

    def reload() -> None:
        with suppress(DagsterUserCodeUnreachableError):  # a dead server is reported by the loop
            DagsterGrpcClient(**code).reload_code(timeout=RELOAD_TIMEOUT_S)

    def follow() -> bool:
        if watch.has_moved(datetime.now(UTC)):
            threading.Thread(target=reload, daemon=True).start()  # Ctrl-C must not wait for it
        return False

    return follow


def _disk_watcher(root: Path, home: Path, progress: Progress) -> Callable[[], bool]:
    """Dagster starts no run that it cannot record, so no run would tell the team. This does, once for each spell."""
    checked_at = time.monotonic()
    is_told = False

    def watch() -> bool:
        nonlocal checked_at, is_told
        if time.monotonic() > checked_at + DISK_CHECK_S:
            checked_at = time.monotonic()
            try:
                with tempfile.TemporaryFile(dir=home) as probe:
                    probe.write(bytes(64 * 1024))
                is_told = False
            except OSError as error:
                if not is_told:
                    what = f"cannot be written ({error.strerror})"
                    problem = Problem(
                        str(home.resolve()), what, "Check the disk's free space and permissions."
                    )
                    tell_team(root, "serve", NOT_SERVED, Refusal(problem), progress)
                is_told = True
        return False

    return watch


def _prepare_storage(root: Path, stack: ExitStack) -> Path:
    """Create Dagster's tables before three processes race to, and close the runs that the last stop cut short."""
    import dagster as dg

    from petromargin.pipelines.history.instance import dagster_home, open_instance, under_plain_name

    home = dagster_home(root).resolve()
    cure = "One daemon would take the other's runs. Give each desk its own DAGSTER_HOME, or unset it."
    stack.enter_context(_only_one(home / ".serving", Problem(str(home), "is in use for another desk", cure)))
    status = dg.DagsterRunStatus
    under_way = dg.RunsFilter(statuses=[status.STARTING, status.STARTED, status.CANCELING])
    try:
        with open_instance(root) as instance:
            for run in instance.get_runs(under_way):
                if run.remote_job_origin and run.remote_job_origin.location_name == LOCATION:
                    instance.report_run_failed(run, "The desk stopped being served during this run.")
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        cure = "Mend it, or move it away: it holds Dagster's history and settings, and nothing published."
        raise Refusal(Problem(str(home), f"Dagster cannot open its storage ({reason})", cure)) from error
    return stack.enter_context(under_plain_name(home))


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collects them, so that a second Ctrl-C cannot cut the stopping short. `nohup` is respected."""
    received: list[int] = []
    hang_up = signal.Signals["SIGHUP" if os.name == "posix" else "SIGBREAK"]
    unless_ignored = [] if signal.getsignal(hang_up) is signal.SIG_IGN else [hang_up]
    before = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM, *unless_ignored)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _only_one(path: Path, problem: Problem) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(path).acquire(blocking=False)
    except Timeout:
        raise Refusal(problem) from None
    with held:
        yield


def _refuse_taken_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        what = f"port {port} cannot be used ({str(error.strerror).partition(' (')[0]})"
        raise Refusal(Problem("", what, "Choose another with --port.")) from None


def _answers(address: Address) -> bool:
    with socket.socket(socket.AF_UNIX if "socket" in address else socket.AF_INET) as probe:
        probe.settimeout(1)
        return probe.connect_ex(address.get("socket") or (address["host"], address["port"])) == 0
