"""Hooks are found from the desk, get their arguments as text, and end with their children."""

import json
import subprocess
import sys

import psutil
import pytest

from petromargin import Refusal
from petromargin.assets.delivery import hooks
from tests.support.desks import write_files
from tests.windows.programs import COMMAND, eventually, petromargin

RECORD = "import json, sys; open('arguments.json', 'w').write(json.dumps(sys.argv[1:]))"
BATCH = f'@"{sys.executable}" record.py %*\r\n'
SCRIPTS = {
    "record.py": RECORD,
    "my hooks/send it.py": RECORD,
    "my hooks/send it.cmd": BATCH,
    "send.bat": BATCH,
}
TEXTS = ["R&D", "a|b", "x>made", "!OS!", "^", "(a, b)", "", "石化"]
SLEEP = "import os, time; open('pid', 'w').write(f'{os.getpid()} '); time.sleep(120); os.mkdir('woke')"
# The sleeper's parent has gone by the time-out, so no walk down the tree of processes would find it.
HANG = f"""
import subprocess, sys, time
python = [sys.executable, "-c"]
subprocess.run([*python, "import subprocess, sys; subprocess.Popen(sys.argv[1:])", *python, {SLEEP!r}])
time.sleep(int(sys.argv[1]))
"""


def call(desk, *command):
    hooks.HookCall(hooks.Hook.ON_RELEASE, command, "id", 7, [desk / "report.html"]).run(desk)


def arguments(desk):
    return json.loads((desk / "arguments.json").read_text())


def sleeper(desk):
    eventually(lambda: (desk / "pid").exists() and (desk / "pid").read_text().endswith(" "))
    return int((desk / "pid").read_text())


def assert_ended(desk):
    eventually(lambda: sleeper(desk) not in psutil.pids())
    assert not (desk / "woke").exists()


@pytest.mark.parametrize(
    "command",
    [
        ["send.bat"],
        ["./send"],
        [r"my hooks\send it.cmd"],
        ["./my hooks/send it.py"],
        ["python", "record.py"],
        ["cmd", "/c", "send.bat"],
    ],
    ids=" ".join,
)
def test_a_hook_is_found_from_the_desk_and_its_arguments_stay_text(desk, command):
    call(write_files(desk, SCRIPTS), *command, *TEXTS)
    assert arguments(desk) == [*TEXTS, "7", str(desk / "report.html")]


def test_a_python_hook_takes_what_a_batch_file_cannot(desk):
    call(write_files(desk, SCRIPTS), "record.py", '%OS% "a"\nb')
    assert arguments(desk)[0] == '%OS% "a"\nb'


def test_distribute_runs_a_batch_file_of_the_desk_and_not_of_the_current_folder(desk, tmp_path):
    write_files(tmp_path, {"send.bat": "@exit /b 9"})
    write_files(desk, {**SCRIPTS, "petromargin.toml": "on_release = ['send.bat']"})
    petromargin("distribute")
    folder = desk / "releases/2024-03-15"
    assert arguments(desk) == ["1", str(folder / "report.html"), str(folder / "tables.xlsx")]


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (["fail.bat"], "exited with status 3"),
        (["fail.bat", 'a" & echo "b'], "cmd.exe would obey"),
        (["fail.bat", "%OS%"], "cmd.exe would obey"),
        (["tools\notify.bat"], "is neither in the desk nor on PATH"),
    ],
)
def test_a_hook_that_fails_says_why(desk, command, why):
    with pytest.raises(Refusal, match=why):
        call(write_files(desk, {"fail.bat": "@exit /b 3\r\n"}), *command)


def test_a_time_out_ends_all_that_the_hook_started(desk, monkeypatch):
    def once_it_sleeps(hook, *arguments, communicate=subprocess.Popen.communicate):
        sleeper(desk)
        return communicate(hook, *arguments)

    monkeypatch.setattr(subprocess.Popen, "communicate", once_it_sleeps)
    monkeypatch.setattr(hooks, "HOOK_TIMEOUT_S", 1)
    with pytest.raises(hooks.CutShort, match="was stopped after 1 s"):
        call(write_files(desk, {"hang.py": HANG}), "python", "hang.py", "130")
    assert_ended(desk)


def test_a_hook_that_succeeds_may_leave_something_running(desk):
    call(write_files(desk, {"hang.py": HANG}), "python", "hang.py", "0")
    psutil.Process(sleeper(desk)).kill()  # raises if it has gone


def test_ending_the_task_ends_the_hook_and_leaves_the_week_in_doubt(desk):
    write_files(desk, {"hang.py": HANG, "petromargin.toml": "on_release = ['python', 'hang.py', '130']"})
    with subprocess.Popen([COMMAND, "distribute"], stdin=subprocess.DEVNULL) as task:
        sleeper(desk)
        task.kill()
    assert_ended(desk)
    assert "--resend" in petromargin("distribute", status=1)[1]
