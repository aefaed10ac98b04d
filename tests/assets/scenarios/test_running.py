"""Running a scenario on a desk, as docs/reference/scenarios.md describes it."""

import shutil
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.report import write_release
from petromargin.assets.scenarios.running import run_scenario
from petromargin.models.core.errors import Refusal
from petromargin.sql.database import query
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files
from tests.support.round_desk import CARBON, WEEK, assert_documented, csv, desk_files
from tests.support.runs import backfill, invoke

SATURDAY = datetime(2024, 1, 6, 12, tzinfo=UTC)
TARIFF = {"feeds/duties/tariff.csv": csv("importer,commodity,rate CN,polyethylene,25%")}
PLANTS = "plant,owner,site,country,process,capacity,valid_from,valid_to"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    root = write_files(tmp_path_factory.mktemp("desk"), desk_files(CARBON))
    backfill(root, WEEK, WEEK, report=False)
    return root


@pytest.fixture
def desk(published, tmp_path):
    return shutil.copytree(published, tmp_path / "desk")


def run(desk, files=None, shocks=(), first=None, last=None, now=SATURDAY):
    write_files(desk / "scenarios/s", files or {})
    return run_scenario(
        desk, "s", *(day and date.fromisoformat(day) for day in (first, last)), shocks, now=now
    )


def values(results, sql):
    return query(results, sql).to_numpy().tolist()


def assert_same_tables(one, other):
    for name in TABLES.keys() - {"releases", "weeks", "changes"}:
        pd.testing.assert_frame_equal(
            *(query(each, f"FROM {name} ORDER BY ALL") for each in (one, other)), obj=name
        )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_running_again_removes_reports_of_the_old_results(desk):
    page, _ = write_release(desk, run(desk, TARIFF).results, date.fromisoformat(WEEK))
    write_files(desk / "scenarios/s", {"2023-01-06/report.html": "mine"})
    run(desk, shocks=["naphtha=+10%"])
    assert not page.parent.exists()
    assert (desk / "scenarios/s/2023-01-06/report.html").read_text() == "mine"


def test_an_empty_scenario_equals_the_base_and_names_the_saved_ones(desk):
    write_files(desk / "scenarios/ss", TARIFF)
    outcome = run(desk)
    assert_same_tables(outcome.results, open_revision(desk))
    assert "is empty" in str(outcome.warnings[0]) and "saved scenarios are: ss" in str(outcome.warnings[0])
    comparison = outcome.comparison
    assert not (comparison.margins["differs"].any() or len(comparison.movers) or len(comparison.mixes))


def test_the_stored_tables_equal_an_edited_desks_and_the_desk_is_untouched(desk, tmp_path):
    before = contents(desk)
    outcome = run(desk, TARIFF | {"scenario.toml": 'label = "Dear"\nshocks = ["ethylene=+25%"]'})
    assert {
        path: content for path, content in contents(desk).items() if "scenarios" not in path.parts
    } == before
    edited = {
        path: content.replace(b"polyethylene,0.05", b"polyethylene,0.25").replace(
            b",ethylene,1000\n", b",ethylene,1250\n"
        )
        for path, content in desk_files(CARBON).items()
    }
    backfill(write_files(tmp_path / "edited", edited), WEEK, WEEK, report=False)
    assert_same_tables(open_revision(desk, scenario="s"), open_revision(tmp_path / "edited"))
    assert values(outcome.results, "SELECT kind, reason FROM releases") == [["scenario", "Dear"]]


def test_the_archive_alone_gives_the_changed_desk(desk):
    results = run(desk, TARIFF | {"model/a.toml": "carbon.KR.price = 70"}, ["ethane=+10%"]).results
    for folder in ("model", "feeds", "scenarios/s/model", "scenarios/s/feeds"):
        shutil.rmtree(desk / folder)
    changed = archived(results)
    assert (changed.model.carbon["KR"].price, changed.base_market.model.carbon["KR"].price) == (70, 50)
    assert changed.inputs.duties[["rate", "file"]].to_numpy().tolist() == [
        [0.25, "scenarios/s/feeds/duties/tariff.csv"]
    ]
    assert changed.inputs.quotes.set_index("series")["value"]["ethane"] == pytest.approx(22)


def test_a_second_run_neither_compounds_nor_keeps_the_first(desk):
    naphtha = "SELECT week::VARCHAR, round(value) FROM weekly_prices WHERE series = 'naphtha' ORDER BY week"
    run(desk, shocks=["naphtha=+10%"], last="2024-01-12")
    kept = len(contents(desk / "scenarios/s/results/inputs"))
    assert values(run(desk, shocks=["naphtha=+10%"]).results, naphtha) == [[WEEK, 660]]
    last = run(desk, shocks=["ethane=+1"])
    assert values(last.results, naphtha) == [[WEEK, 600]]
    assert "without the last one's --shock naphtha=+10%" in str(last.warnings[0])
    assert len(list(desk.glob("scenarios/s/results/revisions/*"))) == 1
    assert len(contents(desk / "scenarios/s/results/inputs")) == kept


def test_the_base_is_the_desk_as_it_is_now(desk):
    write_files(
        desk, {"feeds/corrections/a.csv": csv(f"date,series,value,reason {WEEK},naphtha,500,unpublished")}
    )
    margin = run(desk, shocks=["naphtha=+10%"]).comparison.margins.set_index("margin").loc["ethylene"]
    assert (margin["base"], margin["scenario"]) == pytest.approx((1000 + 450 - 1000, 1000 + 450 - 1100))


def test_a_scenarios_price_beats_the_desks_correction_and_its_own_correction_beats_both(desk):
    fixes = f"date,series,value,reason {WEEK},naphtha,500,desk {WEEK},ethane,30,desk"
    write_files(desk, {"feeds/corrections/z.csv": csv(fixes)})
    files = {
        "feeds/prices/a.csv": csv(f"date,series,value {WEEK},naphtha,700 {WEEK},ethane,40"),
        "feeds/corrections/a.csv": csv(f"date,series,value,reason {WEEK},ethane,,withdrawn"),
        "feeds/fx/a.csv": csv(f"date,base,quote,rate {WEEK},USD,EUR,0.5"),
    }
    prices = dict(values(run(desk, files).results, "SELECT series, value FROM weekly_prices"))
    assert (prices["naphtha"], prices["naphtha_europe"], "ethane" in prices) == (700, 1000, False)


def test_the_closure_in_the_docs(desk):
    closed = {
        "feeds/capacity/a.csv": csv(
            f"{PLANTS} Ulsan-Cracker,birch,ulsan,KR,cracker_naphtha,600000,,2023-12-31"
        )
    }
    comparison = run(desk, closed).comparison
    floors = comparison.floors.query("basis == 'nameplate'").set_index("product")
    for side, printed in (("base", "940"), ("scenario", "1,090")):
        assert_documented("scenarios.md", floors[side]["polyethylene"], printed)
    assert comparison.movers[["product", "plant", "note"]].to_numpy().tolist() == [
        ["ethylene", "ulsan_cracker", "off the curve"],
        ["propylene", "ulsan_cracker", "off the curve"],
        ["polyethylene", "ningbo_pe", ""],
        ["polyethylene", "ulsan_pe", ""],
    ]


def test_plants_that_change_feed_or_go_down_are_listed(desk):
    files = {
        "feeds/flexibility/a.csv": csv("plant,process,min_share,max_share ulsan_cracker,cracker_ethane,0,1"),
        "feeds/outages/a.csv": csv("plant,first_day ningbo_pe,2024-01-05"),
    }
    comparison = run(desk, files, ["ethane=+400%"]).comparison
    assert comparison.mixes.to_numpy().tolist() == [
        ["ningbo_cracker", "cracker_ethane 25%, cracker_naphtha 75%", "cracker_naphtha 100%"],
        ["ulsan_cracker", "cracker_naphtha 100%", "cracker_ethane 100%"],
    ]
    assert "available 7,000 → 6,000 t" in comparison.movers["note"].tolist()


def test_the_forward_view_in_the_docs(desk):
    files = {
        "feeds/prices/a.csv": csv(
            "date,series,value 2024-01-19,naphtha_europe,520 2024-02-09,naphtha_europe,540"
        ),
        "feeds/fx/a.csv": csv("date,base,quote,rate 2024-01-26,EUR,USD,1.30"),
        "feeds/capacity/a.csv": csv(f"{PLANTS} new_pe,fir,ningbo,CN,polyethylene,365250,2024-02-01,"),
        "feeds/outages/a.csv": csv("plant,first_day new_pe,2024-02-09"),
    }
    outcome = run(desk, files, last="2024-02-09")
    prices = dict(
        values(
            outcome.results, "SELECT week::VARCHAR, value FROM weekly_prices WHERE series = 'naphtha_europe'"
        )
    )
    for week, printed in (("2024-01-12", "625"), ("2024-01-19", "650"), ("2024-02-09", "702")):
        assert_documented("scenarios.md", prices[week], printed)
    sql = "SELECT round(available) FROM plant_costs WHERE plant = 'new_pe' ORDER BY week"
    assert values(outcome.results, sql) == [[7000], [6000]]
    said = " ".join(outcome.assumptions)
    assert "that of 2024-01-26: 1.3 USD" in said and "carried from an earlier quote: ethane" in said
    assert "Forward view." in outcome.page.read_text(encoding="utf-8")
    assert open_revision(desk).manifest.published_weeks == [date.fromisoformat(WEEK)]


def test_a_fixing_that_was_stale_at_the_last_close_is_not_held(desk):
    prices = {"feeds/prices/a.csv": csv("date,series,value 2024-02-09,naphtha_europe,540")}
    outcome = run(desk, prices, first="2024-02-09", now=datetime(2024, 1, 20, 12, tzinfo=UTC))
    assert values(outcome.results, "SELECT missing FROM gaps WHERE result = 'naphtha_europe'") == [["EUR"]]


def test_with_nothing_published_it_runs_the_last_closed_week(tmp_path):
    outcome = run(write_files(tmp_path, desk_files()), shocks=["naphtha=+1%"])
    assert outcome.comparison.weeks == [date.fromisoformat(WEEK)] and not outcome.scenario.is_forward
    assert not (tmp_path / "warehouse").exists()


def test_changes_that_cannot_take_effect_are_warned_of(desk):
    later = "changes = [{ valid_from = 2023-01-01, price = 60 }]\n"
    write_files(desk, desk_files(CARBON + later, duties="CN,,polyethylene,0.06,2023-01-01"))
    strays = {
        "model/a.toml": "carbon.KR.price = 70",
        "duties.csv": "",
        "feeds/prices/a.csv": csv(f"date,series,value {WEEK},napta,1"),
    }
    said = "\n".join(map(str, run(desk, TARIFF | strays).warnings))
    assert "scenarios/s/duties.csv: is not read" in said
    assert "scenarios/s/feeds/prices/a.csv: gives no quote" in said
    assert "tariff.csv, row 2: has no effect from 2023-01-01, when feeds/duties/desk.csv, row 3" in said
    assert "key carbon.KR.price: has no effect" in said


def test_a_likely_slip_is_warned_of_in_the_scenarios_rows_and_not_in_the_desks(desk):
    write_files(desk, desk_files(duties="KR,,polyethylene,1,"))
    steep = {"feeds/duties/a.csv": csv("importer,exporter,commodity,rate,valid_from CN,,polyethylene,1,")}
    [warning] = run(desk, steep).warnings
    assert "scenarios/s/feeds/duties/a.csv, row 2: the duty on polyethylene is 100%" in str(warning)


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        ("scenario.toml", 'shock = ["ethane=+1%"]', "scenario.toml, key shock: .* Did you mean 'shocks'"),
        ("scenario.toml", 'shocks = "ethane=+1%"', "not a list"),
        ("scenario.toml", 'shocks = ["oil=+1%"]', "scenario.toml, key shocks: .* matches no"),
        ("scenario.toml", "label = ", "not valid TOML"),
        ("model/a.toml", "processes.polyethylene.catalyst = 1", "scenarios/s/model/a.toml, key processes"),
        ("feeds/duty/a.csv", "", "scenarios/s/feeds/duty/a.csv: is in no feed's folder"),
        (
            "feeds/duties/a.csv",
            "importer,commodity,rate\nCN,polyethylene,-1",
            "scenarios/s/feeds/duties/a.csv, row 2",
        ),
        (
            "feeds/duties/a.csv",
            "importer,commodity,rate\nXQ,polyethylene,0",
            "scenarios/s/feeds/duties/a.csv, row 2",
        ),
        (
            "feeds/outages/a.csv",
            "plant,first_day\nulsan_p,2024-01-01",
            "scenarios/s/feeds/outages/a.csv, row 2",
        ),
        (
            "feeds/prices/a.csv",
            f"date,series,value\n{WEEK},ethane,1\n{WEEK},ethane,2",
            "scenarios/s/feeds/prices/a.csv",
        ),
    ],
)
def test_a_faulty_file_is_refused_by_name(desk, path, text, words):
    with pytest.raises(Refusal, match=words):
        run(desk, {path: text})
    assert not (desk / "scenarios/s/results").exists()


def test_a_desk_with_only_prices_and_margins_has_scenarios(tmp_path, capsys):
    files = {path: content for path, content in desk_files().items() if "prices" in path or "fx" in path}
    files["model/desk.toml"] = desk_files()["model/desk.toml"].partition(b"[fixed_costs")[0]
    asked = ["scenario", "s", "--shock", "naphtha=+10%", "--to", WEEK, "--desk", write_files(tmp_path, files)]
    status, out, _ = invoke(capsys, *asked)
    assert status == 0 and "1 of 2 move" in out and "floors" not in out


def test_the_commands_print_both_sides(desk, capsys):
    write_files(desk / "scenarios/s", TARIFF | {"scenario.toml": 'label = "<b>Dear</b>"'})
    status, out, _ = invoke(capsys, "scenario", "s", "--shock", "naphtha=+10%", "--desk", desk)
    lines = [line.split() for line in out.splitlines()]
    assert status == 0 and ["ethylene", "naphtha", "spot", "250.00", "130.00", "-120.00"] in lines
    assert ["ethylene", "asia", "nameplate", "850.00", "970.00", "120.00", "ulsan_cracker"] in lines
    page = (desk / "scenarios/s/comparison.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Dear" in page and "<b>Dear" not in page

    asked = ["delivered", "polyethylene", "--to", "Shanghai", "--format", "csv", "--desk", desk]
    assert invoke(capsys, *asked)[1].splitlines()[2].startswith("2,ulsan_pe,KR,")
    assert "No plant has a freight path to BR" in invoke(capsys, *asked, "--to", "BR")[2]
    header, *_, last = (line.split(",") for line in invoke(capsys, *asked, "--scenario", "s")[1].splitlines())
    ulsan = dict(zip(header, last, strict=True))
    assert (ulsan["plant"], ulsan["base_rank"], ulsan["rank"]) == ("ulsan_pe", "2", "3")
    assert float(ulsan["change"]) == pytest.approx((940 + 120 + 30) * 1.25 - 1018.5)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["scenario", "s", "--shock", "oil=+10%"], 1),
        (["scenario", "../s"], 1),
        (["scenario", "s", "--from", "2024-02-01", "--to", "2024-01-01"], 2),
        (["delivered", "polyethylene", "--to", "atlantis"], 1),
        (["delivered", "polyethylene", "--to", "CN", "--scenario", "s"], 1),
    ],
)
def test_a_mistake_on_the_command_line_leaves_nothing_behind(desk, capsys, arguments, expected):
    assert invoke(capsys, *arguments, "--desk", desk)[:2] == (expected, "")
    assert not (desk / "scenarios").exists()
