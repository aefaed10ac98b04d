"""The commands and the Python API, through Dagster."""

import json
import sys

import dagster as dg
import duckdb
import pandas as pd
import pytest
import sqlalchemy

import petromargin
from petromargin.models.feed_definitions import FEEDS
from petromargin.pipelines.cli import COMMANDS
from petromargin.pipelines.history.instance import open_instance
from tests.support.desks import assert_matches, write_files
from tests.support.runs import backfill, command, invoke
from tests.support.warehouses import edit, file_hashes, pdh_desk

WEEK = ("--from", "2021-01-08", "--to", "2021-01-08")


@pytest.fixture
def desk(tmp_path):
    return pdh_desk(tmp_path / "desk")


def test_real_price_files_as_downloaded_reach_plain_duckdb(copy_case, shared):
    desk = copy_case(shared / "cases/public-desk")
    done = command("backfill", "--from", "2018-01-12", "--to", "2026-06-19", cwd=desk)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "Published revision 1: 441 weeks from 2018-01-12 to 2026-06-19.\n"
    with duckdb.connect(desk / "warehouse/petromargin.duckdb", read_only=True) as connection:
        margins = connection.execute("FROM margins").df()
    assert len(margins) == 2250
    assert_matches(margins, desk / "expected/margins.csv", ["date", "route"])


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("feeds/prices/p.csv", "2021-01-05,propane,500", "2021-01-05,propane,5OO", ["p.csv", "row 4"]),
        ("feeds/prices/p.csv", "2021-01-05,propane", "2021-01-32,propane", ["p.csv", "row 4"]),
        (
            "feeds/prices/p.csv",
            "2021-01-05,propane,500",
            "2021-01-04,propane,501",
            ["p.csv", "row 2", "row 4"],
        ),
        ("feeds/fx/fx.csv", "2021-01-05,EUR,USD,1.25", "2021-01-05,EUR,USD,0", ["fx.csv", "row 3"]),
        ("model/m.toml", "feedstocks", "feedstock", ["m.toml", "processes.pdh.feedstock"]),
        ("model/m.toml", "EUR/t", "EUR/gal", ["m.toml", "series.propylene.unit"]),
    ],
)
def test_bad_input_exits_1_names_its_place_and_publishes_nothing(desk, capsys, file, old, new, words):
    edit(desk / file, old, new)
    status, out, err = invoke(capsys, "backfill", "--desk", desk, *WEEK)
    assert (status, out) == (1, "")
    assert all(word in err for word in words), err
    assert "Traceback" not in err
    assert not list(desk.glob("warehouse/revisions/*"))


def test_a_failed_suite_is_a_blocking_check_in_the_desks_dagster_history(desk, capsys):
    edit(desk / "feeds/fx/fx.csv", "2021-01-05,EUR,USD,1.25", "2021-01-05,EUR,USD,-1")
    invoke(capsys, "backfill", "--desk", desk, *WEEK)
    with open_instance(desk) as instance:
        (run,) = instance.get_runs()
        checks = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        green = {
            key.path[0] for key in instance.get_asset_keys() if instance.get_latest_materialization_event(key)
        }
    results = [log.dagster_event.event_specific_data for log in checks]
    assert [result.asset_key.path for result in results if not result.passed] == [["feeds", "fx"]]
    assert sum(result.check_name == "expectations" for result in results) == len(FEEDS)
    assert green == {"model", "feeds"}


def test_damage_to_dagsters_history_is_a_warning_and_every_check_still_runs(desk, capsys):
    write_files(desk, {".dagster/history/runs.db": "not SQLite " * 100})
    status, out, err = invoke(capsys, "backfill", "--desk", desk, *WEEK)
    assert (status, out) == (0, "Published revision 1: the week to 2021-01-08.\n")
    assert "Dagster could not record this run" in err
    edit(desk / "feeds/fx/fx.csv", "2021-01-05,EUR,USD,1.25", "2021-01-05,EUR,USD,-1")
    assert invoke(capsys, "backfill", "--desk", desk, *WEEK)[0] == 1


def test_a_missing_dagster_home_is_named(desk, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path / "absent"))
    status, _, err = invoke(capsys, "backfill", "--desk", desk, *WEEK)
    assert status == 0
    assert "absent is not a folder" in err


def test_a_killed_command_does_not_stay_in_dagsters_queue(desk, capsys):
    with open_instance(desk) as instance:
        for status in (dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED):
            instance.add_run(dg.DagsterRun(job_name="command_run", status=status))
        invoke(capsys, "backfill", "--desk", desk, *WEEK)
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "FAILURE", "FAILURE"]


def test_a_held_run_exits_1_and_calls_on_hold(desk, capsys):
    script = "import sys, shutil; shutil.copy(sys.argv[2], 'told')"
    write_files(desk, {"petromargin.toml": f'on_hold = [{sys.executable!r}, "-c", "{script}"]'})
    edit(desk / "feeds/prices/p.csv", "2021-01-15,propane,500\n", "")
    status, _, err = invoke(capsys, "run", "--desk", desk, "--week", "2021-01-12")
    assert status == 1
    assert "--accept" in err
    assert "no quote on 2021-01-15" in (desk / "told").read_text()
    assert invoke(capsys, "run", "--desk", desk, "--week", "2021-01-12", "--accept")[0] == 0
    assert (desk / "releases/2021-01-15/report.html").exists()


def test_a_refused_correction_leaves_the_desk_byte_for_byte(desk, capsys, tmp_path):
    backfill(desk, "2021-01-08", "2021-01-08")
    before = file_hashes(desk)
    write_files(tmp_path, {"fix.csv": "date,series,value,unit\n\n2021-01-05,propane,1,USD/MWh\n"})
    status, _, err = invoke(capsys, "correct", tmp_path / "fix.csv", "--reason", "x", "--desk", desk)
    assert status == 1
    assert "fix.csv, row 3" in err
    assert file_hashes(desk) == before


def test_query_formats(desk, capsys, monkeypatch):
    backfill(desk, "2021-01-08", "2021-01-08")
    monkeypatch.setenv("PETROMARGIN_DESK", str(desk))
    sql = "SELECT date, variable_margin / 3 AS third, carried, fixed_cost FROM margins WHERE period = 'week'"
    assert (
        invoke(capsys, "query", sql, "--format", "csv")[1]
        == f"date,third,carried,fixed_cost\n2021-01-08,{400 / 3!r},false,\n"
    )
    records = json.loads(invoke(capsys, "query", sql, "--format", "json", "--as-of", "1")[1])
    assert records == [{"date": "2021-01-08", "third": 400 / 3, "carried": False, "fixed_cost": None}]
    assert "133.33" in invoke(capsys, "query", sql)[1]
    pivot = "PIVOT (SELECT period, variable_margin FROM margins) ON period USING max(variable_margin);"
    assert invoke(capsys, "query", pivot, "--format", "csv")[1] == "day,week\n400.0,400.0\n"
    assert "cost_curves" in invoke(capsys, "query", "SHOW TABLES")[1]
    assert invoke(capsys, "query", "SELECT now() > '2020-01-01' AS late, now()", "--format", "csv")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["query", "FROM margin"], 1, "The tables are"),
        (["query", "SELEC 1"], 1, "syntax error"),
        (["query", "COPY margins TO 'x.csv'"], 1, "only reads"),
        (["query", "COPY (PIVOT margins ON route) TO 'x.csv'"], 1, "query"),
        (["query", "FROM enable_logging(storage = 'file', storage_path = 'log')"], 1, "may only read"),
        (["query", "SELECT 1", "--as-of", "7"], 1, "no revision 7"),
        (["query", "SELECT 1", "--as-of", "yesterday"], 2, "not a date"),
        (["run", "--week", "2199-01-01"], 1, "has not closed"),
        (["run", "--week", "2021-01-08", "--day", "2021-01-08"], 2, "--day"),
        (["backfill", "--from", "2021-02-01", "--to", "2021-01-01"], 2, "is after"),
        (["correct", "fix.csv"], 2, "--reason"),
        (["correct", "absent.csv", "--reason", "x"], 1, "absent.csv"),
        (["verify"], 1, "Nothing is published"),
    ],
)
def test_mistakes_get_a_message(desk, capsys, monkeypatch, arguments, status, words):
    monkeypatch.chdir(desk)
    got, out, err = invoke(capsys, *arguments)
    assert (got, out) == (status, "")
    assert words in err


def test_init_makes_a_desk_that_checks_and_never_overwrites(tmp_path, capsys):
    assert invoke(capsys, "check", "--desk", tmp_path)[0] == 1
    assert invoke(capsys, "init", tmp_path)[0] == 0
    assert invoke(capsys, "check", "--desk", tmp_path)[0] == 0
    status, _, err = invoke(capsys, "init", tmp_path)
    assert status == 1
    assert "already has" in err


def test_every_command_has_help_and_there_is_a_version(capsys):
    for each in COMMANDS:
        status, out, _ = invoke(capsys, each.__name__.replace("_", "-"), "--help")
        assert status == 0
        assert each.__doc__.split()[0] in out
    assert invoke(capsys, "--version")[1] == f"petromargin {petromargin.__version__}\n"


def test_the_python_api(desk, tmp_path):
    classes = ["Desk", "Held", "Outcome", "Refusal", "View", "WhatIf"]
    assert petromargin.__all__ == [*classes, "__version__", "build_definitions"]
    opened = petromargin.Desk(desk)
    assert opened.backfill("2021-01-08", pd.Timestamp("2021-01-12")).revision == 1
    assert opened.run("2021-01-22", report=False).revision == 2
    write_files(tmp_path, {"fix.csv": "date,series,value\n2021-01-13,propane,550\n"})
    assert opened.correct(tmp_path / "fix.csv", "a slip").revision == 3
    assert opened.table("margins").query("period == 'week'")["variable_margin"].tolist() == [400, 388, 400]
    with opened.engine(as_of=2).connect() as connection:
        assert connection.scalar(sqlalchemy.text("SELECT min(variable_margin) FROM margins")) == 400
        assert "margins" in sqlalchemy.inspect(connection).get_view_names()
    with pytest.raises(petromargin.Refusal, match="Did you mean 'margins'"):
        opened.table("margin")
