"""What must hold of earnings, the world curve and trade on any desk."""

import random
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from petromargin.assets.answers.choices import Only
from petromargin.assets.answers.earnings_bridge import earnings_bridge
from petromargin.assets.answers.open_routes import open_routes
from petromargin.assets.answers.owner_earnings import earnings
from petromargin.assets.answers.standings import standings
from petromargin.assets.answers.trade_pattern import trade
from petromargin.assets.desk.loading import Loader
from petromargin.assets.scenarios.evaluation import Baseline, evaluate
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.calendar import fridays_between
from petromargin.models.plants.curves import MeritOrder
from petromargin.models.world.least_cost import Offers, least_cost
from tests.support.cases import extras_files
from tests.support.desks import as_bytes, tables_from
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds

MOVES = ["prices", "volumes", "fixed_costs", "entered", "left", "gaps"]
FIRST = date.fromisoformat(FIRST_WEEK)


def owned_feeds(seed):
    draw, feeds = random.Random(seed), random_feeds(seed, holes=seed % 2)
    plants = draw.sample(sorted(set(feeds["capacity"]["plant"])), 6)
    days = fridays_between(FIRST, date.fromisoformat(LAST_WEEK))
    stakes = [(p, o, 0.4, day) for p in plants[:4] for day in [draw.choice(days)] for o in ("Fund", "A")]
    feeds["ownership"] = pd.DataFrame(stakes, columns=["plant", "owner", "share", "valid_from"])
    rates = [(plant, draw.choice([0, 0.7, 1.1]), draw.choice(days)) for plant in plants[2:]]
    feeds["run_rates"] = pd.DataFrame(rates, columns=["plant", "rate", "valid_from"])
    return feeds


def baseline(files, first, last):
    fridays = fridays_between(date.fromisoformat(first), date.fromisoformat(last))
    return Baseline(Loader(Snapshot(as_bytes(files)), checked=False), fridays, fridays[-1])


@pytest.fixture(scope="module", params=[2, 3])
def what_if(request):
    desk = baseline(desk_files(owned_feeds(request.param)), FIRST_WEEK, LAST_WEEK)
    return evaluate(desk, Changes.given(["ethane=+10%"])).case


def test_earnings_add_up_however_they_are_grouped(what_if):
    case = what_if.base
    rows = case.query("FROM plant_earnings", weeks=case.fridays)
    for by, per in [("owner", "quarter"), ("site,product", "month"), ("plant", "week"), ("total", "year")]:
        totals = earnings(case, by=by, per=per, first=FIRST).rows
        assert totals["cash_profit"].sum() == pytest.approx(rows["cash_profit"].sum())
        assert ("tonnes" in totals) == (by in ("site,product", "plant"))


def test_every_plant_in_force_has_earnings_or_is_marked(what_if):
    case = what_if.base
    model = case.model
    in_force = case.query(
        """SELECT week::VARCHAR AS period, plant, process, (week, plant) IN (SELECT (week, plant) FROM plant_earnings) AS has
        FROM weeks JOIN plants ON week BETWEEN coalesce(valid_from, week) AND coalesce(valid_to, week) WHERE capacity > 0""",
        weeks=case.fridays,
    )
    due = in_force[[not model.processes[name].refinery for name in in_force["process"]]]
    shown = earnings(case, by="plant", per="week", first=FIRST).rows.set_index(["period", "plant"])
    assert shown["incomplete"].to_dict() == (~due.set_index(["period", "plant"])["has"]).to_dict()
    assert shown["cash_profit"].isna().equals(shown["incomplete"])


def test_a_bridge_leaves_no_remainder(what_if):
    month = f"{FIRST:%Y-%m}"
    for versus, by in [(month, "owner"), (FIRST_WEEK, "plant"), (month, "total"), ("base", "site")]:
        rows = earnings_bridge(what_if, versus, by=by).rows
        moved = rows["after"].fillna(0) - rows["before"].fillna(0)
        np.testing.assert_allclose(rows[MOVES].sum(axis=1), moved, atol=1e-3)
    assert rows["prices"].abs().sum() > 0
    np.testing.assert_allclose(rows[["volumes", "fixed_costs", "entered", "left"]], 0, atol=1e-3)
    assert rows["before"].sum() == pytest.approx(
        earnings(what_if, by="total").rows["base_cash_profit"].iloc[-1]
    )


def test_the_world_curve_is_in_merit_order(what_if):
    world = what_if.query("FROM world_curves ORDER BY plant", weeks=what_if.fridays)
    assert len(world)
    for _, curve in world.groupby(["week", "product", "basis"]):
        assert curve["rank"].tolist() == MeritOrder.by(curve["total_cost"].to_numpy()[None]).ranks[0].tolist()


@pytest.mark.parametrize("seed", [0, 1])
def test_moving_plants_between_complexes_leaves_earnings_alone(seed):
    feeds = owned_feeds(seed)
    as_given = tables_from(desk_files(feeds), FIRST_WEEK, LAST_WEEK)
    feeds["capacity"]["complex"] = "one pipeline"
    joined = tables_from(desk_files(feeds), FIRST_WEEK, LAST_WEEK)
    assert not joined["plant_costs"].equals(as_given["plant_costs"])
    pd.testing.assert_frame_equal(joined["plant_earnings"], as_given["plant_earnings"])


def cost_by_brute_force(demand, offers, shipping):
    """One unknown for each offer and destination, and a prize for each tonne met."""
    usd = offers.cost_usd[:, None] + shipping[offers.region]
    offer, to = np.nonzero(~np.isnan(usd))
    limits = np.vstack([offer == np.arange(len(usd))[:, None], to == np.arange(len(demand))[:, None]])
    tonnes = linprog(usd[offer, to] - 1e5, limits, np.concatenate([offers.capacity_t, demand])).x
    return tonnes @ usd[offer, to], tonnes.sum()


@pytest.mark.parametrize("seed", range(25))
def test_one_more_tonne_of_demand_costs_the_clearing_price(seed):
    """Round figures make plants exactly full and costs tie, where a dual is not the slope."""
    draw = np.random.default_rng(seed)
    offers = Offers(draw.integers(0, 3, 7), draw.integers(1, 4, 7) * 10.0, draw.integers(-1, 6, 7) * 50.0)
    shipping = draw.choice([0, 50, 100, np.nan], (3, 3))
    np.fill_diagonal(shipping, 0)
    demand = draw.integers(0, 7, 3) * 10.0
    best = least_cost(demand, offers, shipping)
    cost, met = cost_by_brute_force(demand, offers, shipping)
    assert (best.cost_usd, best.flows_t.sum()) == pytest.approx((cost, met), abs=1e-6)
    for region, more in enumerate(np.eye(3)):
        dearer, more_met = cost_by_brute_force(demand + more, offers, shipping)
        expected = dearer - cost if more_met > met + 0.5 else np.nan
        assert best.clearing_usd[region] == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_of_equal_answers_the_one_that_ships_least_is_taken():
    offers = Offers(np.array([0, 1]), np.full(2, 100.0), np.array([500.0, 550.0]))
    best = least_cost(np.array([10.0, 60.0]), offers, np.array([[0, 50.0], [50.0, 0]]))
    assert best.flows_t.tolist() == [[10, 0], [0, 60]]


def test_a_tariff_and_a_closure_show_beside_the_base():
    label = b'[series.ethylene_us]\nlabel = "Ethylene, CFR Houston"\n'
    desk = baseline(extras_files() | {"model/overrides/cfr.toml": label}, "2020-12-18", "2020-12-18")
    tariff = pd.DataFrame({"importer": ["US"], "commodity": "ethylene", "rate": 0.9})
    case = evaluate(desk, Changes.given(rows={"duties": tariff})).case
    routes = open_routes(case, "ethylene").rows
    assert routes["understated"].equals(routes["destination"] == "north_america")
    assert (routes["margin"] < routes["base_margin"]).equals(routes["understated"])
    answer = trade(case, "ethylene")
    flow = answer.flows.set_index(["origin", "destination"]).loc["europe", "north_america"]
    assert flow["base_tonnes"] == pytest.approx(1169.77844)  # as in trade.json
    assert answer.cost > answer.base_cost == pytest.approx(41222451.461913)

    outage = pd.DataFrame({"plant": ["houston_1"], "first_day": pd.Timestamp("2020-12-01")})
    case = evaluate(desk, Changes.given(rows={"outages": outage})).case
    plant = trade(case, "ethylene").idle_plants.set_index("plant").loc["houston_1"]
    assert (plant["status"], plant["production"]) == ("closed", 0)
    assert plant["base_production"] > 0
    assert standings(case, basis="available", only=Only(plant="houston_1")).rows.empty
