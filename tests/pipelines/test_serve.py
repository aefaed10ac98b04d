"""One real `petromargin serve`. Whatever it publishes, a twin desk publishes by command, and the tables agree."""

import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
import requests
from dagster._core.scheduler.instigation import InstigatorStatus

from petromargin import Desk
from petromargin.models.core.calendar import WEEK, last_closed_week
from petromargin.pipelines.history.instance import open_instance
from tests.support.desks import write_files
from tests.support.friday_schedule import record_friday_schedule
from tests.support.runs import invoke
from tests.support.unattended import all_tables, hook_calls, latest, published, tiny_desk

pytestmark = pytest.mark.slow

PATIENCE_S = 300
REPOSITORY = {"repositoryLocationName": "petromargin", "repositoryName": "__repository__"}
FRIDAY = last_closed_week(datetime.now(UTC) - timedelta(hours=1))  # the last to have reached 18:00


def week(weeks_ago):
    return str(FRIDAY - weeks_ago * WEEK)


@dataclass
class Served:
    root: Path
    twin: Path
    port: int
    process: subprocess.Popen
    log: Path
    restless: Path | None = None  # touched while waiting, so that the sensor starts no run of its own

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            if self.restless:
                self.restless.touch()
            time.sleep(0.5)
        return found

    def graphql(self, query, **variables):
        with requests.Session() as session:
            session.trust_env = False
            body = {"query": query, "variables": variables}
            reply = session.post(
                f"http://127.0.0.1:{self.port}/graphql", json=body, timeout=PATIENCE_S
            ).json()
        assert "errors" not in reply, reply
        return next(iter(reply["data"].values()))

    def runs(self, **filters):
        query = "query($f: RunsFilter) { runsOrError(filter: $f) { ... on Runs { results { id status jobName } } } }"
        return self.graphql(query, f=filters)["results"]

    def outcome(self, **filters):
        """The status of the newest run that matches, once it has ended."""
        ended = ["SUCCESS", "FAILURE", "CANCELED"]
        return self.wait_for(lambda: self.runs(**filters, statuses=ended))[0]["status"]

    def launch(self, job, config=None, tags=None, **selector):
        query = """mutation($p: ExecutionParams!) { launchRun(executionParams: $p) {
            ... on LaunchRunSuccess { run { id } } ... on Error { message } } }"""
        parameters = {
            "selector": REPOSITORY | {"jobName": job} | selector,
            "runConfigData": config or {},
            "executionMetadata": {"tags": [{"key": k, "value": v} for k, v in (tags or {}).items()]},
        }
        return self.outcome(runIds=[self.graphql(query, p=parameters)["run"]["id"]])

    def assert_same_as(self, capsys, *command):
        assert invoke(capsys, *command, "--desk", self.twin)[0] == 0
        assert all_tables(self.root) == all_tables(self.twin)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A copy of a desk with a gap in its history and an odd name, once Friday's schedule has run on it."""
    folder = tmp_path_factory.mktemp("served")
    twin = tiny_desk(folder / "twin", FRIDAY - 22 * WEEK, FRIDAY, hooks=["on_hold"])
    root, log = folder / "desk [a] 50%?", folder / "log"
    Desk(twin).backfill(week(20), week(19))
    Desk(twin).backfill(week(1), week(1))
    shutil.copytree(twin, root)
    with open_instance(root) as instance:  # last served on Friday morning, so the daemon owes that tick
        morning = datetime.combine(FRIDAY, datetime.min.time(), UTC)
        record_friday_schedule(instance, InstigatorStatus.DECLARED_IN_CODE, morning)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with log.open("w") as output:
        line = [sys.executable, "-m", "petromargin", "serve", "--desk", root, "--port", str(port)]
        process = subprocess.Popen(line, stdout=output, stderr=output, cwd=folder)
    try:
        desk = Served(root, twin, port, process, log)
        desk.wait_for(lambda: f"at http://127.0.0.1:{port}" in log.read_text())
        assert desk.outcome(tags=[{"key": "dagster/schedule_name", "value": "friday_job"}]) == "SUCCESS"
        assert latest(twin).number == 2  # the original was not touched
        Desk(twin).run(FRIDAY)
        yield desk
    finally:
        process.terminate()
        process.wait(PATIENCE_S)


def test_a_scheduled_run_publishes_its_friday_as_the_command_does(served):
    assert {week(20), week(19), week(0)} <= set(published(served.root))
    assert week(2) not in published(served.root)
    assert all_tables(served.root) == all_tables(served.twin)
    assert (served.root / "releases" / week(0) / "report.html").exists()
    served.wait_for(lambda: f"Published revision 3: the week to {FRIDAY}." in served.log.read_text())


def test_schedules_and_sensors_start_running(served):
    query = """query($r: RepositorySelector!) { repositoryOrError(repositorySelector: $r) { ... on Repository {
        schedules { state: scheduleState { status } } sensors { state: sensorState { status } } } } }"""
    found = served.graphql(query, r=REPOSITORY)
    assert [each["state"]["status"] for each in found["schedules"] + found["sensors"]] == ["RUNNING"] * 7


def test_an_asset_backfill_publishes_as_the_command_does(served, capsys):
    assets = served.graphql("{ assetNodes { assetKey { path } } }")
    query = """mutation($p: LaunchBackfillParams!) { launchPartitionBackfill(backfillParams: $p) {
        ... on LaunchBackfillSuccess { backfillId } ... on Error { message } } }"""
    selection = {"assetSelection": [a["assetKey"] for a in assets], "partitionNames": [week(18), week(17)]}
    backfill = served.graphql(query, p=selection)["backfillId"]
    tags = {"dagster/backfill": backfill, "dagster/asset_partition_range_end": week(17)}
    assert served.outcome(tags=[{"key": key, "value": value} for key, value in tags.items()]) == "SUCCESS"
    served.assert_same_as(capsys, "backfill", "--from", week(18), "--to", week(17))


def test_the_release_asset_alone_publishes_as_the_command_does(served, capsys):
    alone = {"assetSelection": [{"path": ["release"]}], "assetCheckSelection": []}
    assert served.launch("__ASSET_JOB", tags={"dagster/partition": week(16)}, **alone) == "SUCCESS"
    assert week(16) in published(served.root)
    served.assert_same_as(capsys, "run", "--week", week(16))


def test_a_dropped_correction_file_publishes_as_the_command_does(served, capsys):
    before = latest(served.root).number
    rows = f"date,series,value,reason\n{week(19)},propane,450,Vendor's fix\n"
    write_files(served.root, {"feeds/corrections/0001-correction.csv": rows})
    served.wait_for(lambda: latest(served.root).number > before)  # the sensor may have had an earlier run
    assert served.outcome(tags=[{"key": "dagster/sensor_name", "value": "desk_changes"}]) == "SUCCESS"
    assert latest(served.root).number == before + 1
    fix = write_files(served.twin.parent, {"fix.csv": rows}) / "fix.csv"
    served.assert_same_as(capsys, "correct", fix, "--reason", "Vendor's fix")


def test_a_slipped_digit_fails_one_check_and_leaves_the_others_unblamed(served):
    quote = f"{week(10)},propane,400\n"
    path = served.root / "feeds/prices/prices.csv"
    original = path.read_text()
    served.restless = path
    path.write_text(original.replace(quote, quote.replace(",400", ",4000")))
    status = served.launch("publish", {"resources": {"publication": {"config": {"week": week(10)}}}})
    path.write_text(original)
    served.restless = None
    query = """{ assetNodeOrError(assetKey: {path: ["plan"]}) { ... on AssetNode { assetChecksOrError {
        ... on AssetChecks { checks { name last: executionForLatestMaterialization { status } } } } } } }"""
    checks = served.graphql(query)["assetChecksOrError"]["checks"]
    red = [check["name"] for check in checks if check["last"] and "FAILED" in check["last"]["status"]]
    assert (status, red) == ("FAILURE", ["no_slipped_digits"])
    assert hook_calls(served.root, "on_hold")


def test_weeks_published_by_command_are_marked(served):
    query = '{ assetNodeOrError(assetKey: {path: ["release"]}) { ... on AssetNode { partitionStats { numMaterialized } } } }'
    count = len(published(served.root))
    assert served.wait_for(lambda: served.graphql(query)["partitionStats"]["numMaterialized"] == count)


def test_the_backfill_completes(served):
    """Here, because the daemon looks at a backfill only every 30 seconds, and the tests above fill the wait."""
    query = "{ partitionBackfillsOrError { ... on PartitionBackfills { results { status } } } }"
    served.wait_for(lambda: served.graphql(query)["results"] != [{"status": "REQUESTED"}])
    assert served.graphql(query)["results"] == [{"status": "COMPLETED_SUCCESS"}]


def test_a_command_line_run_cannot_be_repeated_on_the_desk_it_came_from(served):
    query = (
        """mutation($p: ReexecutionParams!) { launchRunReexecution(reexecutionParams: $p) { __typename } }"""
    )
    before = latest(served.root).number, latest(served.twin).number
    first = served.runs()[-1]  # the twin's backfill, which came along in the copy
    reply = served.graphql(query, p={"parentRunId": first["id"], "strategy": "ALL_STEPS"})
    assert reply["__typename"] != "LaunchRunSuccess"
    assert (latest(served.root).number, latest(served.twin).number) == before


def test_a_second_serve_is_refused(served, capsys):
    status, _, errors = invoke(capsys, "serve", "--desk", served.root, "--port", served.port)
    assert status == 1 and "is already being served" in errors
    status, _, errors = invoke(capsys, "serve", "--desk", served.twin, "--port", served.port)
    assert status == 1 and f"port {served.port} cannot be used" in errors and "--port" in errors


def test_it_listens_on_the_loopback_alone_and_term_leaves_no_process(served):
    """Last, because it stops the server."""
    children = psutil.Process(served.process.pid).children(recursive=True)
    listening = set()
    for child in children:
        with suppress(psutil.NoSuchProcess):  # a run that has just ended
            listening |= {c.laddr for c in child.net_connections() if c.status == "LISTEN"}
    assert listening == {("127.0.0.1", served.port)}
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(PATIENCE_S) == 0
    _, alive = psutil.wait_procs(children, timeout=10)
    assert len(children) >= 3 and [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in served.log.read_text() and "DEBUG" not in served.log.read_text()
    assert all(week(10) in note for _, note in hook_calls(served.root, "on_hold"))
