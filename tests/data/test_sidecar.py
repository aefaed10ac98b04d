"""A child process gives the answers that this one would, and is never left behind."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from petromargin.data.sidecar import Sidecar

WORK = "tests.support.sidecar_work"
PARENT = f"""
import sys
from petromargin.data.sidecar import Sidecar
Sidecar.wanted = True
sidecar = Sidecar("{WORK}:never_ends")
sidecar.start()
try:
    sidecar.call(sys.argv[1])
except KeyboardInterrupt:
    pass
"""


@pytest.fixture(autouse=True)
def as_in_a_command(monkeypatch):
    monkeypatch.setattr(Sidecar, "wanted", True)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))


def started(function, **options):
    sidecar = Sidecar(f"{WORK}:{function}", **options)
    sidecar.start()
    return sidecar


def test_calls_go_to_the_child_until_it_ends_and_it_imports_nothing_from_the_desk(tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text("open('imported', 'w')")
    monkeypatch.chdir(tmp_path)
    with started("total") as sidecar:
        sidecar.send(1)
        answer, child = sidecar.call(2)
        assert answer == 3 and child != os.getpid()
        assert sidecar.call(10) == (10, child)
    assert not psutil.pid_exists(child) and not (tmp_path / "imported").exists()
    assert sidecar.call(5) == (5, os.getpid())


def test_a_program_of_the_users_gets_no_child(monkeypatch):
    monkeypatch.setattr(Sidecar, "wanted", False)
    assert started("total").call(1) == (1, os.getpid())


def test_work_is_done_here_if_the_child_dies_or_cannot_start(monkeypatch):
    with started("dies_in_a_child") as sidecar:
        sidecar.send(os.getpid())
        sidecar.send("first")
        assert sidecar.call("last") == ["first", "last"]
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert started("total").call(1) == (1, os.getpid())


def test_a_part_that_is_interrupted_half_sent_does_not_hang_the_call(monkeypatch):
    def half_send(message, pipe):
        pipe.write(pickle.dumps(bytes(1000))[:100])
        raise KeyboardInterrupt

    with started("total") as sidecar:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("petromargin.data.sidecar._send", half_send)
            sidecar.send(1)
        assert sidecar.call(2) == (3, os.getpid())


def test_an_error_in_the_child_is_raised_here_and_not_printed(capfd):
    with started("refuses") as sidecar, pytest.raises(ValueError, match="bad row"):
        sidecar.call("bad row")
    assert capfd.readouterr() == ("", "")


def test_only_the_child_has_the_prelude():
    with started("is_prepared", prelude=f"{WORK}:prepare") as sidecar:
        assert sidecar.call(1)
    assert not sidecar.call(1)


@pytest.mark.parametrize("stop", ["kill", *(["Ctrl-C"] if os.name == "posix" else [])])
def test_a_busy_child_ends_silently_with_its_parent(tmp_path, stop):
    note = tmp_path / "pid"
    line = [sys.executable, "-c", PARENT, note]
    with subprocess.Popen(line, stderr=subprocess.PIPE, start_new_session=True) as parent:
        while not (note.exists() and note.read_text()):
            assert parent.poll() is None
            time.sleep(0.02)
        child = psutil.Process(int(note.read_text()))
        if stop == "kill":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        assert parent.communicate(timeout=60)[1] == b""
    deadline = time.monotonic() + 60
    while is_alive(child):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
