"""Accidents on the small desk, published to 29 January, as the Friday job meets them."""

import csv
import io
import os
import random
import shutil
from datetime import date
from itertools import cycle, islice

import pytest

from petromargin import Desk
from petromargin.assets.publishing import publication
from petromargin.assets.publishing.request import run_request
from petromargin.pipelines import launch
from petromargin.sql.tables import TABLES
from tests.support.accidents import ACCIDENTS, keep_lines, multiply, rewrite
from tests.support.runs import backfill, invoke, release
from tests.support.unattended import latest
from tests.support.warehouses import edit

FRIDAY = "2021-02-05"
SEED = os.environ.get("ACCIDENT_SEED")  # with one, each feed has every kind of accident; otherwise two
PRICES = "feeds/prices/assessments.csv"


@pytest.fixture(scope="module")
def to_january(copy_case):
    root = copy_case("small-desk")
    backfill(root, "2020-12-18", "2021-01-29", report=False)
    assert not latest(root).manifest.unaccepted
    return root


@pytest.fixture
def desk(to_january, tmp_path):
    return shutil.copytree(to_january, tmp_path / "desk")


@pytest.fixture
def unrecorded(monkeypatch):
    """Dagster's history of a run costs more than the run, and test_assets.py covers it."""
    monkeypatch.setattr(launch, "_release_on_record", publication.Publication.release)


def friday(capsys, desk, *flags):
    return invoke(capsys, "run", "--week", FRIDAY, "--no-report", "--desk", desk, *flags)


def lighter_cracker(desk):
    edit(desk / "model/processes.toml", "naphtha = 3.2", "naphtha = 2.3")


def swap_in_the_new_week(desk):
    def change(cells):
        swapped = cells["series"].replace({"naphtha_eu": "benzene_eu", "benzene_eu": "naphtha_eu"})
        cells["series"] = swapped.where(cells["date"] > "2021-01-29", cells["series"])

    rewrite(desk / PRICES, change)


def cut(feed, lines):
    return lambda desk: keep_lines(desk / f"feeds/{feed}/{feed}.csv", lines)


def edited(path, old, new):
    return lambda desk: edit(desk / path, old, new)


HELD = {
    "outages emptied": (cut("outages", 1), ["feeds/outages/outages.csv: has lost", "price_floor"]),
    **{
        f"{feed} cut": (cut(feed, 3), [f"feeds/{feed}/{feed}.csv: has lost"])
        for feed in ("freight", "duties", "supply_demand", "flexibility", "indices")
    },
    "an old quote slipped": (
        edited(PRICES, "2021-01-22,naphtha_eu,474.7", "2021-01-22,naphtha_eu,47470"),
        [
            f"{PRICES}, row ",
            "naphtha_eu on 2021-01-22 is 47470",
            "it was 474.7",
            "421.83 → -15,740.83",
        ],
    ),
    "a series in another unit": (
        lambda desk: multiply(desk / PRICES, "value", 22.0462, series="ethylene_us"),
        ["ethylene_us on 2021-01-29 was", "earlier quotes moved as far", "another unit"],
    ),
    "two series swapped in the new week": (
        swap_in_the_new_week,
        ["naphtha_eu on 2021-02-05 was", "benzene_eu on 2021-02-05 was"],
    ),
    "a fixing slipped": (
        edited("feeds/fx/fx.csv", f"{FRIDAY},EUR,USD,1.2133", f"{FRIDAY},EUR,USD,121.33"),
        ["feeds/fx/fx.csv, row ", "was 1.2133 and is now 121.33"],
    ),
    "an outage lost its end": (
        edited("feeds/outages/outages.csv", "2021-01-31,2021-02-04,0.45", "2021-01-31,,0.45"),
        ["last_day of twin_a 2021-01-31 was 2021-02-04 and is now blank"],
    ),
    "an outage's end slipped by ten years": (
        edited("feeds/outages/outages.csv", "2021-01-31,2021-02-04,0.45", "2021-01-31,2031-02-04,0.45"),
        ["last_day of twin_a 2021-01-31 was 2021-02-04 and is now 2031-02-04"],
    ),
    "a column dropped": (
        lambda desk: rewrite(desk / "feeds/outages/outages.csv", lambda cells: cells.pop("share_lost")),
        ["feeds/outages/outages.csv: has lost its column share_lost"],
    ),
    "a yield": (lighter_cracker, ["model/processes.toml", "feedstocks.naphtha was 3.2 and is now 2.3"]),
}


@pytest.mark.parametrize("accident", HELD)
def test_an_accident_is_held_and_named(capsys, desk, unrecorded, accident):
    happen, said = HELD[accident]
    happen(desk)
    status, _, errors = friday(capsys, desk)
    assert (status, latest(desk).number) == (1, 1)
    assert [words for words in said if words not in errors] == []
    assert f"run --week {FRIDAY} --accept" in errors
    assert not (desk / "releases/notices").exists()


def test_a_week_backfilled_over_its_hold_waits_until_accepted(capsys, desk, unrecorded):
    cut("outages", 1)(desk)
    (desk / "petromargin.toml").write_text('on_release = ["true"]\n')
    assert friday(capsys, desk)[0] == 1
    status, _, warnings = invoke(
        capsys, "backfill", "--from", FRIDAY, "--to", FRIDAY, "--no-report", "--desk", desk
    )
    assert status == 0 and "has lost" in warnings and "will not send" in warnings
    note = desk / f"warehouse/holds/{FRIDAY}.txt"
    assert note.read_text().startswith(f"The week to {FRIDAY} was published over its hold")
    status, _, errors = invoke(capsys, "distribute", "--week", FRIDAY, "--desk", desk)
    assert status == 1 and "has lost" in errors

    assert friday(capsys, desk, "--accept", "--reason", "Every plant ran")[0] == 0
    assert not latest(desk).manifest.unaccepted
    assert "Every plant ran" in note.read_text()
    assert Desk(desk).table("releases")["reason"].tolist()[-1] == "Every plant ran"


def test_diff_and_a_dry_run_show_an_edit_by_result(capsys, desk):
    assert invoke(capsys, "diff", "--desk", desk)[1] == "The desk's files do not differ from revision 1.\n"
    lighter_cracker(desk)
    status, summary, holds = invoke(capsys, "diff", "--desk", desk)
    assert status == 0 and "processes.cracker_naphtha.feedstocks.naphtha: 3.2 → 2.3" in summary
    assert "would stop" in holds
    status, dry_run, _ = friday(capsys, desk, "--dry-run")
    assert status == 1 and "3.2 → 2.3" in dry_run
    for shown in (summary, dry_run):
        assert "2021-01-29" in shown.partition("margins, variable_margin:")[2].splitlines()[3]
    rows = list(csv.DictReader(io.StringIO(invoke(capsys, "diff", "--format", "csv", "--desk", desk)[1])))
    assert latest(desk).number == 1
    assert [(row["old"], row["new"]) for row in rows if row["kind"] == "input"] == [("3.2", "2.3")]

    release(desk, run_request(date(2021, 1, 29), accept=True, report=False))
    changes = Desk(desk).query("SELECT table_name, key, column_name, new_value FROM changes")
    listed = {(row["table"], row["key"], row["column"]): row["new"] for row in rows}
    assert len(changes) > 1000
    for *cell, value in changes.itertuples(index=False):
        assert float({"": "nan", "true": 1, "false": 0}.get(text := listed[*cell], text)) == pytest.approx(
            value, nan_ok=True
        )


STATED_SIZES = {
    ("margins", "variable_margin"): 100,
    ("weekly_prices", "value"): 100,
    ("plant_costs", "total_cost"): 250,
    ("price_windows", "price_floor"): 250,
    ("price_windows", "price_ceiling"): 250,
}
FEEDS = (
    "prices",
    "fx",
    "capacity",
    "flexibility",
    "outages",
    "supply_demand",
    "freight",
    "duties",
    "indices",
)


def figures(desk):
    return {
        (table, column): Desk(desk).query(f"SELECT * FROM {table}").pipe(_by_key, table)[column]
        for table, column in STATED_SIZES
    }


def _by_key(rows, table):
    return rows.set_index(TABLES[table].keys)


@pytest.fixture(scope="module")
def true_figures(to_january, tmp_path_factory):
    desk = shutil.copytree(to_january, tmp_path_factory.mktemp("true") / "desk")
    release(desk, run_request(date.fromisoformat(FRIDAY), report=False))
    return figures(desk)


@pytest.mark.parametrize("feed", FEEDS)
def test_no_random_accident_moves_a_figure_by_more_than_the_stated_size(
    to_january, true_figures, tmp_path, monkeypatch, capsys, unrecorded, feed
):
    """In the new week too, except by a price, which is free to move there within its max_move."""
    monkeypatch.setattr(publication, "check_results", lambda *_: {})  # slow, and could only refuse more
    in_turn = list(islice(cycle(ACCIDENTS), 2 * FEEDS.index(feed), 2 * FEEDS.index(feed) + 2))
    for name in ACCIDENTS if SEED else in_turn:
        desk = shutil.copytree(to_january, tmp_path / name)
        chance = random.Random(f"{SEED} {feed} {name}")
        ACCIDENTS[name](chance.choice(sorted((desk / "feeds" / feed).iterdir())), chance)
        status, _, errors = friday(capsys, desk)
        if status:
            assert (status, latest(desk).number) == (1, 1) and f"feeds/{feed}" in errors, (name, errors)
            continue
        for figure, published in figures(desk).items():
            moves = (published - true_figures[figure]).abs()
            days = moves.index.get_level_values("date" if figure[0] == "margins" else "week").astype(str)
            moves = moves[days <= "2021-01-29"] if feed == "prices" else moves
            assert moves.max() <= STATED_SIZES[figure], (name, figure)
