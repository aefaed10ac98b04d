"""The shocks that docs/reference/scenarios.md works by hand, and those that are refused."""

import pytest

from petromargin.models.calculation import calculate
from petromargin.models.core.errors import Refusal
from petromargin.models.market import Market
from petromargin.models.prices.shocks import apply_shocks, parse_shock
from tests.support.desks import inputs_from, plain, weeks_between
from tests.support.round_desk import WEEK, assert_documented, desk_files

UNQUOTED = '[series.naphtha_retired]\ncommodity = "naphtha"\nunit = "USD/t"\nfrequency = "weekly"\n'
BASE = {"naphtha": 600, "naphtha_europe": 625, "naphtha_mean": 612.5, "ethane": 150, "polypropylene": 1100}


@pytest.fixture(scope="module")
def inputs():
    return inputs_from(desk_files(UNQUOTED))


def prices(inputs, *shocks, week=WEEK):
    market = Market(apply_shocks(inputs, [parse_shock(text) for text in shocks]))
    table = plain(calculate(market, weeks_between(week), ["prices"])["weekly_prices"])
    return table.set_index("series")["value"].to_dict()


@pytest.mark.parametrize(
    ("shocks", "moved"),
    [
        (["naphtha=+10%"], {"naphtha": "660", "naphtha_europe": "687.5", "naphtha_mean": "673.75"}),
        (["series:naphtha=+10%"], {"naphtha": "660", "naphtha_mean": "642.5"}),
        (["naphtha=-25"], {"naphtha": "575", "naphtha_europe": "600", "naphtha_mean": "587.5"}),
        (["naphtha_europe=+20 EUR/t"], {"naphtha_europe": "650", "naphtha_mean": "625"}),
        (["ethane=+2 USc/gal"], {"ethane": "165"}),
        (["EUR=+10%"], {"naphtha_europe": "687.5", "naphtha_mean": "643.75"}),
        (["EUR=-0.05"], {"naphtha_europe": "600", "naphtha_mean": "600"}),
        (["CNY=-10%"], {"polypropylene": "990"}),
        (["USD=+25%"], {"naphtha_europe": "500", "naphtha_mean": "550", "polypropylene": "880"}),
        (["ethane=+10%", "ethane=+10"], {"ethane": "175"}),
    ],
)
def test_a_shock_moves_what_the_docs_say_and_nothing_else(inputs, shocks, moved):
    found = prices(inputs, *shocks)
    for series, printed in moved.items():
        assert_documented("scenarios.md", found[series], printed)
    assert {name: found[name] for name in BASE} == pytest.approx(
        BASE | {n: float(p) for n, p in moved.items()}
    )


def test_an_amount_in_usd_is_converted_at_the_moved_fixing_whatever_the_order(inputs):
    assert prices(inputs, "naphtha_europe=-25", "EUR=+10%")["naphtha_europe"] == pytest.approx(687.5 - 25)


def test_an_amount_moves_a_monthly_quote_in_another_currency(inputs):
    assert prices(inputs, "polypropylene=+50")["polypropylene"] == pytest.approx(1150)


def test_a_carried_quote_is_moved_too(inputs):
    assert prices(inputs, " Naphtha = −10 % ", week="2024-01-19")["naphtha"] == pytest.approx(540)


def test_a_moved_quote_says_so_after_its_correction():
    fix = {"feeds/corrections/a.csv": f"date,series,value,reason\n{WEEK},naphtha,610,late print\n"}
    quotes = apply_shocks(inputs_from(desk_files() | fix), [parse_shock("naphtha=+10%")]).quotes
    assert quotes.set_index("series")["correction"][["naphtha", "naphtha_europe", "ethane"]].tolist() == [
        "late print; scenario shock naphtha=+10%",
        "scenario shock naphtha=+10%",
        "",
    ]


@pytest.mark.parametrize(
    ("shock", "words"),
    [
        ("napththa=+10%", "Did you mean 'naphtha'"),
        ("JPY=+10%", "matches no commodity, series or currency"),
        ("currency:naphtha=+1%", "matches no currency"),
        ("naphtha_mean=+10%", "It follows naphtha, naphtha_europe"),
        ("naphtha_retired=+10%", "the feeds have none"),
        ("naphtha=650", "has no sign"),
        ("naphtha=-101%", "more than all of it"),
        ("naphtha", "not a name and a move"),
        ("=+5", "not a name and a move"),
        ("naphtha=+1,000", "not a name and a move"),
        ("naphtha=+nan", "not a name and a move"),
        ("naphtha=+1e999", "not a name and a move"),
        ("naphtha=+5 USD/MWh", "cannot be converted"),
        ("naphtha=+5 EUR/t", "naphtha has quotes in USD"),
        ("EUR=-2", "worth nothing"),
        ("EUR=-100%", "worth nothing"),
        ("EUR=+1 USD/t", "no move for that currency"),
        ("USD=+0.1", "no move for that currency"),
    ],
)
def test_a_shock_that_cannot_be_meant_is_refused(inputs, shock, words):
    with pytest.raises(Refusal, match=words):
        prices(inputs, shock)
