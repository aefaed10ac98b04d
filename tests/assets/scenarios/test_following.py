"""Levels and followers: the reference case, and the rules of the method worked by hand."""

import random
from datetime import date

import pandas as pd
import pytest

from petromargin.assets.desk.loading import Loader
from petromargin.assets.scenarios.evaluation import Baseline, evaluate
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.snapshot import Snapshot
from petromargin.models.calculation import STAGES, calculate
from petromargin.models.conditions import Conditions
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.errors import Refusal
from petromargin.models.core.periods import Period, Weeks
from petromargin.sql.database import query
from tests.support.cases import CASES, extras_files
from tests.support.desks import as_bytes, assert_matches
from tests.support.random_desks import LEVELS, REGIONS
from tests.support.random_extras import random_files

FRIDAY = date(2024, 3, 8)
RANDOM_WEEKS = fridays_between(date(2021, 1, 15), date(2021, 2, 5))
MODEL = """
commodities = { crude.unit = "bbl", naphtha = {}, olefin = {}, ethane.conversion = "750 gal/t" }
[series]
brent = { commodity = "crude", unit = "USD/bbl", frequency = "daily" }
unquoted = { commodity = "crude", unit = "USD/bbl", frequency = "daily" }
naphtha = { commodity = "naphtha", unit = "EUR/t", frequency = "daily", follows = { brent = 8, unquoted = 1 } }
mix = { commodity = "naphtha", blend = { naphtha = 0.5 }, plus = 10 }
olefin = { commodity = "olefin", unit = "USD/t", frequency = "monthly", follows = { mix = 2 } }
last_month = { commodity = "olefin", lag = { series = "olefin", months = 1 } }
taxed = { commodity = "olefin", unit = "EUR/t", frequency = "weekly", vat = 0.25 }
ethane = { commodity = "ethane", unit = "USc/gal", frequency = "weekly" }
"""
PRICES = """date,series,value
2024-02-29,brent,70
2024-02-29,naphtha,400
2024-02-01,olefin,900
2024-03-08,brent,80
2024-03-08,naphtha,500
2024-03-08,ethane,20
"""
FX = "date,base,quote,rate\n2024-02-29,EUR,USD,1.0\n2024-03-08,EUR,USD,1.25\n"


def baseline_of(files, fridays):
    return Baseline(Loader(Snapshot(files), checked=False), fridays, fridays[-1])


@pytest.fixture(scope="module")
def desk():
    texts = {"model/a.toml": MODEL, "feeds/prices/a.csv": PRICES, "feeds/fx/a.csv": FX}
    return baseline_of({path: text.encode() for path, text in texts.items()}, [FRIDAY])


def prices(desk, **given):
    found = evaluate(desk, Changes.given(**given))
    return query(found.results, "FROM weekly_prices").set_index("series")["value"].to_dict()


def test_the_reference_case():
    baseline = baseline_of(extras_files(), fridays_between(date(2020, 12, 18), date(2021, 2, 5)))
    found = evaluate(baseline, Changes.given(levels=["naphtha_us=700"], follow=True))
    keys = {"weekly_prices": ["week", "series"], "margins": ["period", "date", "margin", "route", "terms"]}
    for table, key in keys.items():
        expected = CASES / f"small-desk-extras/expected/followed_{table}.csv"
        assert_matches(query(found.results, f"FROM {table}"), expected, key)


def random_what_if(seed, *, reached):
    """A random desk with two followers, and shocks and a level that reach their leaders or do not."""
    draw = random.Random(seed)
    quoted = [f"{commodity}_{region}" for commodity in LEVELS for region in REGIONS]
    shocked, held, first, second, *others = draw.sample(quoted, len(quoted))
    leaders = (shocked, held) if reached else others[:2]
    weights = {
        first: {leader: round(draw.uniform(-1, 2), 2) for leader in leaders},
        second: {first: round(draw.uniform(0, 2), 2)},
    }
    follows = "".join(
        f"series.{name}.follows.{leader} = {weight}\n"
        for name, each in weights.items()
        for leader, weight in each.items()
    )
    files = as_bytes(random_files(seed, holes=seed % 2))
    changes = {
        "shocks": [f"EUR={draw.randint(-9, 9):+}%", f"{shocked}={draw.uniform(-30, 30):+.1f}%"],
        "levels": [f"{held}={draw.randrange(300, 1200)}"],
    }
    return files, {"model/overrides/follows.toml": follows.encode()}, weights, changes


@pytest.mark.parametrize("seed", range(4))
def test_following_with_no_followers_changes_nothing(seed):
    """Either the model has none, or the changes reach none of their leaders."""
    files, follows, _, changes = random_what_if(seed, reached=False)
    baseline = baseline_of(files | follows if seed < 2 else files, RANDOM_WEEKS)
    alone, followed = (evaluate(baseline, Changes.given(**changes, follow=on)) for on in (False, True))
    expected, found = (calculate(each.desk.market, Weeks.whole(RANDOM_WEEKS)) for each in (alone, followed))
    assert found.keys() == expected.keys() >= {"weekly_prices", "margins", "price_windows"}
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)
    assert followed.changes[-1].startswith("Nothing follows")


@pytest.mark.parametrize("seed", range(6))
def test_a_follower_moves_by_its_weights_and_a_currency_counts_once(seed):
    files, follows, weights, changes = random_what_if(seed, reached=True)
    baseline = baseline_of(files | follows, RANDOM_WEEKS)

    def weekly(**given):
        market = evaluate(baseline, Changes.given(**given)).desk.market
        conditions = Conditions(market, market.model, Period.WEEK, Weeks.whole(RANDOM_WEEKS).fridays)
        return pd.DataFrame({name: conditions.price(name).usd for name in market.model.quoted_series()})

    at_its_rates = weekly(shocks=changes["shocks"][:1])
    expected = weekly(**changes)
    for name, leaders in weights.items():
        expected[name] += sum(w * (expected[leader] - at_its_rates[leader]) for leader, w in leaders.items())
    pd.testing.assert_frame_equal(weekly(**changes, follow=True), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"levels": ["ethane=30"]}, {"ethane": 0.30 * 750}),
        ({"levels": ["ethane=30", "Ethane=180 USD/t"], "shocks": ["ethane=+50%"]}, {"ethane": 180}),
        ({"levels": ["taxed=1000"]}, {"taxed": 1000 / 1.25 * 1.25}),
        # Monday to Thursday take the fixing of 29 February, and Friday its own.
        ({"levels": ["naphtha=600"]}, {"naphtha": 600 * (4 * 1.0 + 1.25) / 5, "olefin": 900}),
        ({"levels": ["olefin=-5"]}, {"olefin": -5, "last_month": -5}),
        ({"levels": ["mix=400"]}, {"mix": 400, "naphtha": 625}),
        # The leader that the change does not reach has no quotes, and does not count. February's crude was 70.
        (
            {"levels": ["brent=100"], "follow": True},
            {"naphtha": 625 + 8 * 20, "olefin": 900 + 2 * 0.5 * 8 * 20, "last_month": 900 + 2 * 0.5 * 8 * 30},
        ),
        ({"levels": ["mix=400"], "follow": True}, {"naphtha": 625, "olefin": 900 + 2 * (400 - 322.5)}),
        ({"shocks": ["brent=+10", "naphtha=+10%"], "follow": True}, {"naphtha": 687.5, "olefin": 962.5}),
        ({"shocks": ["brent=+10", "EUR=+20%"], "follow": True}, {"naphtha": 750 + 80, "olefin": 980}),
        ({"model": {"series": {"mix": {"plus": 15}}}, "follow": True}, {"olefin": 910}),
        (
            {"rows": {"prices": pd.DataFrame({"date": [FRIDAY], "series": "naphtha", "value": 600})}}
            | {"shocks": ["brent=+10"], "follow": True},
            {"naphtha": 750, "olefin": 900 + 125},
        ),
    ],
)
def test_by_hand(desk, given, expected):
    found = prices(desk, **given)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_leader_that_the_base_lacks_leaves_its_followers_gaps(desk):
    found = evaluate(desk, Changes.given(levels=["unquoted=90"], follow=True))
    gaps = query(found.results, "FROM gaps WHERE missing = 'unquoted'").set_index("result")["reason"]
    assert set(gaps.index) == {"naphtha", "mix", "olefin", "last_month"}
    assert gaps["naphtha"] == "unquoted is followed, and in the base: no quotes in the feeds"


def test_it_says_each_levels_unit_and_when_a_leader_moves_alone(desk):
    crude, taxed, alone = evaluate(desk, Changes.given(levels=["brent=100", "taxed=1000"])).changes
    assert (crude, taxed) == ("brent is set to 100 USD/bbl.", "taxed is set to 1,000 EUR/t, with its VAT.")
    assert alone.startswith(
        "A leader moves alone: the prices that follow it stay where they were (naphtha and olefin)"
    )


@pytest.mark.parametrize(
    ("level", "words"),
    [
        ("brent", "is not a series and a price"),
        ("brent=+10", "is a move"),
        ("brent=-10%", "is a move"),
        ("brnt=100", "Did you mean 'brent'"),
        ("crude=100", "Set one of its series: brent, unquoted"),
        ("brent=700 USD/t", "does not suit brent"),
        ("mix=500 EUR/t", "is not in USD"),
    ],
)
def test_a_faulty_level_is_refused(desk, level, words):
    with pytest.raises(Refusal, match=words):
        evaluate(desk, Changes.given(levels=[level]))


def test_margins_do_not_cost_the_plants(monkeypatch):
    monkeypatch.setitem(STAGES, "plants", lambda *_: pytest.fail("the plants were calculated"))
    found = evaluate(baseline_of(extras_files(), [date(2021, 1, 22)]), Changes.given(["propane=+10%"]))
    assert len(query(found.results, "FROM margins")) and len(query(found.results, "FROM margin_averages"))
    assert found.assumptions[-1].endswith("For December's, start from 2021-01-01.")
