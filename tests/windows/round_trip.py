"""A desk made on Linux, carried on under Wine, and brought back. `make test-windows` runs this on Linux."""

import subprocess
from datetime import date
from pathlib import Path

from petromargin.assets.desk.new_desk import sample_desk_files
from tests.support.desks import write_files
from tests.support.runs import command

WINE = Path(__file__).with_name("wine.sh")


def on_windows(*arguments, desk):
    line = [WINE, "petromargin", *arguments, "--desk", desk]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    return done.stdout


def on_linux(*arguments, desk):
    done = command(*arguments, "--desk", desk)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_neither_the_system_nor_its_line_ends_restate_a_week(tmp_path):
    desk = write_files(tmp_path, sample_desk_files(date(2024, 3, 15)))
    on_linux("backfill", "--from", "2022-01-07", "--to", "2024-03-08", desk=desk)
    for path in [*desk.glob("model/**/*.*"), *desk.glob("feeds/**/*.csv"), desk / "petromargin.toml"]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))  # as git's autocrlf does
    assert "recompute to the same figures" in on_windows("verify", desk=desk)
    on_windows("run", "--week", "2024-03-15", desk=desk)
    on_linux("run", "--week", "2024-03-15", desk=desk)
    assert "Revision 2 is sound" in on_linux("verify", desk=desk)
    sql = "SELECT max(revision) AS latest, (SELECT count(*) FROM changes) AS restated FROM releases"
    assert on_linux("query", sql, "--format", "csv", desk=desk) == "latest,restated\n2,0\n"
    assert not (desk / "releases/notices").exists()
