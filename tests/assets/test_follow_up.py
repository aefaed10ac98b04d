"""Notices, hooks and reports after damage, a restore or a crash."""

import shutil
import sys
from datetime import UTC, date, datetime, timedelta

import pytest

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.publishing import follow_up
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.assets.report import release_files
from tests.support.desks import write_files
from tests.support.runs import correct, release
from tests.support.warehouses import edit

SENT = 'on_correction = ["sh", "-c", "grep Reason \\"$2\\" >> sent", "hook"]'


def reasons_sent(desk):
    return [line.removeprefix("Reason: ") for line in (desk / "sent").read_text().splitlines()]


@pytest.mark.parametrize("name", ["notified", "passed-checks", "handed-out/2021-01-15", ".database.json"])
def test_a_damaged_state_file_neither_loses_a_notice_nor_repeats_one(desk, name):
    correct(write_files(desk, {"petromargin.toml": SENT}), "2021-01-13,propane,550", reason="first")
    write_files(desk / "warehouse", {name: b"\xff\x00"})
    assert correct(desk, "2021-01-13,propane,560", reason="second").warnings == []
    assert reasons_sent(desk) == ["first", "second"]


def test_a_restored_warehouse_never_sends_the_notice_of_a_revision_that_was_lost(desk, tmp_path):
    backup = shutil.copytree(desk / "warehouse", tmp_path / "backup")
    correct(write_files(desk, {"petromargin.toml": SENT}), "2021-01-13,propane,550", reason="lost")
    shutil.rmtree(desk / "warehouse")
    backup.rename(desk / "warehouse")
    correct(desk, "2021-01-13,propane,560", reason="new", now=datetime.now(UTC) + timedelta(minutes=1))
    assert reasons_sent(desk) == ["lost", "new"]
    assert "Reason: lost" in (desk / "releases/notices/kept-1/correction-000002.txt").read_text()


def test_a_hook_may_read_the_desk_and_is_told_at_once_that_it_cannot_publish(desk, capfd):
    script = (
        '"$0" -m petromargin query "SELECT max(revision) * 111 FROM releases"; "$0" -m petromargin distribute'
    )
    write_files(desk, {"petromargin.toml": f"on_correction = ['sh', '-c', '{script}', '{sys.executable}']"})
    assert "exited with status 1" in correct(desk, "2021-01-13,propane,550").warnings[-1]
    said = capfd.readouterr().err
    assert "222" in said
    assert "a hook cannot publish" in said


def test_reports_left_behind_are_rewritten_newest_first_a_few_at_a_time(desk, monkeypatch):
    written = []

    def write_stamp(root, revision, week, *_):
        written.append(week.day)
        page = f'<meta name="{release_files.STAMP_NAME}" content="{release_files.Stamp.of(revision)}">'
        write_files(root, {f"releases/{week}/report.html": page})
        return []

    for day in (8, 15, 22):
        write_stamp(desk, open_revision(desk), date(2021, 1, day))
    monkeypatch.setattr(follow_up, "write_release", write_stamp)
    monkeypatch.setattr(follow_up, "REWRITTEN_REPORTS", 2)
    edit(desk / "model/m.toml", "propane = 1.2", "propane = 1.1")
    release(desk, Request(RunKind.CORRECTION, report=False))
    written.clear()
    assert "week to 2021-01-08" in release(desk, Request(RunKind.CORRECTION)).warnings[0]
    assert (
        release(desk, Request(RunKind.CORRECTION)).warnings
        == release(desk, Request(RunKind.CORRECTION)).warnings
        == []
    )
    assert written == [15, 22, 8]
