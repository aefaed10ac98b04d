"""Windows's refusal to replace or delete an open file, imitated. tests/windows meets the real one."""

import errno
import os
import shutil
from datetime import date
from pathlib import Path

import psutil
import pytest

from petromargin.assets.delivery.windows_commands import command_line
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.report import write_release
from petromargin.assets.report.issued import Issued
from petromargin.assets.report.release_files import stamp_in
from petromargin.sql.storage import disk
from tests.support.desks import write_files
from tests.support.runs import backfill, correct, invoke
from tests.support.unattended import hook_calls, tiny_desk

WEEK = date(2024, 3, 15)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tiny_desk(tmp_path_factory.mktemp("in_use"), date(2024, 3, 1), WEEK)
    backfill(root, "2024-03-08", "2024-03-15")
    write_release(root, open_revision(root), WEEK)
    return root


@pytest.fixture
def desk(original, tmp_path, monkeypatch):
    root = shutil.copytree(original, tmp_path / "desk")
    monkeypatch.setenv("PETROMARGIN_DESK", str(root))
    return root


@pytest.fixture
def refusals(monkeypatch):
    """How many more times each path is refused."""
    left = {}

    def refusing(real):
        def call(*paths, **options):
            for path in map(Path, paths):
                if left.get(path):
                    left[path] -= 1
                    error = PermissionError(errno.EACCES, "Access is denied")
                    error.winerror = 5
                    raise error
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(disk, "PATIENCE_S", 0)
    return left


def test_subscribers_get_fresh_files_from_beside_an_open_workbook(desk, refusals, capsys):
    folder = desk / "releases/2024-03-15"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    refusals[folder / "tables.xlsx"] = 99
    assert "tables.xlsx is open" in correct(desk, "2024-03-13,propane,410").warnings[-1]
    assert invoke(capsys, "distribute")[0] == 0
    ((revision, *files),) = hook_calls(desk, "on_release")
    assert revision == "2" and [stamp_in(Path(file)).number for file in files] == [2, 2]
    assert {path: path.read_bytes() for path in before} == before
    assert not Issued(desk, WEEK).altered()


def test_commentary_that_an_open_workbook_lacks_leaves_it_stale(desk, refusals):
    refusals[desk / "releases/2024-03-15/tables.xlsx"] = 99
    write_files(desk, {"commentary/2024-03-15.md": "Written on Monday"})
    page, _ = write_release(desk, open_revision(desk), WEEK)
    assert b"Written on Monday" in page.read_bytes()
    assert Issued(desk, WEEK).is_stale(open_revision(desk))


def test_an_altered_workbook_that_is_open_is_kept_once_and_not_called_repaired(desk, refusals, capsys):
    folder = write_files(desk / "releases/2024-03-15", {"tables.xlsx": "edited"})
    refusals[folder / "tables.xlsx"] = 99
    for _ in range(2):
        status, printed, said = invoke(capsys, "verify", "--repair")
        assert (status, printed) == (1, "") and "Close it" in said
    assert [path.read_text() for path in folder.glob("kept-*/*")] == ["edited"]


def test_the_commit_waits_for_a_scanner(desk, refusals, monkeypatch):
    monkeypatch.setattr(disk, "PATIENCE_S", 600)
    refusals[desk / "warehouse/staging"] = 2
    assert correct(desk, "2024-03-13,propane,410", report=False).revision == 2
    assert refusals[desk / "warehouse/staging"] == 0


def test_a_commit_that_stays_blocked_files_no_correction(desk, refusals):
    refusals[desk / "warehouse/staging"] = 99
    with pytest.raises(disk.InUse, match="staging is open in another program"):
        correct(desk, "2024-03-13,propane,410")
    assert open_revision(desk).number == 1 and not list(desk.glob("feeds/corrections/*"))


def test_nothing_of_our_own_is_open_in_the_folder_that_is_renamed(desk, monkeypatch):
    """Windows would refuse the rename, where Wine allows it."""
    held, replace = [], os.replace

    def noting(source, target):
        if Path(source).name == "staging":
            files = [*psutil.Process().open_files(), *psutil.Process().memory_maps()]
            held.append([file.path for file in files if file.path.startswith(str(source))])
        replace(source, target)

    monkeypatch.setattr(os, "replace", noting)
    correct(desk, "2024-03-13,propane,410", report=False)
    assert held == [[]]


def test_a_powershell_hook_is_run_as_a_file(tmp_path):
    write_files(tmp_path, {"my hooks/send.ps1": "", "system/powershell.exe": ""})
    line = command_line(["my hooks/send", "$(x); y"], tmp_path, str(tmp_path / "system"))
    assert line.startswith(f"{tmp_path}/system/powershell.exe -NoProfile ")
    assert line.endswith(f' -File "{tmp_path}/my hooks/send.ps1" "$(x); y"')


def test_a_scratch_folder_among_the_users_files_has_the_rights_of_any_folder_there(tmp_path):
    """On Windows its files inherit them, and keep them when they are moved out."""
    (ordinary := tmp_path / "ordinary").mkdir()
    with disk.scratch_folder(tmp_path) as scratch:
        assert scratch.stat().st_mode == ordinary.stat().st_mode
    assert list(tmp_path.iterdir()) == [ordinary]
