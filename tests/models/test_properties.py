"""Laws that hold on any desk."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.baseline import Feeds, Week, assert_same
from petromargin.models.calculation import calculate
from petromargin.models.market import Market
from petromargin.models.plants.mix import cheapest_mix
from petromargin.models.revisions.fingerprints import fingerprints
from petromargin.sql.storage.parquet import week_digests
from petromargin.sql.tables import TABLES
from tests.support.desks import inputs_from, tables_from, weeks_between
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds

WEEKS = weeks_between(FIRST_WEEK, LAST_WEEK)
CURVE = ["week", "product", "region", "basis"]


def digests(frames):
    """Equal only if every figure has the same bits."""
    return {(name, w): d for name, f in frames.items() for w, d in week_digests(TABLES[name], f).items()}


def market_of(feeds):
    return Market(inputs_from(desk_files(feeds)))


@pytest.mark.parametrize("seed", range(14))
def test_the_engine_agrees_with_plain_python_even_where_inputs_are_missing(seed):
    files = desk_files(random_feeds(seed, plants=24, holes=seed % 4 > 0))
    feeds, tables = Feeds(inputs_from(files)), tables_from(files, FIRST_WEEK, LAST_WEEK)
    for friday in WEEKS.fridays.tolist():
        for name, rows in Week(feeds, friday).tables().items():
            frame = tables.get(name, pd.DataFrame({"week": []}))
            assert_same(name, rows, frame[frame["week"] == str(friday)])


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_input_rows_changes_nothing(seed):
    feeds = random_feeds(seed, holes=seed % 2)
    plain, shuffled = (
        market_of(feeds),
        market_of({n: f.sample(frac=1, random_state=seed) for n, f in feeds.items()}),
    )
    assert digests(calculate(shuffled, WEEKS)) == digests(calculate(plain, WEEKS))
    assert fingerprints(shuffled, WEEKS) == fingerprints(plain, WEEKS)


@pytest.mark.parametrize("seed", range(5))
def test_splitting_a_backfill_into_weekly_runs_changes_nothing(seed):
    market, one_by_one, prints = market_of(random_feeds(seed, holes=seed % 2)), {}, {}
    for week in range(len(WEEKS)):
        one_by_one |= digests(calculate(market, WEEKS[week : week + 1]))
        prints |= fingerprints(market, WEEKS[week : week + 1])
    assert one_by_one == digests(calculate(market, WEEKS))
    assert prints == fingerprints(market, WEEKS)


@pytest.mark.parametrize("seed", range(4))
def test_nothing_dated_after_a_week_changes_it(seed):
    feeds, friday = random_feeds(seed), date(2021, 1, 15)
    dated = {"prices": "date", "fx": "date", "indices": "date", "outages": "first_day"}
    dated |= {"freight": "valid_from", "duties": "valid_from"}
    known = feeds | {n: feeds[n][[d is None or d <= friday for d in feeds[n][c]]] for n, c in dated.items()}
    week = weeks_between(str(friday))
    assert digests(calculate(market_of(known), week)) == digests(calculate(market_of(feeds), week))
    assert fingerprints(market_of(known), week) == fingerprints(market_of(feeds), week)


@pytest.mark.parametrize("seed", range(5))
def test_cumulative_capacity_has_no_holes(seed):
    curves = tables_from(desk_files(random_feeds(seed)), FIRST_WEEK, LAST_WEEK)["cost_curves"]
    for _, curve in curves.sort_values("rank").groupby(CURVE):
        assert curve["rank"].tolist() == list(range(1, len(curve) + 1))
        assert curve["total_cost"].round(6).is_monotonic_increasing
        assert (curve["capacity"] > 0).all()
        np.testing.assert_allclose(
            curve["capacity_before"], curve["capacity"].cumsum() - curve["capacity"], atol=1e-6
        )


@pytest.mark.parametrize("seed", range(5))
def test_an_outage_never_lowers_a_floor_unless_the_window_is_then_short(seed):
    windows = tables_from(desk_files(random_feeds(seed, plants=40)), FIRST_WEEK, LAST_WEEK)["price_windows"]
    nameplate, available = (windows[windows["basis"] == basis] for basis in ("nameplate", "available"))
    both = nameplate.dropna(subset="price_floor").merge(available[~available["short"]], on=CURVE[:3])
    assert (both["price_floor_y"] >= both["price_floor_x"] - 1e-6).all()
    assert (both["price_floor_y"] > both["price_floor_x"]).any()


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.integers(-500, 1500), st.integers(0, 20), st.integers(50, 100)), min_size=2, max_size=5
    )
)
def test_the_feed_mix_costs_what_a_linear_programme_finds(recipes):
    costs, low, high = np.array(recipes, dtype=float).T / [[1], [100], [100]]
    best = linprog(costs, A_eq=[[1] * len(costs)], b_eq=[1], bounds=list(zip(low, high, strict=True)))
    shares = cheapest_mix(costs[None, :], low, high)[0]
    assert shares @ costs == pytest.approx(best.fun, abs=1e-6)
    assert shares.sum() == pytest.approx(1)
    assert ((low - 1e-9 <= shares) & (shares <= high + 1e-9)).all()


@pytest.mark.parametrize("seed", range(5))
def test_every_result_has_either_a_row_or_a_gap(seed):
    feeds = random_feeds(seed, holes=True)
    tables = tables_from(desk_files(feeds), FIRST_WEEK, LAST_WEEK)
    gaps, margins = (
        set(tables["gaps"][["week", "result"]].itertuples(index=False, name=None)),
        tables["margins"],
    )
    for week in map(str, WEEKS.fridays):
        for route in ("alone", "naphtha"):
            has_row = ((margins["date"] == week) & (margins["route"] == route)).any()
            assert has_row != ((week, f"pp/{route}/spot") in gaps)
        priced = set(tables["weekly_prices"].query("week == @week")["series"])
        assert all((name in priced) != ((week, name) in gaps) for name in set(feeds["prices"]["series"]))
    assert np.isfinite(margins["variable_margin"]).all()
    assert np.isfinite(tables["plant_costs"]["total_cost"]).all()
