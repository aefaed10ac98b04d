"""The sample's history, read as someone in the trade would read it."""

import io
import tomllib
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from petromargin.data.config.model_files import default_model_files
from petromargin.data.sample import FIRST_WEEK, sample_files
from petromargin.models.calculation import calculate
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.periods import Weeks
from petromargin.models.market import Market
from petromargin.models.revisions.holds.quote_doubts import late_quotes, quotes_of_weeks, slipped_quotes
from petromargin.models.revisions.holds.ranges import quotes_out_of_range
from tests.support.desks import inputs_from, plain

LAST_WEEK = date(2026, 12, 18)
LATEST, FREEZE, SPIKE, CHRISTMAS = "2026-12-18", "2021-02-19", "2021-02-26", "2020-12-25"
DEAR_GAS = "2022-08-26"
# Every ninth week, so that each season comes round.
ORDINARY = [str(friday) for friday in fridays_between(FIRST_WEEK, LAST_WEEK)[::9]]


def tables_for(inputs, weeks):
    fridays = sorted({date.fromisoformat(week) for week in weeks})
    return {name: plain(frame) for name, frame in calculate(Market(inputs), Weeks.whole(fridays)).items()}


@pytest.fixture(scope="module")
def files():
    return default_model_files() | sample_files(LAST_WEEK)


@pytest.fixture(scope="module")
def inputs(files):
    return inputs_from(files)


@pytest.fixture(scope="module")
def tables(inputs):
    return tables_for(inputs, [*ORDINARY, FREEZE, SPIKE, CHRISTMAS, DEAR_GAS, LATEST])


@pytest.fixture(scope="module")
def costs(tables, inputs):
    process = plain(inputs.capacity).drop_duplicates("plant").set_index("plant")["process"]
    return tables["plant_costs"].join(process, on="plant")


def test_there_are_no_gaps_and_every_window_is_there(tables):
    assert "gaps" not in tables
    windows = tables["price_windows"].groupby("week").size()
    assert set(windows.drop(SPIKE)) == {7 * 5 * 2}  # that week, no American methanol plant has thawed
    assert tables["price_windows"][["price_floor", "price_ceiling", "price"]].notna().all(axis=None)


def test_no_quote_looks_like_a_slipped_digit_or_a_wrong_unit(inputs):
    market, fridays = Market(inputs), fridays_between(FIRST_WEEK, LAST_WEEK)
    assert (
        late_quotes(market, fridays)
        == slipped_quotes(market, quotes_of_weeks(market, fridays))
        == quotes_out_of_range(market)
        == []
    )


def test_a_holiday_carries_the_week_before(tables):
    carried = tables["weekly_prices"].query("carried and series == 'styrene_europe'").set_index("week")
    assert carried.loc[CHRISTMAS, "quoted_on"] == "2020-12-18"


@pytest.mark.parametrize(
    ("margin", "first", "last", "low", "high"),
    [
        ("ethylene_us/ethane/spot", 2014, 2014, 800, 1300),
        ("ethylene_us/ethane/spot", 2018, 2020, 100, 350),
        ("ethylene_europe/naphtha/contract", 2015, 2019, 450, 800),
        ("ethylene_europe/naphtha/contract", 2023, 2025, 150, 400),
        ("styrene_europe/dehydrogenation/spot", 2015, 2019, 150, 350),
        ("styrene_ne_asia/dehydrogenation/spot", 2022, 2025, -80, 50),
        ("glycol_us/ethane/contract", 2014, 2018, 500, 900),
        ("glycol_us/standalone/export", 2022, 2025, 50, 250),
        ("polypropylene_ne_asia/naphtha/spot", 2015, 2017, 400, 700),
        ("polypropylene_ne_asia/naphtha/spot", 2022, 2025, -150, 0),
        ("polypropylene_ne_asia/pdh/spot", 2022, 2025, -80, 80),
        ("polypropylene_china/coal/domestic", 2023, 2025, 200, 450),
        ("polypropylene_china/methanol/domestic", 2023, 2025, -50, 100),
        ("methanol_china/coal/domestic", 2021, 2022, -100, 20),
    ],
)
def test_margins_are_of_their_era_s_size(tables, margin, first, last, low, high):
    rows = tables["margins"]
    chosen = rows["margin"] + "/" + rows["route"] + "/" + rows["terms"] == margin
    in_era = rows["date"].str[:4].astype(int).between(first, last)
    assert low < rows.loc[chosen & in_era, "variable_margin"].mean() < high


def test_ethane_crackers_are_cheaper_than_naphtha_crackers(costs):
    ethylene = costs.query("product == 'ethylene' and week in @ORDINARY")
    ethane = ethylene.query("process == 'cracker_ethane' and region in ['north_america', 'middle_east']")
    naphtha = ethylene.query("process == 'cracker_naphtha'")
    by_week = [rows.groupby("week")["total_cost"].median() for rows in (ethane, naphtha)]
    assert (by_week[0] < by_week[1]).mean() > 0.95


def test_local_books_give_american_ethane_crackers_their_own_costs(costs):
    crackers = costs.query("week == @LATEST and process == 'cracker_ethane' and region == 'north_america'")
    by_cost = crackers.sort_values("variable_cost")
    assert by_cost["variable_cost"].round(2).nunique() >= 6
    assert by_cost["plant"].iloc[-1].startswith("coatzacoalcos")


def test_gas_fired_styrene_agrees_with_europe_s_curve_when_gas_is_dear(tables, costs):
    margins = tables["margins"].query("date == @DEAR_GAS and route == 'dehydrogenation' and terms == 'spot'")
    margin = margins.set_index("margin")["variable_margin"]
    plants = costs.query("week == @DEAR_GAS and region == 'europe' and process == 'styrene_dehydrogenation'")
    price = tables["weekly_prices"].query("week == @DEAR_GAS and series == 'styrene_europe_truck'")["value"]
    assert margin["styrene_europe_gas"] < 0 < margin["styrene_europe"]
    on_curve = price.item() - plants["variable_cost"].max()  # a plant with no cracker, like the route
    assert margin["styrene_europe_gas"] == pytest.approx(on_curve, abs=40)  # freight to and from Cologne


def test_the_on_purpose_floor_of_propylene_stays_near_its_price(tables):
    windows = tables["price_windows"].query("week in @ORDINARY and product == 'propylene'")
    assert (windows["price_floor"] < 0).any()
    assert (windows["on_purpose_floor"] / windows["price"]).dropna().between(0.25, 1.3).all()
    assert windows["on_purpose_floor"].notna().mean() > 0.45
    recent = windows[windows["week"] >= "2020"]
    assert (recent["on_purpose_floor"].notna().groupby(recent["region"]).mean() > 0.9).sum() >= 3


def test_benchmarks_track_the_margins_with_a_bias(files, tables):
    theirs = pd.read_csv(io.BytesIO(files["feeds/benchmarks/invented_benchmarks.csv"]))
    ours = tables["margins"].query("date in @ORDINARY")
    ours = ours.assign(margin=ours["margin"] + "/" + ours["route"] + "/" + ours["terms"])
    both = theirs.merge(ours, on=["margin", "date"])
    errors = (both["variable_margin"] - both["value"]).groupby(both["margin"])
    assert len(errors) == 3
    assert errors.mean().between(10, 30).all()
    assert errors.std().between(4, 20).all()


def test_a_fit_to_the_history_finds_the_weights_of_followers(tables, inputs):
    prices = tables["weekly_prices"].query("week in @ORDINARY")
    moves = prices.pivot(index="week", columns="series", values="value").diff().dropna(axis=1, thresh=70)[1:]
    errors = [
        abs(np.linalg.lstsq(moves[list(series.follows)], moves[name])[0] / list(series.follows.values()) - 1)
        for name, series in inputs.model.quoted_series().items()
        if series.follows and series.frequency != "monthly"
    ]
    assert len(errors) > 70
    assert (np.concatenate(errors) < 0.25).mean() > 0.9


def test_integration_lowers_costs_while_cracking_pays(costs):
    plants = costs.query("product == 'polyethylene' and '2015' < week < '2018'")
    integrated, standalone = (
        plants.query(which).groupby(["region", "week"])["total_cost"].median()
        for which in ("integrated_share > 0.9", "integrated_share == 0")
    )
    assert len(integrated) > 50
    assert (integrated < standalone).all()


def test_floors_and_ceilings_are_near_prices_and_windows_are_seldom_short(tables):
    windows = tables["price_windows"].query("week in @ORDINARY")
    floors = (windows["price_floor"] / windows["price"]).groupby(windows["product"]).median()
    assert floors.between(0.6, 1.1).all(), floors
    assert (windows["price_ceiling"] / windows["price"]).between(0.75, 1.35).mean() > 0.9
    assert windows.query("basis == 'available'")["short"].mean() < 0.04
    assert not windows.query("basis == 'nameplate'")["short"].any()


def test_the_freeze_leaves_north_america_short_of_ethylene(tables):
    windows = tables["price_windows"].query("week == @FREEZE and product == 'ethylene' and short")
    assert windows[["region", "basis"]].to_numpy().tolist() == [["north_america", "available"]]


def test_dear_propylene_gives_us_propane_crackers_a_negative_ethylene_cost(costs, inputs):
    def negative(rows):
        return rows.query("week == @SPIKE and product == 'ethylene' and total_cost < 0")

    assert set(negative(costs)["region"]) == {"north_america"}
    assert (negative(costs)["process"] == "cracker_propane").sum() >= 3
    halved = scaled(inputs, ["propylene_us"], 0.5)
    assert negative(tables_for(halved, [SPIKE])["plant_costs"]).empty


def test_flexible_crackers_change_feed(tables):
    shares = tables["feed_mix"].groupby(["plant", "process"])["share"].nunique()
    assert (shares > 1).mean() > 0.5


def scaled(inputs, series, factor):
    quotes = inputs.quotes
    return replace(
        inputs,
        quotes=quotes.assign(
            value=quotes["value"].mask(quotes["series"].isin(series), quotes["value"] * factor)
        ),
    )


def with_scenario_rows(files, inputs, scenario, feed, key):
    """The inputs, with the scenario's rows of one feed in place of those with the same key."""
    (content,) = [
        content for path, content in files.items() if path.startswith(f"scenarios/{scenario}/feeds/")
    ]
    model = {path: text for path, text in files.items() if path.startswith("model/")}
    theirs, ours = (
        getattr(inputs_from(model | {f"feeds/{feed}/rows.csv": content}), feed),
        getattr(inputs, feed),
    )
    kept = ours.merge(theirs[key].drop_duplicates(), how="left_anti", on=key)
    return inputs.with_rows(**{feed: pd.concat([kept, theirs], ignore_index=True)})


def floor_moves(tables, changed):
    before, after = (
        rows["price_windows"]
        .query("week == @LATEST and basis == 'nameplate'")
        .set_index(["product", "region"])
        for rows in (tables, tables_for(changed, [LATEST]))
    )
    return after["price_floor"] - before["price_floor"]


def test_dearer_naphtha_lifts_asia_s_floor_and_not_the_us_s(files, inputs, tables):
    scenario = tomllib.loads(files["scenarios/naphtha-up-20/scenario.toml"].decode())
    assert scenario["shocks"] == ["naphtha=+20%"]
    naphtha = [name for name, series in inputs.model.series.items() if series.commodity == "naphtha"]
    moves = floor_moves(tables, scaled(inputs, naphtha, 1.2))
    assert moves["ethylene", "northeast_asia"] > 150
    assert moves["ethylene", "north_america"] < 50


def test_the_tariff_lifts_floors_behind_it(files, inputs, tables):
    key = ["importer", "exporter", "commodity", "valid_from"]
    moves = floor_moves(tables, with_scenario_rows(files, inputs, "tariff-25", "duties", key))
    assert moves["ethylene", "northeast_asia"] > 100
    assert moves["ethylene", "europe"] == 0


def test_the_closure_lifts_europe_s_floor(files, inputs, tables):
    moves = floor_moves(tables, with_scenario_rows(files, inputs, "large-closure", "capacity", ["plant"]))
    assert moves["ethylene", "europe"] > 20
    assert moves["ethylene", "northeast_asia"] == 0
