"""The checks on results pass whatever is right, and each of them catches a result that is really wrong."""

import numpy as np
import pandas as pd
import pytest

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.publishing import blocks
from petromargin.assets.publishing.result_checks import RESULT_CHECKS, TOLERANCE, check_results, measure
from petromargin.data.snapshot import take_snapshot
from petromargin.models.calculation import calculate
from petromargin.models.core.errors import Refusal
from petromargin.models.market import Market
from petromargin.models.plants.plant_tables import plants_table
from petromargin.sql.storage.draft import Draft
from petromargin.sql.tables import TABLES
from tests.support import round_desk
from tests.support.cases import CASES
from tests.support.desks import inputs_from, weeks_between, write_files
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds
from tests.support.runs import backfill
from tests.support.warehouses import edit

CARBON = "[carbon.east]\nprice = 80\nfree_allocation = 0.3\n"


def results(files, first=FIRST_WEEK, last=LAST_WEEK):
    inputs = inputs_from(files)
    return calculate(Market(inputs), weeks_between(first, last)) | {"plants": plants_table(inputs)}


def with_carbon(feeds):
    files = desk_files(feeds)
    model = files["model/model.toml"].replace('\nproduct = "', '\nemissions = 0.7\nproduct = "')
    return files | {"model/model.toml": model, "model/carbon.toml": CARBON}


def misfits(frames):
    """With a wide margin for rounding, which another desk may need."""
    return {str(m.check): m.offences for m in measure(frames) if m.worst.max() > TOLERANCE / 1000}


@pytest.fixture(scope="module")
def right():
    return results(with_carbon(random_feeds(6, plants=30, holes=True)))


@pytest.fixture
def draft(tmp_path):
    return Draft(open_revision(tmp_path), tmp_path)


@pytest.fixture
def failures(draft):
    def failures(frames):
        found = check_results(draft, measure(frames))
        return {str(check): "\n".join(map(str, problems)) for check, problems in found.items() if problems}

    return failures


@pytest.mark.parametrize(
    ("seed", "price_scale", "capacity_scale"),
    [(0, 1, 1), (1, -1, 1), (2, 1e9, 1e7), (3, 1e-9, 1e-9), (5, 0, 1)],
)
def test_right_results_pass_at_any_magnitude(seed, price_scale, capacity_scale):
    feeds = random_feeds(seed, plants=24, holes=seed % 2)
    feeds["prices"]["value"] *= price_scale
    feeds["capacity"]["capacity"] *= capacity_scale
    assert misfits(results(with_carbon(feeds))) == {}


def test_the_reference_desk_passes():
    assert misfits(results(take_snapshot(CASES / "small-desk").files, "2020-12-18", "2021-02-05")) == {}


def test_a_tie_may_put_the_dearer_plant_first():
    twins = "a,x,a,US,cracker_ethane,999999.99,, b,y,b,US,cracker_ethane,1000000,,"
    files = round_desk.desk_files(capacity=twins)
    files["model/desk.toml"] = files["model/desk.toml"].replace(b"exponent = 1 ", b"exponent = 0.9 ")
    frames = results(files, round_desk.WEEK, round_desk.WEEK)
    cost = frames["cost_curves"].query("basis == 'nameplate' and plant in ['a', 'b']")["total_cost"]
    assert 0 < cost.iloc[0] - cost.iloc[1] < 1e-6
    assert misfits(frames) == {}


def change(column, by, where="index == index"):
    def corrupt(frame):
        row = frame.query(where).index[-1]
        frame.loc[row, column] = by(frame.loc[row, column])
        return frame

    return corrupt


def without(where):
    return lambda frame: frame.drop(frame.query(where).index[-1])


def a_cent_more(value):
    return value + 0.01


def null(_):
    return np.nan


def costs_swapped(curves):
    row = curves.query("rank == 2 and total_cost > total_cost.shift() + 1").index[0]
    costs = ["variable_cost", "fixed_cost", "total_cost"]
    curves.loc[[row - 1, row], costs] = curves.loc[[row, row - 1], costs].to_numpy()
    return curves


FLOORED = "price_floor == price_floor and not short"
# The table to corrupt, how, the check that must fail, and some of its words.
CORRUPTIONS = [
    ("arbitrage", change("duty", a_cent_more), "arbitrage.totals_add_up", "origin_price + freight + duty"),
    ("plant_earnings", change("cash_profit", lambda _: 1e15), "plant_earnings.figures_are_possible", "at most"),
    ("weekly_prices", change("value", null), "weekly_prices.figures_are_possible", "value null"),
    ("weekly_prices", change("series", null), "weekly_prices.keys_are_unique", "every row has its"),
    ("margins", change("variable_margin", a_cent_more), "margins.totals_add_up", "variable_margin ="),
    ("margins", change("cash_margin", null, "fixed_cost > 0"), "margins.totals_add_up", "cash_margin null"),
    ("margin_streams", without("role == 'feedstock'"), "margins.totals_add_up", "of each feedstock"),
    ("margin_fixed_costs", change("value", a_cent_more), "margins.totals_add_up", "margin_fixed_costs.value"),
    ("margins_quoted", change("utility_cost", a_cent_more), "margins_quoted.totals_add_up", "variable_cost ="),
    ("margin_streams", change("discount", a_cent_more), "margin_streams.totals_add_up", "works_price ="),
    ("margin_streams", change("quantity", a_cent_more), "margin_streams.totals_add_up", "quantity ×"),
    ("margin_comparisons", change("value", lambda _: np.inf), "margin_comparisons.figures_are_possible", "inf"),
    ("plant_costs", change("fixed_cost", a_cent_more), "plant_costs.totals_add_up", "total_cost ="),
    ("plant_costs", change("total_cost", null), "plant_costs.totals_add_up", "total_cost null"),
    ("plant_costs", change("available", lambda t: t + 1e6), "plant_costs.figures_are_possible", "to nameplate"),
    ("plant_costs", change("integrated_share", lambda _: -0.1), "plant_costs.figures_are_possible", "0 to 1"),
    ("plant_margins", change("cash_margin", a_cent_more), "plant_margins.totals_add_up", "cash_margin ="),
    ("plant_carbon", change("carbon_cost", a_cent_more), "plant_carbon.totals_add_up", "cost_with_carbon ="),
    ("feed_mix", without("0 < share < 1"), "feed_mix.shares_sum_to_one", "adds up to 1"),
    ("cost_curves", costs_swapped, "cost_curves.curves_rise_without_holes", "no plant is cheaper"),
    ("cost_curves", costs_swapped, "cost_curves.totals_add_up", "plant_costs.total_cost"),
    ("cost_curves", without("rank.shift(-1) == 3"), "cost_curves.curves_rise_without_holes", "count up"),
    ("cost_curves", without("rank > 1"), "cost_curves.totals_add_up", "ends at its plants' capacity"),
    ("cost_curves", change("capacity_before", a_cent_more), "cost_curves.curves_rise_without_holes", "starts"),
    ("price_windows", change("price_floor", a_cent_more, FLOORED), "price_windows.windows_follow_curves", "floor is"),
    ("price_windows", change("demand", lambda t: t + 1e7, FLOORED), "price_windows.windows_follow_curves", "meets"),
    ("price_windows", change("position", lambda _: 0.123), "price_windows.windows_follow_curves", "position ="),
    ("price_windows", change("operating_rate", a_cent_more), "price_windows.windows_follow_curves", "operating_rate ="),
    ("price_windows", change("average_cost", null), "price_windows.windows_follow_curves", "mean by capacity"),
    ("price_windows", change("on_purpose_floor", lambda _: 1.5), "price_windows.windows_follow_curves", "on-purpose"),
]  # fmt: skip


@pytest.mark.parametrize(("table", "corrupt", "check", "words"), CORRUPTIONS)
def test_a_wrong_figure_fails_its_check(right, table, corrupt, check, words):
    offences = misfits(right | {table: corrupt(right[table].copy())})[check]
    assert words in "\n".join(str(offence.problem) for offence in offences)


def test_every_check_is_seen_to_pass_and_to_fail(right, draft, failures):
    assert check_results(draft, measure(right)) == {check: [] for check in RESULT_CHECKS}
    repeated = failures({name: pd.concat([frame, frame.tail(1)]) for name, frame in right.items()})
    assert {*repeated, *(check for _, _, check, _ in CORRUPTIONS)} == set(map(str, RESULT_CHECKS))
    assert {f"{name}.keys_are_unique" for name in right} <= repeated.keys()


def test_a_failure_lists_its_first_rows_and_counts_the_rest(right, failures):
    prices = right["weekly_prices"]
    lines = failures({"weekly_prices": prices.assign(value=np.nan)})["weekly_prices.figures_are_possible"]
    first, *_, last = lines = lines.splitlines()
    assert len(lines) == 11
    assert first.startswith(f"table weekly_prices, row {FIRST_WEEK}/{prices['series'][0]}: breaks")
    assert f"{len(prices):,} times, in {len(weeks_between(FIRST_WEEK, LAST_WEEK))} weeks" in last


def test_a_check_with_no_changed_rows_is_not_run(right, draft):
    assert check_results(draft, measure({"margins": right["margins"].head(0)})) == {}
    draft.put(TABLES["plants"], right["plants"])
    assert list(map(str, check_results(draft, []))) == ["plants.keys_are_unique"]


def test_a_wrong_result_is_not_published(tmp_path, monkeypatch):
    backfill(write_files(tmp_path, round_desk.desk_files()), round_desk.WEEK, round_desk.WEEK)

    def miscalculate(*arguments):
        frames = calculate(*arguments)
        if (costs := frames.get("plant_costs")) is not None:
            costs.loc[costs["plant"] == "ulsan_pe", "fixed_cost"] += 1
        return frames

    monkeypatch.setattr(blocks, "calculate", miscalculate)
    edit(tmp_path / "model/desk.toml", "ethane = 1.2", "ethane = 1.3")
    with pytest.raises(Refusal, match="plant_costs, row 2024-01-05/polyethylene/ulsan_pe: breaks the rule"):
        backfill(tmp_path, round_desk.WEEK, round_desk.WEEK)
    assert open_revision(tmp_path).number == 1
