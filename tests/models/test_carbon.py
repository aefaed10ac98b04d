"""The carbon costs that docs/reference/calculation.md works by hand."""

import pytest

from petromargin.models.core.errors import Refusal
from tests.support.desks import tables_from
from tests.support.round_desk import CARBON, WEEK, assert_documented, desk_files

INCLUDED = "with_carbon = true\n"
BY_SERIES = """
[commodities.co2]
unit = "{unit}"
[series.co2]
commodity = "co2"
unit = "EUR/{unit}"
frequency = "weekly"
[carbon.KR]
series = "co2"
"""


def carbon(tables):
    return tables["plant_carbon"].set_index(["product", "plant"])


def edited(files, old, new):
    assert old.encode() in files["model/desk.toml"]
    return files | {"model/desk.toml": files["model/desk.toml"].replace(old.encode(), new.encode())}


@pytest.fixture(scope="module")
def tables():
    return tables_from(desk_files(CARBON), WEEK)


@pytest.mark.parametrize(
    ("product", "plant", "emissions", "cost"),
    [
        ("ethylene", "houston_cracker", "1.0", "0"),  # no scheme
        ("ethylene", "ulsan_cracker", "1.8", "50"),  # 50 × (1.8 − 0.5 × 1.6)
        ("ethylene", "ningbo_cracker", "1.6", "240"),  # 150 × (0.75 × 1.8 + 0.25 × 1.0)
        ("polyethylene", "ningbo_pe", "0.1", "15"),  # what it buys carries nothing
        ("polyethylene", "ulsan_pe", "1.9", "52.5"),  # 50 × 0.05 + 50
        ("polypropylene", "ulsan_pp", "1.0", "27.5"),  # 50 × 0.05 + 0.75 × 50 / 1.5
        ("propylene", "ulsan_cracker", "3.6", "100"),  # 50 / 0.5
    ],
)
def test_the_engine_gives_the_figures_in_the_docs(tables, product, plant, emissions, cost):
    row = carbon(tables).loc[product, plant]
    assert (row["emissions"], row["carbon_cost"]) == pytest.approx((float(emissions), float(cost)))
    assert_documented("calculation.md", row["emissions"], emissions)
    assert_documented("calculation.md", row["carbon_cost"], cost)
    assert row["cost_with_carbon"] - row["cost_without_carbon"] == pytest.approx(float(cost))


def test_a_carbon_price_changes_no_other_table(tables):
    without = tables_from(desk_files(), WEEK)
    assert set(tables) - set(without) == {"plant_carbon"}
    assert all(tables[name].equals(frame) for name, frame in without.items())


def test_curves_with_carbon_have_that_cost_for_every_product(tables):
    included = tables_from(desk_files(INCLUDED + CARBON), WEEK)
    costs = included["plant_costs"].set_index(["product", "plant"])["total_cost"].to_dict()
    assert costs == pytest.approx(carbon(tables)["cost_with_carbon"].to_dict())
    assert carbon(included)["cost_without_carbon"].to_dict() == pytest.approx(
        carbon(tables)["cost_without_carbon"].to_dict()
    )
    floors = included["price_windows"].query("product == 'ethylene'")["price_floor"]
    assert floors.tolist() == pytest.approx([707.5 + 240] * 2)


def test_a_chain_of_three_passes_it_all_down():
    film = """
        [commodities.film]
        [processes.film]
        product = "film"
        feedstocks = { polyethylene = 1.1 }
        emissions = 0.2
        reference_plant = { capacity = 1, isbl = 0, osbl = 0, country = "US", built = 2020-01-01, exponent = 1 }
    """
    files = desk_files(CARBON + film, capacity="ulsan_film,birch,ulsan,KR,film,100000,,")
    row = carbon(tables_from(edited(files, 'products = ["', 'products = ["film", "'), WEEK)).loc[
        "film", "ulsan_film"
    ]
    assert (row["emissions"], row["carbon_cost"]) == pytest.approx((0.2 + 1.1 * 1.9, 50 * 0.1 + 1.1 * 52.5))


@pytest.mark.parametrize(("setting", "ethane_share"), [("", 0), (INCLUDED, 0.25)])
def test_carbon_changes_the_mix_only_where_the_curves_include_it(setting, ethane_share):
    # Ethane costs 810 a tonne of ethylene and naphtha 750; with carbon, 960 and 1,020.
    files = desk_files(setting + CARBON, prices="2024-01-12,ethane,90")
    mix = tables_from(files, "2024-01-12")["feed_mix"].set_index("process")["share"]
    assert mix["cracker_ethane"] == ethane_share


@pytest.mark.parametrize(("unit", "quote"), [("t", 80), ("kg", 0.08)])
def test_a_series_prices_a_tonne_whatever_its_commodity_is_counted_in(unit, quote):
    files = desk_files(BY_SERIES.format(unit=unit), prices=f"{WEEK},co2,{quote}")
    assert carbon(tables_from(files, WEEK))["carbon_cost"]["ethylene", "ulsan_cracker"] == pytest.approx(
        1.8 * 80 * 1.25
    )


def test_a_price_of_power_is_no_price_of_carbon():
    with pytest.raises(Refusal, match=r"carbon\.KR\.series"):
        tables_from(desk_files(BY_SERIES.format(unit="MWh")), WEEK)


def test_allowances_to_spare_are_a_credit_from_their_date():
    change = (
        "changes = [{ valid_from = 2024-01-10, free_allocation = 1, benchmarks = { cracker_naphtha = 2 } }]\n"
    )
    costs = carbon(tables_from(desk_files(CARBON + change), WEEK, "2024-01-12")).sort_index(kind="stable")
    assert costs["carbon_cost"]["ethylene", "ulsan_cracker"].tolist() == pytest.approx([50, 50 * (1.8 - 2)])


def test_a_missing_factor_is_a_gap_down_the_chain_and_leaves_the_costs(tables):
    found = tables_from(edited(desk_files(CARBON), "emissions = 1.8\n", ""), WEEK)
    gaps = found["gaps"].query("kind == 'carbon'")
    assert set(gaps["result"]) == {"ningbo_cracker", "ulsan_cracker", "ulsan_pe", "ulsan_pp"}
    assert set(gaps["missing"]) == {"processes.cracker_naphtha.emissions"}
    assert set(found["plant_carbon"]["plant"]) == {"houston_cracker", "houston_pe", "ningbo_pe"}
    assert found["plant_costs"].equals(tables["plant_costs"])


def test_with_carbon_a_missing_price_leaves_the_covered_plants_uncosted():
    found = tables_from(desk_files(INCLUDED + BY_SERIES.format(unit="t")), WEEK)
    assert set(found["plant_costs"]["plant"]) == {
        "houston_cracker",
        "houston_pe",
        "ningbo_cracker",
        "ningbo_pe",
    }
