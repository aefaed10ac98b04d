"""Distributing a week: when it is due, which revision goes, and only once."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from petromargin.assets.delivery.distribution import distribute
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.request import Request, RunKind, run_request
from tests.support.desks import write_files
from tests.support.releases import release_is_current
from tests.support.runs import backfill, correct, invoke, release
from tests.support.unattended import hook_calls, latest, prices, tiny_desk
from tests.support.warehouses import edit

GOOD_FRIDAY = date(2024, 3, 29)
FIX = {"feeds/corrections/fix.csv": "date,series,value,reason\n2024-03-28,propane,440,Vendor's fix\n"}


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.fixture(scope="module")
def published_today(tmp_path_factory):
    root = tiny_desk(tmp_path_factory.mktemp("today"), date(2024, 3, 1), GOOD_FRIDAY)
    backfill(root, "2024-03-08", "2024-03-29")
    return root


@pytest.fixture
def desk(published_today, tmp_path):
    shutil.copytree(published_today, tmp_path, dirs_exist_ok=True)
    open_revision(tmp_path)  # points its DuckDB file at the copy
    return tmp_path


@pytest.fixture
def desk_of_2024(tmp_path):
    tiny_desk(tmp_path, date(2024, 3, 1), GOOD_FRIDAY)
    backfill(tmp_path, "2024-03-08", "2024-03-29", now=at("2024-03-29T23:00"))
    return tmp_path


def test_only_the_latest_week_goes_out_and_only_once(desk, capsys):
    status, output, errors = invoke(capsys, "distribute", "--desk", desk)
    assert status == 0 and "Distributed the week to 2024-03-29, as revision 1." in output
    assert "is due, but is not published" in errors  # the desk is years behind
    status, output, _ = invoke(capsys, "distribute", "--desk", desk)
    assert status == 0 and "already distributed" in output
    files = [str(desk / "releases/2024-03-29" / name) for name in ("report.html", "tables.xlsx")]
    assert hook_calls(desk, "on_release") == [["1", *files]]
    assert all(Path(file).stat().st_size for file in files)


def test_a_long_past_week_goes_out_only_by_name(desk_of_2024, capsys):
    status, output, _ = invoke(capsys, "distribute", "--desk", desk_of_2024)
    assert status == 0 and "Nothing is due" in output and hook_calls(desk_of_2024, "on_release") == []
    assert "Distributed" in invoke(capsys, "distribute", "--week", GOOD_FRIDAY, "--desk", desk_of_2024)[1]


def test_crons_recipe_distributes_nothing_once_the_feeds_have_ended(desk, capsys):
    assert invoke(capsys, "run", "--catch-up", "--desk", desk)[0] == 1
    assert "Nothing is due" in invoke(capsys, "distribute", "--desk", desk)[1]
    assert hook_calls(desk, "on_release") == [] and len(hook_calls(desk, "on_hold")) == 1


@pytest.mark.parametrize("mended", [False, True])
def test_a_week_backfilled_over_a_hold_waits_until_it_is_accepted_or_mended(desk, capsys, mended):
    rows = prices(date(2024, 4, 1), date(2024, 4, 5))
    write_files(desk, {"feeds/prices/new.csv": rows.replace("04-05,propane,400", "04-05,propane,4000")})
    backfill(desk, "2024-04-05", "2024-04-05")
    status, _, errors = invoke(capsys, "distribute", "--desk", desk)
    assert status == 1 and "propane" in errors and "run --week 2024-04-05 --accept" in errors
    assert hook_calls(desk, "on_release") == [] and len(hook_calls(desk, "on_hold")) == 1
    if mended:
        correct(desk, "2024-04-05,propane,400")
    else:
        release(desk, run_request(date(2024, 4, 5), accept=True, reason="Confirmed", report=False))
    assert "Distributed the week to 2024-04-05" in invoke(capsys, "distribute", "--desk", desk)[1]
    assert not (desk / "releases/notices").exists()  # subscribers never had the wrong figure


@pytest.mark.parametrize(
    ("old", "new", "goes_out"),
    [
        ("04-05,propane,400", "04-05,propane,4000", [False, True]),  # the next report's moves start from it
        ("2024-04-05,propane,400\n", "", [True, True]),  # only late
        ("propane = 1.25", "propane = 2.15", [False, False]),  # every later week is calculated with it
    ],
)
def test_later_weeks_wait_while_they_show_an_unaccepted_fault(desk, capsys, old, new, goes_out):
    write_files(desk, {"feeds/prices/new.csv": prices(date(2024, 4, 1), date(2024, 4, 19))})
    edit(desk / ("model/model.toml" if "=" in old else "feeds/prices/new.csv"), old, new)
    backfill(desk, "2024-04-05", "2024-04-05", report=False)

    def would_go(week):
        return invoke(capsys, "distribute", "--dry-run", "--week", week, "--desk", desk)[0] == 0

    later = [date(2024, 4, 12), date(2024, 4, 19)]
    for week, expected in zip(later, goes_out, strict=True):
        warnings = release(desk, run_request(week, report=False)).warnings
        assert would_go(week) == expected
        assert any("run --week 2024-04-05 --accept" in warning for warning in warnings) != expected
    release(desk, run_request(date(2024, 4, 5), accept=True, report=False))
    assert all(map(would_go, later))


def test_a_week_is_due_from_midnight_in_london_after_the_bank_holiday(desk):
    early = distribute(desk, GOOD_FRIDAY, at("2024-04-01T22:59"), Progress())
    assert early.summary == "Nothing is due: the week to 2024-03-29 is for release on 2024-04-02."
    assert hook_calls(desk, "on_release") == []
    assert distribute(desk, GOOD_FRIDAY, at("2024-04-01T23:00"), Progress()).files


def test_by_default_a_week_not_yet_due_gives_way_to_the_one_before(desk):
    assert "2024-03-22" in distribute(desk, None, at("2024-04-01T12:00"), Progress(), dry_run=True).summary


def test_a_weekends_fix_is_part_of_the_release_and_a_later_one_is_a_correction(desk_of_2024):
    desk = desk_of_2024
    release(desk, Request(RunKind.RUN, (GOOD_FRIDAY,), now=at("2024-03-29T23:30")))  # Friday's report
    write_files(desk, FIX)
    release(desk, Request(RunKind.CORRECTION, report=False, now=at("2024-03-30T12:00")))
    distribute(desk, None, at("2024-04-02T08:00"), Progress())
    assert hook_calls(desk, "on_release")[0][0] == "2" and release_is_current(desk, latest(desk), GOOD_FRIDAY)
    assert not (desk / "releases/notices").exists()

    write_files(desk, {name: text.replace("440", "450") for name, text in FIX.items()})
    release(desk, Request(RunKind.CORRECTION, report=False, now=at("2024-04-02T10:00")))
    assert (desk / "releases/notices/correction-000003.txt").exists()
    assert (
        "already distributed, as revision 2"
        in distribute(desk, None, at("2024-04-02T11:00"), Progress()).summary
    )


def test_a_failing_hook_exits_1_and_can_be_tried_again(desk, capsys):
    (desk / "fail").touch()
    status, _, errors = invoke(capsys, "distribute", "--desk", desk)
    assert status == 1 and "exited with status 3" in errors and "was not distributed" in errors
    assert "exited with status 3" in (desk / "warehouse/alerts/distribution.txt").read_text()
    (desk / "fail").unlink()
    assert invoke(capsys, "distribute", "--desk", desk)[0] == 0
    assert len(hook_calls(desk, "on_release")) == 1


def test_two_at_once_distribute_once(desk):
    (desk / "slow").touch()
    with ThreadPoolExecutor() as pool:
        results = list(
            pool.map(lambda _: distribute(desk, None, at("2024-04-02T08:00"), Progress()), range(2))
        )
    assert sorted(len(result.files) for result in results) == [0, 2]
    assert len(hook_calls(desk, "on_release")) == 1


def test_a_dry_run_writes_nothing(desk, capsys):
    before = set(desk.rglob("*"))
    status, output, _ = invoke(capsys, "distribute", "--dry-run", "--week", "2024-03-11", "--desk", desk)
    assert status == 0 and "Would distribute the week to 2024-03-15" in output
    assert set(desk.rglob("*")) == before


def test_a_held_week_is_named(desk):
    class Said(Progress, list):
        say = list.append

    write_files(desk, {"warehouse/holds/2024-04-05.txt": "held"})
    distribute(desk, None, at("2024-04-08T08:00"), said := Said(), dry_run=True)
    assert "2024-04-05 is due, but is not published. It was held" in said[0]


def test_an_unpublished_week_is_refused(desk, capsys):
    status, _, errors = invoke(capsys, "distribute", "--week", "2024-04-05", "--desk", desk)
    assert status == 1 and "does not have the week to 2024-04-05" in errors


def test_with_no_hook_or_no_history_nothing_is_recorded(desk, tmp_path_factory, capsys):
    (desk / "petromargin.toml").unlink()
    status, output, _ = invoke(capsys, "distribute", "--desk", desk)
    assert status == 0 and "no on_release command" in output and not (desk / "warehouse/handed-out").exists()
    empty = tiny_desk(tmp_path_factory.mktemp("empty"), GOOD_FRIDAY, GOOD_FRIDAY)
    assert invoke(capsys, "distribute", "--desk", empty)[:2] == (
        0,
        "Nothing is due: no week is published yet.\n",
    )
