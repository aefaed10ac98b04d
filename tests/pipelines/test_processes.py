"""`serve` leaves no process behind, whatever ends it. Stand-ins take the place of Dagster's slow processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import dagster as dg
import psutil
import pytest
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteJobOrigin, RemoteRepositoryOrigin
from dagster._core.test_utils import create_run_for_test

from petromargin.assets.delivery import processes
from petromargin.assets.delivery.processes import process_group
from petromargin.models.core.errors import Refusal
from petromargin.pipelines import serve
from petromargin.pipelines.history.instance import open_instance

pytestmark = pytest.mark.slow

SERVE = """
import sys
from petromargin.pipelines import serve
from petromargin.pipelines.cli import main

def start(group, *_):
    for name in ("daemon", "web interface"):
        group.start(name, ["/bin/sh", "-c", "sleep 600 & wait"])

serve._start = start
serve._prepare_storage = lambda root, stack: root
main(["serve", *sys.argv[1:]])
"""


def family(pid, size):
    deadline = time.monotonic() + 120
    while len(children := psutil.Process(pid).children(recursive=True)) < size:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return children


def survivors(children):
    def is_alive(child):
        try:
            return child.is_running() and child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return list(filter(is_alive, children))


@pytest.fixture
def serving(tmp_path):
    """The process and its five descendants: the guard, two children and two grandchildren."""
    (tmp_path / "model").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    line = [sys.executable, "-c", SERVE, "--desk", tmp_path, "--port", port]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, family(process.pid, 5)
        finally:
            process.terminate()


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)]
)
def test_a_signal_ends_everything(serving, number, status):
    process, children = serving
    process.send_signal(number)
    assert process.wait(60) == status
    assert survivors(children) == []


def test_the_death_of_one_part_ends_the_rest(serving):
    process, children = serving
    next(child for child in children if child.children()).kill()
    assert process.wait(60) == 1
    assert survivors(children) == []
    assert "ended with status -9, so the rest was stopped" in process.stderr.read()


def test_a_child_that_ignores_term_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "GRACE_S", 0.2)
    with process_group(tmp_path, os.environ) as group:
        group.start("stubborn", ["/bin/sh", "-c", "trap '' TERM; touch ready; exec sleep 600"])
        while not (tmp_path / "ready").exists():
            time.sleep(0.05)
    assert group.ended() == {"stubborn": -signal.SIGKILL}


def test_runs_cut_short_by_the_last_stop_are_closed_and_a_commands_is_left(tmp_path):
    repository = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin("petromargin"), "__repository__")
    with open_instance(tmp_path) as instance, ExitStack() as stack:
        runs = [
            create_run_for_test(instance, status=dg.DagsterRunStatus.STARTED, remote_job_origin=origin)
            for origin in (RemoteJobOrigin(repository, "publish"), None)
        ]
        serve._prepare_storage(tmp_path, stack)
        assert [instance.get_run_by_id(run.run_id).status.value for run in runs] == ["FAILURE", "STARTED"]


def test_two_desks_cannot_be_served_from_one_dagster_home(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path / "home"))
    with ExitStack() as stack:
        assert serve._prepare_storage(tmp_path / "first", stack) == tmp_path / "home"
        with pytest.raises(Refusal, match="is in use for another desk"):
            serve._prepare_storage(tmp_path / "second", stack)
