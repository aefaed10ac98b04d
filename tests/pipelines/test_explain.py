"""`explain` and `sensitivity` from the command line, on a published desk."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import pytest

from petromargin.models.margins import route_margins
from tests.support.browser import chromium
from tests.support.desks import write_files
from tests.support.explained import AFTER, BEFORE, DESK, MODEL, PRICES, edited
from tests.support.runs import backfill, invoke

MARGIN = "cracker/naphtha/spot"
OTHER_PERIODS = """
[margins.daily]
period = "day"
routes.naphtha = { units = ["cracker"] }
terms.spot = { book = "spot" }

[margins.monthly]
period = "month"
routes.naphtha = { units = ["cracker"] }
terms.spot = { book = "spot" }

[margins.off]
enabled = false
routes.naphtha = { units = ["cracker"] }
terms.spot = { book = "spot" }
"""
CAPACITY = """plant,owner,site,country,process,capacity,valid_from,name
cracker_a,Ash,rotterdam,NL,cracker,300000,,Ash One
polymer_a,Ash,rotterdam,NL,polymer,400000,,
<b>cracker_b</b>,Beech\x1b[2J,teesside,GB,cracker,200000,2024-03-05,
"""


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """The worked desk, with an earlier week that has no prices. Revision 2 corrects naphtha to 510."""
    files = edited(DESK, ("2024-03-07,EUR", "2024-02-29,EUR,USD,1.1\n2024-03-07,EUR"))
    february = "2024-02-29,ethylene_nwe,900\n2024-02-29,naphtha_nwe,400\n2024-02-29,power_nwe,100\n"
    files |= {
        "model/model.toml": MODEL + OTHER_PERIODS,
        "feeds/prices/prices.csv": PRICES + february,
        "feeds/capacity/capacity.csv": CAPACITY,
    }
    root = write_files(tmp_path_factory.mktemp("explain"), files)
    backfill(root, "2024-02-23", AFTER)
    write_files(
        root, {"feeds/corrections/001.csv": f"date,series,value,reason\n{AFTER},naphtha_nwe,510,Typo\n"}
    )
    backfill(root, AFTER, AFTER)
    return root


@pytest.fixture
def ask(desk, capsys):
    return lambda *arguments: invoke(capsys, *arguments, "--desk", desk)


def test_workings_as_of_each_revision(ask):
    status, first, said = ask("explain", MARGIN, "--as-of", 1)
    assert (status, said) == (0, "")
    assert "Variable margin: 157.40 USD/t of ethylene" in first
    assert "feeds/prices/prices.csv, row 6" in first
    latest = ask("explain", MARGIN, "--week", "2024-03-02")[1]
    assert "Variable margin: 138.80" in latest  # 157.4 − 10 × 1.86
    assert "feeds/corrections/001.csv, row 2; corrected: Typo" in latest


def test_a_scenario_is_explained_from_its_own_inputs(ask):
    assert ask("scenario", "dearer", "--shock", "naphtha=+10%")[0] == 0
    status, out, said = ask("explain", MARGIN, "--scenario", "dearer")
    assert (status, said) == (0, "")
    assert "(scenario dearer)\nVariable margin: 43.94" in out  # 138.8 − 51 × 1.86


def test_workings_as_rows(ask):
    rows = json.loads(ask("explain", "Ash one", "--as-of", 1, "--format", "json")[1])
    assert [row["value"] for row in rows if row["item"] == "Total cost"] == pytest.approx([950])


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_bridge_is_plain_rows(ask, format):
    status, out, said = ask("explain", MARGIN, "--vs", BEFORE, "--as-of", 1, "--format", format)
    rows = json.loads(out) if format == "json" else list(csv.DictReader(io.StringIO(out)))
    assert (status, said) == (0, "")
    assert [list(row) for row in rows] == [["driver", "effect"]] * 3
    assert {row["driver"]: float(row["effect"]) for row in rows} == pytest.approx(
        {"ethylene_nwe": 103.5, "EUR": 94.5, "naphtha_nwe": -93}
    )


def test_a_bridge_for_reading(ask):
    lines = [line.split() for line in ask("explain", MARGIN, "--vs", BEFORE, "--as-of", 1)[1].splitlines()]
    assert ["ethylene_nwe", "+103.50", "1,000.00", "1,100.00", "EUR/t"] in lines
    assert ["EUR", "+94.50", "1.1", "1.2"] in [line[:4] for line in lines]
    assert ["Change", "+105.00"] in lines


def test_a_bridge_to_the_same_week_is_empty(ask):
    assert ask("explain", MARGIN, "--vs", "2024-03-04", "--format", "csv") == (
        0,
        "driver,effect\n",
        f"Both dates name the week to {AFTER}.\n",
    )


@pytest.mark.parametrize(
    ("margin", "day", "shown", "noted"),
    [
        ("daily", None, "Friday 2024-03-08", False),
        ("daily", "2024-02-29", "Thursday 2024-02-29", False),
        ("daily", "2024-03-05", "Friday 2024-03-01", True),
        ("daily", "2024-03-02", "Friday 2024-03-08", True),
        ("monthly", None, "February 2024", False),
        ("monthly", "2024-02-01", "February 2024", False),
        ("monthly", AFTER, "February 2024", True),
    ],
)
def test_days_and_months(ask, margin, day, shown, noted):
    status, out, said = ask("explain", f"{margin}/naphtha/spot", *(["--week", day] if day else []))
    assert (status, out.splitlines()[0]) == (0, f"{margin}/naphtha/spot, {shown} (revision 2)")
    assert said.endswith(f"showing {shown}.\n") if noted else not said


@pytest.mark.parametrize("what", [MARGIN, "polymer_a"])
def test_a_gap_is_explained(ask, what):
    status, out, said = ask("explain", what, "--week", "2024-02-23")
    assert (status, said) == (0, "")
    assert ": none" in out.splitlines()[1]
    assert "naphtha_nwe   no quote in the period or the 35 days before" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain", "cracker/naptha/spot"], f"Did you mean {MARGIN}"),
        (["explain", "cracker"], f"Use one of: {MARGIN}."),
        (["explain", "polymer_b"], "Did you mean polymer_a"),
        (["explain", "off/naphtha/spot"], "switched off"),
        (["explain", MARGIN, "--product", "pygas"], "is for plants"),
        (["explain", "cracker_a", "--product", "pygass"], "Did you mean 'pygas'?"),
        (["explain", MARGIN, "--week", "2024-03-09"], "does not have the week to 2024-03-15"),
        (["explain", "daily/naphtha/spot", "--week", "2024-03-12"], "does not have the week to 2024-03-15"),
        (["explain", "monthly/naphtha/spot", "--week", "2024-01-12"], "no monthly margins for January 2024"),
        (["explain", MARGIN, "--vs", "2024-02-23"], "it lacks naphtha_nwe"),
        (
            ["explain", "<b>cracker_b</b>", "--vs", BEFORE],
            "from 2024-03-05 (feeds/capacity/capacity.csv, row 4)",
        ),
        (["explain", MARGIN, "--scenario", "none"], "has no results"),
        (["sensitivity", "ethylene/europ"], "Did you mean ethylene/europe"),
        (["sensitivity", "polyethylene/europe"], "supply_demand has no rows of polyethylene"),
        (["sensitivity", "ethylene/europe", "--week", "2024-02-23"], "cracker_a cannot be costed"),
    ],
)
def test_refusals(ask, arguments, message):
    status, out, said = ask(*arguments)
    assert (status, out) == (1, "")
    assert message in said


def test_an_empty_desk(tmp_path, capsys):
    status, _, said = invoke(capsys, "explain", MARGIN, "--desk", write_files(tmp_path, DESK))
    assert status == 1
    assert "no week is published yet" in said


def test_a_name_cannot_drive_the_terminal(ask):
    out = ask("explain", "<b>cracker_b</b>")[1]
    assert "owned by Beech" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("command", [["explain"], ["explain", "--vs", BEFORE], ["sensitivity"]])
def test_another_calculation_is_never_passed_off_as_the_published_one(ask, monkeypatch, command):
    flows = route_margins.flows
    monkeypatch.setattr(route_margins, "flows", lambda *route: replace(flows(*route), catalysts_usd=11))
    said = ask(*command, MARGIN, "--as-of", 1, "--format", "csv")[2]
    assert "revision 1 has 157.400000 as the variable margin" in said
    assert "works out 156.400000" in said


def test_sensitivities_and_break_evens(ask):
    lines = [line.split() for line in ask("sensitivity", MARGIN, "--as-of", 1)[1].splitlines()]
    assert ["naphtha_nwe", "+93.00", "-93.00"] in lines
    assert [
        "ethylene",
        "ethylene_nwe",
        "1,320.00",
        "1,145.11",
        "-174.89",
        "USD/t",
        "954.26",
        "EUR/t",
    ] in lines
    rows = json.loads(ask("sensitivity", MARGIN, "--as-of", 1, "--format", "json")[1])
    assert [row["break_even"] for row in rows if row["kind"] == "feedstock"] == pytest.approx(
        [500 + 157.4 / 1.86]
    )


def test_the_tornado_in_a_browser(ask, tmp_path):
    chart = tmp_path / "charts" / "floor.html"
    assert ask("sensitivity", "ethylene/europe", "--as-of", 1, "--chart", chart)[0] == 0
    with chromium() as browser:
        page = browser.new_page(offline=True)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(chart.as_uri())
        rows = page.locator(".tornado tbody tr")
        assert "up: <b>cracker_b</b> is marginal" in rows.nth(1).inner_text()
        down, up = (rows.nth(0).locator(way).bounding_box() for way in (".lowered", ".raised"))
        demand = rows.nth(1).locator(".raised").bounding_box()
    assert not errors
    assert "<script" not in chart.read_text(encoding="utf-8")
    assert down["x"] + down["width"] == pytest.approx(up["x"], abs=0.5)
    assert (down["width"], demand["width"]) == pytest.approx((up["width"], up["width"] * 10 / 90), abs=0.5)


def test_the_list_of_commands_reads_whole(capsys):
    listed = " ".join(invoke(capsys, "--help")[1].partition("Commands:")[2].split())
    assert "Show what a 10% move in each input does to a margin or a floor." in listed
    assert "..." not in listed


def test_the_chart_cannot_overwrite_a_feed(ask, desk):
    assert ask("sensitivity", MARGIN, "--chart", desk / "feeds/prices/prices.csv")[0] == 2


def test_how_each_answer_is_laid_out(tmp_path, capsys):
    backfill(write_files(tmp_path, DESK), BEFORE, AFTER)
    expected = (Path(__file__).parents[1] / "cases/explained.txt").read_text(encoding="utf-8")
    examples = [example.split("\n", 1) for example in expected.split("$ petromargin ")[1:]]
    assert len(examples) == 4
    for command, shown in examples:
        assert shown.strip("…\n") in invoke(capsys, *command.split(), "--desk", tmp_path)[1]


def test_a_floors_bridge_names_the_marginal_plant(ask):
    status, printed, said = ask(
        "explain", "ethylene/europe", "--vs", BEFORE, "--as-of", 1, "--format", "json"
    )
    assert (status, said) == (0, "Marginal in both weeks: cracker_a.\n")
    # Naphtha rises by 50, and takes pygas with it. The new cracker is dearer, so it is not needed.
    assert json.loads(printed) == [{"driver": "naphtha_nwe", "effect": pytest.approx(50 * (3 - 1.5 * 0.8))}]
