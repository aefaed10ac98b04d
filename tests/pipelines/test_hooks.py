"""The team always hears, and subscribers hear once."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from datetime import date

import psutil
import pytest

from petromargin import Refusal
from petromargin.assets.delivery import alerts, hooks
from petromargin.assets.publishing.request import Request, RunKind
from tests.support.desks import write_files
from tests.support.runs import backfill, correct, invoke, release
from tests.support.unattended import tiny_desk

# Logs its id and the text of its note. While the desk has "hang", it then waits for a child in a group of its own.
HOOK = """
echo "$PETROMARGIN_DELIVERY_ID" >> "$PETROMARGIN_HOOK.log"
[ "$PETROMARGIN_HOOK" = on_hold ] && cat "$2" >> heard && exit
[ -e hang ] || exit 0
sleep 300 & echo $! >> children
wait
"""
SETTINGS = "".join(f'{hook} = ["sh", "hook.sh"]\n' for hook in hooks.Hook)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tiny_desk(tmp_path_factory.mktemp("hooks"), date(2024, 3, 1), date(2024, 3, 22))
    backfill(write_files(root, {"petromargin.toml": SETTINGS, "hook.sh": HOOK}), "2024-03-08", "2024-03-15")
    return root


@pytest.fixture
def desk(original, tmp_path, monkeypatch):
    root = shutil.copytree(original, tmp_path / "desk")
    monkeypatch.setenv("PETROMARGIN_DESK", str(root))
    return root


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def children_end(desk):
    def is_over(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    (child,) = lines(desk / "children")
    eventually(lambda: is_over(int(child)))


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_a_stop_during_on_release_is_never_followed_by_a_second_distribution_unasked(desk, capsys, stop):
    (desk / "hang").touch()
    with subprocess.Popen([sys.executable, "-m", "petromargin", "distribute"]) as process:
        eventually(lambda: lines(desk / "children"))
        getattr(process, stop)()
    children_end(desk)
    assert ("it was interrupted. Run it again." in lines(desk / "heard")) == (stop == "terminate")
    (desk / "hang").unlink()
    status, _, errors = invoke(capsys, "distribute")
    assert status == 1 and "--week 2024-03-15 --sent" in errors and "--resend" in (desk / "heard").read_text()
    assert invoke(capsys, "distribute", "--sent")[0] == 0
    assert "already distributed, as revision 1" in invoke(capsys, "distribute")[1]
    assert invoke(capsys, "distribute", "--resend")[0] == 1
    assert lines(desk / "on_release.log") == ["release-2024-03-15"]


def test_a_hook_that_times_out_is_stopped_with_its_children_and_resent_under_its_id(
    desk, capsys, monkeypatch
):
    write_files(desk, {"hang": "", "hook.sh": HOOK.replace("sleep", "setsid sleep")})
    with monkeypatch.context() as patch:
        patch.setattr(hooks, "HOOK_TIMEOUT_S", 2)
        status, _, errors = invoke(capsys, "distribute")
    assert status == 1 and "was stopped after 2 s" in errors and "unknown whether subscribers" in errors
    children_end(desk)
    (desk / "hang").unlink()
    assert "Distributed the week to 2024-03-15" in invoke(capsys, "distribute", "--resend")[1]
    assert lines(desk / "on_release.log") == ["release-2024-03-15"] * 2


@pytest.mark.parametrize(("answer", "sent"), [("--sent", ["2", "3"]), ("--resend", ["2", "2", "3"])])
def test_a_notice_cut_short_waits_for_the_operator_with_those_behind_it(desk, capsys, answer, sent):
    write_files(desk, {"hook.sh": HOOK.replace("sleep 300", "kill $$; true"), "hang": ""})
    assert "--notice --sent" in correct(desk, "2024-03-06,propane,410").warnings[-1]
    (desk / "hang").unlink()
    assert "--notice --sent" in correct(desk, "2024-03-06,propane,420").warnings[-1]
    assert len(lines(desk / "on_correction.log")) == 1 and "--resend" in (desk / "heard").read_text()
    assert invoke(capsys, "distribute", "--notice", answer)[0] == 0
    ids = lines(desk / "on_correction.log")
    assert [each.split("-")[1] for each in ids] == sent and len(set(ids)) == 2


@pytest.mark.parametrize("command", [["run", "--week", "2024-03-22"], ["distribute"]])
@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("warehouse/revisions/000001/manifest.json.gz", b"\x1f\x8b", "is missing or damaged"),
        ("petromargin.toml", SETTINGS + "colour = 1", "colour"),
        ("petromargin.toml", "[[sources\n" + SETTINGS, "petromargin.toml"),
        ("petromargin.toml", 'on_hold = ["sh", "hoo', "petromargin.toml"),
    ],
)
def test_the_team_hears_of_a_broken_desk(desk, capsys, command, name, content, told):
    write_files(desk, {name: content})
    assert invoke(capsys, *command)[0] == 1
    assert told in (desk / "heard").read_text() and len(lines(desk / "on_hold.log")) == 1


@pytest.mark.parametrize("fault", [errno.EROFS, errno.ENOSPC])
def test_the_team_hears_when_nothing_can_be_written(desk, capsys, monkeypatch, fault):
    def fail(*_, **__):
        raise OSError(fault, os.strerror(fault))

    monkeypatch.setattr(os, "mkdir", fail)
    monkeypatch.setattr(alerts, "write_atomically", fail)
    assert invoke(capsys, "run", "--week", "2024-03-22")[0] == 1
    assert os.strerror(fault) in (desk / "heard").read_text()


def test_the_team_hears_when_the_sensors_restatement_is_refused(desk):
    write_files(desk, {"feeds/prices/prices.csv": "date,series,value\n"})
    with pytest.raises(Refusal):
        release(desk, Request(RunKind.CORRECTION, unattended=True))
    assert "feeds/prices/prices.csv" in (desk / "heard").read_text()
    assert not (desk / "warehouse/holds").exists()  # or a report would say that its week had been held


def test_a_hook_that_runs_petromargin_does_not_loop(desk, capsys):
    again = ["sh", "-c", 'echo called >> calls; "$0" -m petromargin verify --all', sys.executable]
    write_files(desk, {"petromargin.toml": f"on_hold = {json.dumps(again)}"})
    write_files(desk, {"warehouse/revisions/000001/manifest.json.gz": ""})
    assert invoke(capsys, "verify", "--all")[0] == 1
    assert lines(desk / "calls") == ["called"]
