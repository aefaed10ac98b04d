"""Commands as the recipe for Task Scheduler starts them."""

import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from tests.support.unattended import published
from tests.windows.programs import COMMAND

RECIPE = (Path(__file__).parents[2] / "docs/reference/windows.md").read_text(encoding="utf-8")


def task(desk, command):
    """Gives its exit status, and the log so far."""
    line = re.search(r"\$line = '(.*)' -f", RECIPE)[1].format(COMMAND, command, "task")
    status = subprocess.call(f"cmd.exe {line}", cwd=desk, stdin=subprocess.DEVNULL)
    return status, (desk / "task.log").read_text(encoding="utf-8")


def test_a_task_that_is_refused_exits_1_and_logs_why(desk):
    status, log = task(desk, "distribute --week 2024-03-22")
    assert status == 1 and "does not have the week to 2024-03-22" in log


def test_a_task_publishes_and_its_children_validate_and_record(desk, monkeypatch):
    """If a child failed, the command would silently do its work, and so import its library."""
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    status, log = task(desk, "run --week 2024-03-22 --no-report")
    imported = set(re.findall(r"^import time:.*\| +(\w+)", log, re.MULTILINE))
    assert status == 0 and "2024-03-22" in published(desk)
    assert imported & {"pandas", "dagster", "great_expectations"} == {"pandas"}
    with closing(sqlite3.connect(desk / ".dagster/history/runs.db")) as history:
        assert history.execute("SELECT status FROM runs").fetchall() == [("SUCCESS",)]
