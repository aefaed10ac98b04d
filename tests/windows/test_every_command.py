"""Each of the other commands once, on the sample. They share a process, because Wine is slow to start one."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from petromargin.assets.desk.new_desk import sample_desk_files
from petromargin.data.templates.shipped import released
from tests.support.desks import write_files
from tests.support.runs import invoke
from tests.windows.programs import petromargin

STORED_DESKS = sorted(Path(__file__).parents[1].glob("sql/format_*.zip"))
SHOWN = {
    "diff": "do not differ from revision 1",
    "fetch": "Nothing to fetch",
    "map": "code",
    "explain ethylene/europe --vs 2024-03-08": "europe",
    "sensitivity styrene_europe/posm/contract --chart tornado.html": "benzene",
    "exposures styrene_europe/posm/spot": "benzene",
    "switch ethylene/europe": "naphtha",
    "scenario tariff-25": "comparison.html",
    "report --scenario tariff-25": "tables.xlsx",
    "calibrate": "tracking_error",
    "fit-follows naphtha_europe": "naphtha_europe",
    "earnings --by product": "ethylene",
    "standings --plant antwerp_ethylene_1": "antwerp_ethylene_1",
    "world ethylene": "europe",
    "delivered styrene --to shanghai": "styrene",
    "arbitrage styrene": "europe",
    "trade styrene": "europe",
    "export out": "margins.parquet",
    "export out --format xlsx --table margins": "margins.xlsx",
}


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    root = write_files(tmp_path_factory.mktemp("sample") / "[é] 石化", sample_desk_files(date(2024, 3, 15)))
    petromargin("backfill", "--from", "2024-03-08", "--to", "2024-03-15", "--desk", root)
    return root


@pytest.mark.parametrize("line", SHOWN)
def test_a_command_works(sample, capsys, monkeypatch, line):
    monkeypatch.chdir(sample)
    status, printed, said = invoke(capsys, *line.split())
    assert status == 0 and SHOWN[line] in printed + said, said


def test_a_released_desk_with_windows_line_ends_is_upgraded_as_any_other(tmp_path, capsys):
    texts = released()[0].files
    for name, end in (("plain", b"\n"), ("crlf", b"\r\n")):
        desk = write_files(tmp_path / name, {path: text.replace(b"\n", end) for path, text in texts.items()})
        assert invoke(capsys, "upgrade", "--apply", "--desk", desk)[0] == 0
    assert invoke(capsys, "init", tmp_path / "new")[0] == 0
    for new in (tmp_path / "new").glob("model/*.*"):
        plain, crlf = ((tmp_path / name / "model" / new.name).read_bytes() for name in ("plain", "crlf"))
        assert plain == crlf.replace(b"\r\n", b"\n") == new.read_bytes()


@pytest.mark.parametrize("stored", STORED_DESKS, ids=lambda path: path.stem)
def test_a_desk_stored_on_linux_is_sound(tmp_path, capsys, stored):
    shutil.unpack_archive(stored, tmp_path)
    status, printed, said = invoke(capsys, "verify", "--desk", tmp_path)
    assert status == 0 and "is sound" in printed, said


def test_the_demo_writes_its_report(tmp_path, capsys):
    status, _, said = invoke(capsys, "demo", tmp_path)
    assert status == 0 and list(tmp_path.glob("releases/*/report.html")), said
