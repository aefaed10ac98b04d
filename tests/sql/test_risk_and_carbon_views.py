"""The views that docs/reference/calculation.md works by hand."""

from datetime import date

import pytest

from petromargin.assets.scenarios.running import run_scenario
from petromargin.sql.database import query
from petromargin.sql.storage.warehouse import Warehouse
from tests.support.desks import write_files
from tests.support.round_desk import CARBON, WEEK, desk_files
from tests.support.runs import backfill

PRICES = {"2024-01-12": 1080, "2024-01-19": 1040, "2024-01-26": 1060, "2024-02-09": 1000}
# A twin of ningbo_pe, at twice its size, that changes hands in its second losing week.
TWIN = "twin_pe,fir,ningbo,CN,polyethylene,730500,,2024-01-18 twin_pe,elm,ningbo,CN,polyethylene,730500,2024-01-19,"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    prices = " ".join(f"{week},polyethylene,{price}" for week, price in PRICES.items())
    root = write_files(tmp_path_factory.mktemp("desk"), desk_files(CARBON, prices=prices, capacity=TWIN))
    backfill(root, WEEK, "2024-01-12", report=False)
    backfill(root, "2024-01-19", "2024-01-26", report=False)
    backfill(root, "2024-02-09", "2024-02-09", report=False)
    return root


@pytest.fixture(scope="module")
def rows(root):
    revision = Warehouse(root / "warehouse").latest()
    return lambda sql: query(revision, sql).to_numpy().tolist()


@pytest.mark.parametrize("plant", ["ningbo_pe", "twin_pe"])
def test_a_run_spans_revisions_and_owners_but_not_a_missing_week(rows, plant):
    figures = "round(variable_margin), round(cash_margin), weeks_below_variable_cost, weeks_below_cash_cost"
    assert rows(f"SELECT {figures} FROM plants_at_risk WHERE plant = '{plant}' ORDER BY week") == [
        [150, 110, 0, 0],
        [30, -10, 0, 1],
        [-10, -50, 1, 2],
        [10, -30, 0, 3],
        [-50, -90, 1, 1],
    ]


def test_a_filter_on_one_week_still_counts_the_weeks_before(rows):
    sql = "SELECT plant, owner, weeks_below_cash_cost FROM plants_at_risk WHERE week = '2024-01-26' AND cash_margin < 0"
    assert sorted(rows(sql)) == [["ningbo_pe", "elm", 3], ["twin_pe", "elm", 3]]
    assert rows("SELECT count(*) FROM plants_at_risk") == rows("SELECT count(*) FROM plant_margins")


def test_a_scenario_s_run_carries_on_from_the_published_weeks_before_it(root):
    """The week before is published at 2 weeks below cash cost, and 1 below variable. 30 off makes 10 into −20."""
    week = date(2024, 1, 26)
    results = run_scenario(root, "cheap", week, week, ["polyethylene=-30"]).results
    figures = "round(variable_margin), weeks_below_variable_cost, weeks_below_cash_cost"
    found = query(results, f"SELECT {figures} FROM plants_at_risk WHERE plant = 'ningbo_pe'")
    assert found.to_numpy().tolist() == [[-20, 2, 3]]


def test_capacity_under_water_goes_to_the_owner_of_that_week(rows):
    assert rows("""
        SELECT week::VARCHAR, owner, round(capacity), round(below_cash_cost), round(below_variable_cost)
        FROM capacity_at_risk WHERE owner IN ('elm', 'fir') AND week <= '2024-01-19' ORDER BY ALL
    """) == [
        ["2024-01-05", "elm", 7000, 0, 0],
        ["2024-01-05", "fir", 14000, 0, 0],
        ["2024-01-12", "elm", 7000, 7000, 0],
        ["2024-01-12", "fir", 14000, 14000, 0],
        ["2024-01-19", "elm", 21000, 21000, 21000],
    ]


def test_carbon_turns_the_asian_ethylene_curve_round(rows):
    assert rows(f"""
        SELECT plant, round(cost_without_carbon, 6), rank_without_carbon, round(cost_with_carbon, 6), rank_with_carbon
        FROM carbon_curves WHERE week = '{WEEK}' AND product = 'ethylene' AND region = 'asia' AND basis = 'nameplate'
        ORDER BY plant
    """) == [["ningbo_cracker", 707.5, 1, 947.5, 2], ["ulsan_cracker", 850, 2, 900, 1]]
    joined = "carbon_curves FULL JOIN cost_curves USING (week, product, region, basis, plant)"
    assert rows(f"SELECT count(*) FROM {joined} WHERE rank IS DISTINCT FROM rank_without_carbon") == [[0]]


def test_a_curve_with_one_unknown_carbon_cost_is_not_ranked(tmp_path):
    files = desk_files(CARBON)
    files["model/desk.toml"] = files["model/desk.toml"].replace(b"emissions = 1.8\n", b"")
    backfill(write_files(tmp_path, files), WEEK, WEEK, report=False)
    sql = "SELECT DISTINCT region FROM carbon_curves"  # though ningbo_pe, in asia, has its carbon cost
    assert query(Warehouse(tmp_path / "warehouse").latest(), sql)["region"].tolist() == ["america"]
