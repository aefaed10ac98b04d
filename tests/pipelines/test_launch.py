"""A command's checks and its record in Dagster, whether they are made in child processes or in its own."""

import _thread
import signal
import subprocess
import sys
import threading
from collections import Counter

import dagster as dg
import duckdb
import pytest

from petromargin.assets.publishing import publication
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_definitions import FEEDS
from petromargin.pipelines.history.instance import open_instance
from petromargin.pipelines.history.recording import Recording
from petromargin.sql.tables import TABLES
from tests.support.runs import backfill, invoke
from tests.support.warehouses import edit, file_hashes, pdh_desk, rows

# The command, and then which of the two libraries its own process has loaded.
COMMAND = """
import sys
from petromargin.pipelines.cli import entry_point
try:
    entry_point()
finally:
    print("Loaded:", *{"dagster", "great_expectations"} & sys.modules.keys())
"""
FRIDAY = ("run", "--week", "2021-01-08", "--no-report")


@pytest.fixture
def desk(tmp_path):
    return pdh_desk(tmp_path / "desk")


def in_children(desk, *arguments):
    line = [sys.executable, "-c", COMMAND, *arguments]
    done = subprocess.run(line, cwd=desk, capture_output=True, text=True, timeout=600, check=False)
    assert done.stdout.endswith("Loaded:\n"), done
    return done


def history(desk):
    """The one run's status, how often it made each asset, and its checks' results."""
    with open_instance(desk) as instance:
        (run,) = instance.get_runs()
        logs = instance.all_logs(run.run_id)
    made = Counter(log.asset_materialization.asset_key.path[-1] for log in logs if log.asset_materialization)
    events = (
        log.dagster_event
        for log in logs
        if log.dagster_event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION
    )
    checks = [(c.asset_key.path[-1], c.check_name, c.passed) for c in (e.event_specific_data for e in events)]
    return run.status.value, made, checks


def test_children_check_and_record_a_command_as_its_own_process_would(desk, tmp_path, capsys):
    assert in_children(desk, *FRIDAY).returncode == 0
    status, made, checks = history(desk)
    assert status == "SUCCESS" and made.keys() >= {"model", "plan", *FEEDS, *TABLES}
    assert made["plan"] == made["margins"] == 1 and len(checks) == len(set(checks))
    assert {("fx", "expectations", True), ("releases", "calculation_completes", True)} <= set(checks)
    assert invoke(capsys, *FRIDAY, "--desk", pdh_desk(tmp_path / "twin"))[0] == 0
    assert history(tmp_path / "twin") == (status, made, checks)


@pytest.mark.slow
def test_a_suite_that_fails_in_the_child_stops_the_command(desk):
    edit(desk / "feeds/fx/fx.csv", "2021-01-05,EUR,USD,1.25", "2021-01-05,EUR,USD,-1")
    done = in_children(desk, *FRIDAY)
    assert done.returncode == 1 and "fx.csv, row 3" in done.stderr
    assert not list(desk.glob("warehouse/revisions/*"))
    status, _, checks = history(desk)
    assert status == "FAILURE" and [c for c in checks if not c[2]] == [("fx", "expectations", False)]


def refuse(*_):
    raise Refusal(Problem("", "the results are wrong"))


@pytest.mark.parametrize(
    "line", ["2021-01-06,propan,510", "2021-01-06,propane,1e99", "2021-01-06,propane,510"]
)
def test_a_correction_refused_at_any_step_leaves_nothing_in_the_desk(
    desk, tmp_path, capsys, monkeypatch, line
):
    backfill(desk, "2021-01-08", "2021-01-08", report=False)
    monkeypatch.setattr(publication, "check_results", refuse)
    (tmp_path / "fix.csv").write_text(f"date,series,value\n{line}\n")
    before = file_hashes(desk), sorted(desk.rglob("*"))
    assert invoke(capsys, "correct", tmp_path / "fix.csv", "--reason", "a slip", "--desk", desk)[0] == 1
    assert (file_hashes(desk), sorted(desk.rglob("*"))) == before


def interrupt(*_):
    raise KeyboardInterrupt


def interrupt_a_query(*_):
    """What DuckDB makes of Ctrl-C."""
    threading.Timer(0.1, _thread.interrupt_main).start()
    duckdb.connect(config={"threads": 1}).execute("SELECT sum(hash(range)) FROM range(1000000000000)")


def told(desk):
    """What `on_hold` is given."""
    return "".join(
        note.read_text() for folder in ("holds", "alerts") for note in desk.glob(f"warehouse/{folder}/*")
    )


@pytest.mark.parametrize("stop", [interrupt, interrupt_a_query])
def test_ctrl_c_before_the_revision_publishes_nothing(desk, capsys, monkeypatch, stop):
    monkeypatch.setattr(publication, "check_results", stop)
    status, _, err = invoke(capsys, *FRIDAY, "--desk", desk)
    assert status == 1 and "interrupted. Nothing was published." in err
    assert history(desk)[0] == "FAILURE" and "interrupted" in told(desk)


@pytest.mark.parametrize(
    ("stop", "said"), [(interrupt, "was interrupted after"), (refuse, "results are wrong")]
)
def test_a_stop_after_the_revision_is_a_warning_and_the_team_is_told(desk, capsys, monkeypatch, stop, said):
    monkeypatch.setattr(publication, "follow_up", stop)
    status, _, err = invoke(capsys, *FRIDAY, "--desk", desk)
    assert status == 0 and said in err and said in told(desk)
    assert rows(desk, "SELECT week FROM weeks") == [("2021-01-08",)]


def test_ctrl_c_while_dagster_records_a_refusal_does_not_keep_it_from_the_team(desk, capsys, monkeypatch):
    monkeypatch.setattr(publication, "check_results", refuse)
    monkeypatch.setattr(Recording, "assets", lambda _: signal.raise_signal(signal.SIGINT))
    assert invoke(capsys, *FRIDAY, "--desk", desk)[0] == 1
    assert "the results are wrong" in told(desk)


def test_term_takes_back_a_correction_that_is_filed_but_not_published(desk, tmp_path, capsys, monkeypatch):
    def terminate(*_):
        assert list(desk.glob("feeds/corrections/*")) and callable(signal.getsignal(signal.SIGTERM))
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)  # as `timeout` does

    backfill(desk, "2021-01-08", "2021-01-08", report=False)
    monkeypatch.setattr(publication, "publish", terminate)
    (tmp_path / "fix.csv").write_text("date,series,value\n2021-01-06,propane,510\n")
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # an earlier test's Dagster may have left its own
    status, _, err = invoke(capsys, "correct", tmp_path / "fix.csv", "--reason", "a slip", "--desk", desk)
    assert status == 1 and "interrupted. Nothing was published." in err
    assert not list(desk.glob("feeds/corrections/*")) and history(desk)[0] == "FAILURE"
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
