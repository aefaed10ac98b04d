"""The server itself: whom it answers, what it writes, and desks that are not ready."""

import re
import signal

import pytest
from filelock import FileLock

from petromargin.pipelines.workbench_server import MOST_BODY_BYTES
from tests.support.desks import write_files
from tests.support.runs import backfill, invoke
from tests.support.workbench import TOKEN_HEADER, exploring

ONE_MARGIN = {
    "model/pdh.toml": """
commodities = { propane = {}, propylene = {} }
series.propane = { commodity = "propane", unit = "USD/t", frequency = "weekly" }
series.propylene = { commodity = "propylene", unit = "USD/t", frequency = "weekly" }
books.spot.prices = { propane = "propane", propylene = "propylene" }
processes.pdh = { product = "propylene", feedstocks = { propane = 1.2 } }
margins.pdh = { routes.plain.units = ["pdh"], terms.spot.book = "spot" }
""",
    "feeds/prices/propane.csv": "date,series,value\n2024-01-05,propane,500\n",
}
PROPYLENE = "feeds/prices/propylene.csv"
DEARER = {"week": "2024-01-05", "changes": [{"kind": "move", "name": "propane", "amount": "+10%"}]}


def everything_in(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")
    }


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "desk.example"},
        {"Host": "localhost:1"},
        {"Origin": "https://desk.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(server, headers):
    replies = [
        server.session.get(server.url, headers=headers),
        server.ask("status", headers),
        server.send("save", {"name": "foreign"}, headers),
    ]
    assert [reply.status_code for reply in replies] == [403] * 3
    assert server.token not in replies[0].text
    assert not (server.desk / "scenarios/foreign").exists()


def test_its_own_page_is_answered_by_either_name(server):
    own = server.url.rstrip("/").replace("127.0.0.1", "localhost")
    headers = {"Host": own.removeprefix("http://"), "Origin": own, "Sec-Fetch-Site": "same-origin"}
    assert server.ask("status", headers).json()["revision"] == 2
    assert server.ask("status", {"Sec-Fetch-Site": "cross-site"}).status_code == 403


@pytest.mark.parametrize("token", [None, "stale", "é"])
def test_saving_needs_the_token(server, token):
    assert server.send("save", {"name": "tokenless"}, {TOKEN_HEADER: token}).status_code == 403
    assert not (server.desk / "scenarios/tokenless").exists()


def test_requests_that_are_no_call_get_a_problem(server):
    replies = [
        server.ask("earning"),
        server.ask("a/b"),
        server.ask("save", name="got"),
        server.send("status", {}),
        server.send("what_if", b" " * (MOST_BODY_BYTES + 1)),
    ]
    assert [reply.status_code for reply in replies] == [404, 404, 405, 405, 413]
    assert all(reply.json()["problems"][0]["message"] for reply in replies)


def test_it_writes_only_the_scenario_and_waits_for_no_lock(server, tmp_path):
    (scenarios := server.desk / "scenarios").mkdir(exist_ok=True)
    (scenarios / "linked").symlink_to(tmp_path)
    (server.desk / "warehouse/petromargin.duckdb").unlink(missing_ok=True)
    with FileLock(server.desk / "warehouse/.lock"):
        before = everything_in(server.desk.parent)
        for name in ("../model", "a/../../b", "..", ".hidden", "a\\b", str(tmp_path), "", "linked"):
            assert server.send("save", {"name": name}).json()["problems"][0]["field"] == "name"
        assert (
            server.send("save", {"name": "faulty", "changes": [{"kind": "close", "plant": "x"}]}).status_code
            == 400
        )
        for call in ("catalogue", "earnings", "what_if_form", "holds", "scenarios"):
            server.get(call)
        server.post("what_if", {"changes": [{"kind": "close", "plant": "twin_a"}]})
        assert everything_in(server.desk.parent) == before
        server.post("save", {"name": "sound", "changes": [{"kind": "close", "plant": "twin_a"}]})
    changed = {path for path, state in everything_in(server.desk.parent).items() if before.get(path) != state}
    assert {path for path in changed if not path.is_relative_to(scenarios / "sound")} == {scenarios}
    assert not any(tmp_path.iterdir())


def test_a_port_that_is_taken(server, capsys):
    port = re.search(r":(\d+)/", server.url)[1]
    status, _, errors = invoke(capsys, "explore", "--port", port, "--no-browser", "--desk", server.desk)
    assert status == 1
    assert f"port {port} is in use" in errors
    assert "--port" in errors


def test_a_desk_of_one_margin_from_its_first_file_to_its_first_week(tmp_path):
    desk = write_files(tmp_path, ONE_MARGIN | {PROPYLENE: "date,series,value\n2024-01-05,propylene,dear\n"})
    with exploring(desk) as server:
        stamps = [server.get("status")["stamp"]]
        assert PROPYLENE in server.get("desk")["problems"][0]
        assert PROPYLENE in server.send("what_if", DEARER).json()["problems"][0]["message"]
        assert [server.get(call) for call in ("revisions", "holds", "scenarios")] == [[], [], []]
        assert server.get("names")["series"]["propane"] == "Propane"
        for call in ("catalogue", "company", "trading"):
            assert "published yet" in server.ask(call).json()["problems"][0]["message"]

        (desk / PROPYLENE).unlink()
        [need] = server.get("desk")["outlook"]["needs"]
        assert (need["missing"], need["unlocks"]) == ("propylene", 1)

        write_files(desk, {PROPYLENE: "date,series,value\n2024-01-05,propylene,900\n"})
        stamps.append(server.get("status")["stamp"])
        assert server.get("what_if_form", week="2024-01-05")["now"]["series"]["propane"] == "500.0 USD/t"
        outcome = server.post("what_if", DEARER)
        [margin] = outcome["margins"]
        assert (margin["base"], margin["scenario"]) == pytest.approx((900 - 1.2 * 500, 900 - 1.2 * 550))
        assert (outcome["floors"], outcome["curve"], outcome["earnings"]) == ([], None, None)
        assert not (desk / "warehouse").exists()

        backfill(desk, "2024-01-05", "2024-01-05")
        status = server.get("status")
        assert (status["revision"], len({*stamps, status["stamp"]})) == (1, 3)
        assert server.get("margin", key="pdh/plain/spot", unit="USD/t", span="week")["variable_margin"] == [
            300
        ]
        assert server.get("trading")["switches"] == []
        assert "[curves]" in server.ask("company").json()["problems"][0]["message"]

        write_files(
            desk, {"warehouse/holds/2024-01-12.txt": "The week was not published.\n\npropane is late.\n"}
        )
        [hold] = server.get("holds")
        assert (hold["week"], hold["standing"], hold["reasons"]) == ("2024-01-12", True, ["propane is late."])

        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
