"""VAT, lags, local books and `credit_once`: by hand, against plain Python, and through all that reads them."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from benchmarks.baseline import Feeds, Week, assert_same
from benchmarks.baseline.market import Missing
from petromargin.assets.publishing.result_checks import TOLERANCE, measure
from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import Snapshot
from petromargin.models.calculation import calculate
from petromargin.models.core.errors import Refusal
from petromargin.models.explain.break_evens import break_evens
from petromargin.models.explain.bridge import bridge
from petromargin.models.explain.sensitivities import sensitivities
from petromargin.models.explain.subjects import PriceFloor, TotalCost, VariableMargin, one_period
from petromargin.models.explain.workings.floor_workings import floor_workings
from petromargin.models.explain.workings.margin_workings import margin_workings
from petromargin.models.explain.workings.plant_workings import plant_workings
from petromargin.models.margins.route_margins import MarginKey
from petromargin.models.market import Market
from petromargin.models.plants.regional_curves import Basis
from petromargin.models.prices.shocks import apply_shocks, parse_shock
from petromargin.models.revisions.differences import vanished
from petromargin.models.revisions.fingerprints import fingerprints
from petromargin.sql.storage.parquet import week_digests
from petromargin.sql.tables import TABLES
from tests.support.desks import as_bytes, inputs_from, plain, tables_from, weeks_between
from tests.support.explained import edited, periods
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK
from tests.support.random_extras import random_files
from tests.support.taxed_desk import AFTER, BEFORE, DESK, MODEL

PDH = VariableMargin(MarginKey("pdh", "term", "spot"))


def costs(files, week=AFTER):
    return tables_from(files, week)["plant_costs"].set_index("plant")


def lines(sections, name):
    return next(section.lines for section in sections if section.name == name)


def test_a_rows_book_comes_before_its_countrys_and_that_before_the_regions():
    assert costs(DESK)["variable_cost"].filter(like="pdh").to_dict() == pytest.approx(
        {"pdh_china": 1.2 * 700, "pdh_term": 1.2 * 500, "pdh_korea": 1.2 * 500, "pdh_spot": 1.2 * 700}
    )


def test_a_plant_that_takes_both_olefins_gets_the_crackers_margin_once_for_each_tonne():
    # The cracker makes 950 + 0.5 × 1,100 − 2 × 600 = 300 on 1.5 t of olefins, and its fixed cost is 60.
    posm = costs(DESK).loc["posm"]
    assert posm["variable_cost"] == pytest.approx(0.3 * 950 + 0.4 * 1100 - 0.7 * 300 / 1.5)
    assert (posm["fixed_cost"], posm["integrated_share"]) == pytest.approx((0.7 * 60 / 1.5, 1))
    twice = costs(edited(DESK, (", credit_once = true", ""))).loc["posm"]
    assert twice["variable_cost"] == pytest.approx(0.3 * 950 + 0.4 * 1100 - 0.3 * 300 - 0.4 * 300 / 1.5)


def test_a_plants_workings_show_its_covered_tonnes_and_add_up():
    cost = lines(plant_workings(TotalCost("posm", "styrene"), *periods(DESK, AFTER)), "cost")
    covered = [(line.quantity, line.price) for line in cost if "covered" in line.item]
    assert np.array(covered) == pytest.approx(np.array([(-0.15, 1100 - 200), (0.15, 1100), (-0.15, 40)]))
    assert sum(line.value for line in cost if line.depth) == pytest.approx(cost[-1].value)


def test_a_plants_workings_name_its_local_book():
    local = lines(plant_workings(TotalCost("pdh_korea", "propylene"), *periods(DESK, AFTER)), "local_prices")
    assert [(line.series, line.value) for line in local if "local book term" in line.note] == [
        ("propane_term", 500)
    ]


def test_workings_trace_vat_and_a_lag_to_their_rows():
    quotes = [line for line in lines(margin_workings(PDH, *periods(DESK, BEFORE)), "quotes") if line.row]
    assert [(line.row, line.price, line.value) for line in quotes] == [
        (6, 10000, 1000),
        (2, 400, 400),
        (3, 440, 440),
    ]
    assert "8,000 before VAT of 25%" in quotes[0].note


def test_both_floors_are_explained():
    # The cracker's propylene costs 1,100 − 300 / 0.5 + 60 / 0.5 = 620, between two PDH plants at 600 and two at 840.
    found = lines(
        floor_workings(PriceFloor("propylene", "asia", Basis.AVAILABLE), *periods(DESK, AFTER)), "floors"
    )
    assert [line.value for line in found] == pytest.approx([620, 600, (600 * 6 + 620 * 5 + 840 * 6) / 17])
    assert [line.note.split()[0] for line in found[:2]] == ["cracker", "pdh_term"]


def test_the_bridge_names_a_change_of_vat_and_a_lags_leader():
    effects = {str(effect.driver): effect.usd for effect in bridge(PDH, *periods(DESK, BEFORE, AFTER))}
    assert effects == pytest.approx(
        {
            "propylene": (9680 - 10000) / 8 * (1 / 1.25 + 1 / 1.1) / 2,
            "VAT propylene": (9680 + 10000) / 2 / 8 * (1 / 1.1 - 1 / 1.25),
            "propane (1 month back)": -1.2 * (500 - 420),
        }
    )


def test_sensitivities_and_break_evens_go_through_vat_and_lags():
    [week] = periods(DESK, AFTER)
    ups = {str(each.driver): each.up for each in sensitivities(PDH, week)}
    assert ups == pytest.approx({"propylene": 110, "CNY": 110, "propane": -1.2 * 50})
    product, feed = break_evens(PDH, week)
    assert product.break_even / product.usd_per_quoted_unit == pytest.approx(600 * 8 * 1.1)
    assert (feed.series, feed.break_even) == ("propane_term", pytest.approx(1100 / 1.2))
    floor = PriceFloor("propylene", "asia", Basis.AVAILABLE, on_purpose=True)
    assert {str(each.driver): each.up for each in sensitivities(floor, week)}["propane"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("shock", "series", "prices"),
    [
        ("propylene=+50", "propylene", [1050, 1150]),
        ("propylene=+880 CNY/t", "propylene", [1088, 1200]),
        ("propylene=+10%", "propylene", [1100, 1210]),
        ("propane=+10%", "propane_term", [462, 550]),
    ],
)
def test_shocks_go_through_vat_and_lags(shock, series, prices):
    market = Market(apply_shocks(inputs_from(DESK), [parse_shock(shock)]))
    weeks = [one_period(market, "week", np.datetime64(week)) for week in (BEFORE, AFTER)]
    assert [week.price(series).usd.item() for week in weeks] == pytest.approx(prices)


def test_a_quote_that_only_a_lag_reads_cannot_vanish_or_change_unnoticed():
    week = weeks_between(BEFORE)
    old, new = (
        Market(inputs_from(files)) for files in (DESK, edited(DESK, ("2024-01-10,propane,400\n", "")))
    )
    [problem] = vanished(old, new, week, new.inputs.quotes[["code", "date"]])
    assert "the propane quote of 2024-01-10" in problem.what
    assert fingerprints(old, week) != fingerprints(new, week)


def test_a_lag_with_no_month_to_read_is_a_gap_that_says_so():
    gaps = tables_from(DESK, "2024-01-26")["gaps"].query("result == 'propane_term'")
    assert gaps["missing"].tolist() == ["propane"]
    assert gaps["reason"].item().startswith("in the month that propane_term reads")


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("naphtha = {}", "naphtha.range = [900, 200]", "commodities.naphtha.range", "a low and a higher"),
        ("rate = 0.1, valid", "rate = 10, valid", "series.propylene.vat[2].rate", "13% as 0.13"),
        (", valid_from = 2024-03-01", "", "series.propylene.vat", "order of date"),
        ('"daily"', '"daily", vat = 13', "series.propane.vat", "13% as 0.13"),
        ("months = 1", "months = 0", "series.propane_term.lag.months", "equal to 1"),
        ("months = 1", "month = 1", "series.propane_term.lag.month", "months"),
        ('series = "propane"', 'series = "propan"', "series.propane_term.lag", "no series 'propan'"),
        ('series = "propane"', 'series = "propane_term"', "series.propane_term", "circular series"),
        ("months = 1 }", "months = 1 }, vat = 0.1", "series.propane_term.vat", "does not apply to a lag"),
        ('"daily"', '"daily", follows.brent = 1', "series.propane.follows.brent", "no series 'brent'"),
        ('"daily"', '"daily", follows.propane_term = 1', "series.propane.follows", "circular leaders"),
        ('books.KR = "term"', 'books.KR = "terms"', "regions.asia.books.KR", "no book 'terms'"),
        ("books.KR", "books.JP", "regions.asia.books.JP", "not a country of asia"),
        ("books.KR", "books.Korea", "regions.asia.books.KOREA", "not a country of asia"),
        ('"daily"', '"daily", holidays = "nyce"', "series.propane.holidays", "NYSE'"),
    ],
)
def test_a_faulty_key_is_named(old, new, key, words):
    with pytest.raises(Refusal) as refusal:
        load_model(Snapshot(as_bytes(edited({"model/m.toml": MODEL}, (old, new)))))
    assert any(p.where == f"model/m.toml, key {key}" and words in str(p) for p in refusal.value.problems), (
        refusal.value
    )


@pytest.mark.parametrize("seed", range(7))
def test_the_engine_agrees_with_plain_python_even_where_inputs_are_missing(seed):
    inputs, weeks = inputs_from(random_files(seed, holes=seed > 3)), weeks_between(FIRST_WEEK, LAST_WEEK)[::2]
    feeds, frames = Feeds(inputs), calculate(Market(inputs), weeks)
    assert max(each.worst.max() for each in measure(frames)) < TOLERANCE
    tables = {name: plain(frame) for name, frame in frames.items()}
    for friday in weeks.fridays.tolist():
        week, prices = Week(feeds, friday), {}
        for name, rows in week.tables().items():
            frame = tables.get(name, pd.DataFrame({"week": []}))
            assert_same(name, rows, frame[frame["week"] == str(friday)])
        for name in inputs.model.series:
            with suppress(Missing):
                prices[name] = week.price(name)
        published = tables["weekly_prices"].query(f"week == '{friday}'")
        assert dict(zip(published["series"], published["value"], strict=True)) == pytest.approx(prices)


def test_a_week_has_the_same_bits_alone_as_in_a_backfill():
    market, weeks = Market(inputs_from(random_files(1))), weeks_between(FIRST_WEEK, LAST_WEEK)
    together = calculate(market, weeks)
    for name, frame in calculate(market, weeks[3:4]).items():
        assert week_digests(TABLES[name], frame).items() <= week_digests(TABLES[name], together[name]).items()


def test_the_bridge_adds_up_at_the_end_of_a_deep_chain():
    sides = periods(random_files(2), "2021-01-08", "2021-02-12")
    subject = TotalCost("chain_copolymer", "polypropylene")
    before, after = (subject.figure(side).item() for side in sides)
    assert sum(effect.usd for effect in bridge(subject, *sides)) == pytest.approx(after - before, abs=1e-6)
