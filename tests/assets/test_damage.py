"""Nothing damaged or stale leaves the desk, and what is damaged can be rebuilt."""

import shutil

import openpyxl
import pyarrow.parquet as pq
import pytest

from petromargin.assets.delivery.notices import send_correction_notices
from petromargin.assets.publishing import blocks, publication
from petromargin.assets.publishing.repair import repair_desk
from petromargin.data.config.settings import Settings
from petromargin.models.core.errors import Refusal
from petromargin.pipelines.automation import jobs
from petromargin.pipelines.history.instance import open_instance
from petromargin.pipelines.resource import HostedDesk
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Warehouse
from tests.support.desks import write_files
from tests.support.runs import backfill, correct, invoke
from tests.support.warehouses import edit, file_hashes

pytestmark = pytest.mark.slow

HOOKS = """
on_release = ["sh", "-c", "echo $2 >> sent", "hook"]
on_hold = ["sh", "-c", "cat $2 >> heard", "hook"]
"""
PAGE = "releases/2021-01-22/report.html"


@pytest.fixture
def desk(desk, monkeypatch):
    monkeypatch.setenv("PETROMARGIN_DESK", str(desk))
    return write_files(desk, {"petromargin.toml": HOOKS})


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    return path


def test_no_figure_leaves_a_damaged_file(desk, capsys, tmp_path):
    path = flip_a_bit(min(desk.glob("warehouse/revisions/*/*-margins-margins-*")))
    for command in (
        ["distribute"],
        ["report"],
        ["export", tmp_path / "out"],
        ["query", "FROM margin_averages"],
    ):
        status, _, errors = invoke(capsys, *command)
        assert status == 1 and f"{path}: is missing or damaged" in errors and "verify --repair" in errors
    assert not any(made.exists() for made in (desk / "sent", desk / "releases", tmp_path / "out"))
    assert path.name in (desk / "heard").read_text()
    assert invoke(capsys, "query", "FROM weekly_prices")[0] == 0


def test_a_damaged_file_is_not_mirrored(desk):
    flip_a_bit(min(desk.glob("warehouse/revisions/*/*-margins-margins-*")))
    write_files(desk, {"petromargin.toml": HOOKS + '[publish]\nurl = "postgresql://${NEVER_SET}/db"'})
    (warning,) = backfill(desk, "2021-01-22", "2021-01-22").warnings
    assert "mirror is behind" in warning and "is missing or damaged" in warning
    assert warning in (desk / "heard").read_text()


def test_the_scheduled_check_tells_the_team_of_damage_to_an_old_revision(desk):
    correct(desk, "2021-01-13,propane,550")
    job = jobs.verify_job(HostedDesk())
    assert job.execute_in_process().success and not (desk / "heard").exists()
    flip_a_bit(desk / "warehouse/revisions/000001/000001-weeks.parquet")
    assert not job.execute_in_process(raise_on_error=False).success
    assert "000001-weeks.parquet: is missing or damaged" in (desk / "heard").read_text()


def test_every_table_and_input_is_rebuilt_to_the_same_bytes(desk, capsys):
    correct(desk, "2021-01-13,propane,550")
    correct(desk, "2021-01-06,propane,\n2021-01-20,propylene,900")
    backfill(desk, "2021-01-29", "2021-01-29")
    folders = [desk / "warehouse/revisions", desk / "warehouse/inputs"]
    before = list(map(file_hashes, folders))
    for position, path in enumerate([*desk.glob("warehouse/*/*/*.parquet"), *desk.glob("warehouse/*/*.zst")]):
        flip_a_bit(path) if position % 2 else path.unlink()
    assert invoke(capsys, "verify", "--all")[0] == 1
    status, output, errors = invoke(capsys, "verify", "--repair")
    assert (status, errors) == (0, "") and "000003-restatements.parquet" in output
    assert list(map(file_hashes, folders)) == before


@pytest.mark.parametrize("size", [4, None], ids=["recorded", "as in format 1"])
def test_a_file_is_rebuilt_in_the_blocks_that_it_was_written_in(desk, monkeypatch, size):
    """The week to 5 February is recalculated but unchanged. Its month lends its names to the next week's file."""
    backfill(desk, "2021-01-29", "2021-02-12", report=False)
    edit(desk / "model/m.toml", "propane = {},", "propane = {}, butane = {},")
    if size:
        monkeypatch.setattr(blocks, "MAX_WEEKS_PER_BLOCK", size)
    else:
        monkeypatch.setattr(publication, "Manifest", lambda weeks_per_block, **rest: Manifest(**rest))
    correct(desk, "\n".join(f"2021-02-{day:02},propane,550" for day in range(8, 13)), report=False)
    monkeypatch.setattr(blocks, "MAX_WEEKS_PER_BLOCK", 1)
    (path,) = desk.glob("warehouse/revisions/000003/*-margins-margins-2021-02-12.parquet")
    sound = path.read_bytes()
    assert (
        "monthly" in pq.read_table(path, read_dictionary=["margin"])["margin"].chunk(0).dictionary.to_pylist()
    )
    path.unlink()
    assert (list(repair_desk(desk)), path.read_bytes()) == ([path], sound)


def test_a_lost_latest_revision_is_told_from_a_crashs_leftover(desk, capsys):
    correct(desk, "2021-01-13,propane,550", report=False)
    shutil.rmtree(desk / "warehouse/revisions/000002")
    status, _, errors = invoke(capsys, "verify")
    assert status == 0 and "Revision 2 was published, but" in errors
    (desk / "warehouse/notified").write_text("1")  # as a crash leaves it, between the spare and the rename
    assert "was published" not in invoke(capsys, "verify")[2]
    assert correct(desk, "2021-01-20,propane,550", report=False).revision == 2
    assert invoke(capsys, "verify", "--all")[0] == 0


def test_repair_names_what_needs_a_backup(desk, capsys):
    edit(desk / "feeds/prices/p.csv", "2021-05-14,propane,500", "2021-05-14,propane,501")
    shutil.rmtree(desk / "warehouse/inputs")
    table = flip_a_bit(min(desk.glob("warehouse/revisions/*/*-margins-margins-*")))
    status, output, errors = invoke(capsys, "verify", "--repair")
    assert status == 1 and output.count("Rebuilt") == 2  # the model and the fixings
    assert "copy of feeds/prices/p.csv" in errors and table.name in errors
    assert errors.count("from a backup") == 2


def test_a_new_revision_does_not_reuse_a_damaged_input(desk, capsys):
    for path in desk.glob("warehouse/inputs/*"):
        flip_a_bit(path)
    backfill(desk, "2021-01-29", "2021-01-29")
    assert "Revision 2 is sound" in invoke(capsys, "verify")[1]


def test_a_damaged_release_file_is_found_and_written_again_and_kept(desk, capsys):
    invoke(capsys, "report")
    sound, damaged = (desk / PAGE).read_bytes(), flip_a_bit(desk / PAGE).read_bytes()
    status, _, errors = invoke(capsys, "verify")
    assert status == 1 and "report.html: is damaged, or was edited" in errors
    assert invoke(capsys, "verify", "--repair")[0] == 0
    assert (desk / PAGE).read_bytes() == sound
    assert (desk / "releases/2021-01-22/kept-1/report.html").read_bytes() == damaged


def test_correcting_an_earlier_week_rewrites_the_current_report_or_says_that_it_is_stale(desk, capsys):
    invoke(capsys, "report")
    fix = write_files(desk, {"fix.csv": "date,series,value\n2021-01-13,propane,550\n"}) / "fix.csv"
    errors = invoke(capsys, "correct", fix, "--reason", "a slip", "--no-report")[2]
    assert "week to 2021-01-22 are stale" in errors
    edit(fix, "550", "600")
    assert f"Wrote {desk / PAGE}" in invoke(capsys, "correct", fix, "--reason", "another")[1]
    # The week before falls by 1.2 × 100 / 5 = 24, so this week's 400 is up by that.
    book = openpyxl.load_workbook(desk / "releases/2021-01-22/tables.xlsx")
    figures = [
        cell
        for row in book.worksheets
        for cells in row.values
        for cell in cells
        if isinstance(cell, int | float)
    ]
    assert pytest.approx(24) in figures


@pytest.mark.parametrize(
    "files",
    [
        {"commentary/2021-01-22.md": "A quiet week."},
        {"feeds/benchmarks/b.csv": "date,margin,value\n"},
    ],
)
def test_a_run_rewrites_a_report_whose_other_sources_have_changed(desk, capsys, files):
    invoke(capsys, "report")
    assert backfill(desk, "2021-01-22", "2021-01-22").files == []
    assert desk / PAGE in backfill(write_files(desk, files), "2021-01-22", "2021-01-22").files


@pytest.mark.parametrize("name", ["desk [1]", "50%20off? #1 {x} $HOME *", 'it\'s "a;b" c:\\d é'])
def test_a_desk_works_under_an_odd_name_and_sends_no_telemetry(desk, capsys, name):
    odd = desk.rename(desk.with_name(name))
    write_files(odd, {"petromargin.toml": ""})
    status, _, errors = invoke(capsys, "run", "--week", "2021-01-29", "--desk", odd)
    assert status == 0 and "warning" not in errors
    assert (
        invoke(capsys, "export", odd / "out", "--format", "csv", "--table", "margins", "--desk", odd)[0] == 0
    )
    with open_instance(odd) as instance:
        assert not instance.telemetry_enabled and instance.get_runs_count() == 1
        assert instance.python_log_level == "INFO"  # so dagster.yaml was read
    assert list(odd.parent.iterdir()) == [odd]


@pytest.mark.parametrize("revision", ["000001", "000002"])
def test_a_notice_waits_if_either_side_of_its_figures_is_damaged(desk, revision):
    correct(desk, "2021-01-13,propane,550", report=False)
    (notice,) = desk.glob("releases/notices/*.txt")
    notice.unlink()
    (desk / "warehouse/notified").write_text("1")
    for path in desk.glob(f"warehouse/revisions/{revision}/*-weekly_prices-*"):
        flip_a_bit(path)
    with pytest.raises(Refusal, match=r"weekly_prices.* is missing or damaged"):
        list(send_correction_notices(desk, Warehouse.of_desk(desk).latest(), Settings()))
    assert not notice.exists()
