"""Routes, terms, logistics and the tables around a margin, by arithmetic shown here."""

import pytest

from tests.support.desks import tables_from

PRICES = {"naphtha": 500, "ethylene": 900, "propylene": 1000, "pp": 1300, "fuel": 400}
MODEL = """
locations = { port = "NL", works = "DE" }
regions.europe = { book = "spot", countries = ["NL", "DE"] }
[processes.cracker]
product = "ethylene"
feedstocks = { naphtha = 3 }
coproducts = { propylene = 0.5, fuel = 0.6 }
utilities = { fuel = 0.6 }
joint = ["propylene"]
[processes.pp]
product = "pp"
feedstocks = { propylene = 1.2 }
catalysts = 30
reference_plant = { capacity = 1e5, isbl = 1e8, osbl = 0, country = "NL", built = 2020-01-01, exponent = 0.5, staff = { hands = 10 } }
[fixed_costs.plant.lines]
labour = { staff = "hands", pay = 2 }
upkeep = { rate = 0.1, of = ["capital", "labour"] }
[margins.m.routes]
alone = { units = ["pp"] }
whole = { units = ["pp"], upstream = "cracker" }
"""  # noqa: E501
SERIES = "".join(
    f'commodities.{name}.cargo = "ship"\nbooks.spot.prices.{name} = "{name}"\n'
    f'series.{name} = {{ commodity = "{name}", unit = "USD/t", frequency = "daily", location = "port" }}\n'
    for name in PRICES
)
HEADERS = {
    "freight": "origin,destination,cargo,cost,valid_from",
    "duties": "importer,exporter,commodity,rate,valid_from",
    "indices": "date,area,index,value",
    "fx": "date,base,quote,rate",
}


def calculate(margin="", terms="", prices=PRICES, last="2021-01-08", **feeds):
    files = {
        "model/a.toml": MODEL,
        "model/b.toml": SERIES,
        "model/c.toml": f'[margins.m]\n{margin}\n[margins.m.terms.spot]\nbook = "spot"\n{terms}',
        "feeds/prices/p.csv": "date,series,value\n"
        + "".join(f"2021-01-06,{n},{v}\n" for n, v in prices.items()),
    }
    files |= {f"feeds/{name}/f.csv": f"{HEADERS[name]}\n{rows}\n" for name, rows in feeds.items()}
    return tables_from(files, "2021-01-08", last)


def row(tables, route, table="margins"):
    return tables[table].query("route == @route").iloc[0]


def test_olefin_basis_swaps_ethylene_for_propylene_and_never_nets_utilities():
    tables = calculate()
    streams = tables["margin_streams"].query("route == 'whole'").set_index(["role", "commodity"])
    scale = 1.2 / 1.5
    assert streams["quantity"].to_dict() == pytest.approx(
        {
            ("product", "pp"): 1,
            ("coproduct", "ethylene"): scale,
            ("coproduct", "propylene"): -scale,
            ("coproduct", "fuel"): 0.6 * scale,
            ("feedstock", "naphtha"): 3 * scale,
            ("utility", "fuel"): 0.6 * scale,
            ("catalyst", "catalysts"): 1,
        }
    )
    whole = 1300 - 30 - scale * (1500 - 900 + 1000)
    assert row(tables, "whole")["variable_margin"] == pytest.approx(whole)
    assert row(tables, "whole")["upstream_margin"] == pytest.approx(whole - (1300 - 30 - 1200))
    assert streams.loc["coproduct", "value"].sum() == pytest.approx(row(tables, "whole")["coproduct_credit"])


def test_sales_get_export_parity_purchases_and_swaps_import_parity_and_utilities_neither():
    freight = "port,hub,ship,10,\nDE,hub,ship,20,\nport,DE,ship,35,\nport,DE,ship,1,2021-01-09"
    duties = "DE,,propylene,0.1,\nNL,europe,pp,0.04,\nNL,,pp,0.5,\neurope,DE,pp,0.9,"
    tables = calculate('site = "works"', "discount.pp = 0.2", freight=freight, duties=duties)
    works = tables["margin_streams"].query("route == 'whole'").set_index(["role", "commodity"])
    assert works.loc[("product", "pp"), ["discount", "works_price"]].tolist() == pytest.approx(
        [260, 1040 / 1.04 - 30]
    )
    assert works.loc[("coproduct", "propylene"), "works_price"] == pytest.approx(1030 * 1.1)
    assert works.loc[("coproduct", "fuel"), "logistics"] == -30
    assert works.loc[("utility", "fuel"), "logistics"] == 0


@pytest.mark.parametrize(("price", "netback"), [(10, 0), (-10, -10)])
def test_export_parity_stops_at_zero_or_at_a_negative_price(price, netback):
    tables = calculate('site = "works"', prices=PRICES | {"pp": price}, freight="port,works,ship,30,")
    assert row(tables, "alone")["product_value"] == netback


def test_a_network_with_no_path_is_a_gap_but_no_network_leaves_prices_as_reported():
    tables = calculate('site = "works"', last="2021-01-15", freight="port,elsewhere,ship,30,2021-01-10")
    assert tables["margins"]["date"].unique().tolist() == ["2021-01-08"]
    assert row(tables, "alone")["variable_margin"] == 70
    assert set(tables["gaps"]["missing"]) == {"ship freight port to DE"}


def test_adjust_replaces_parity_and_follows_inflation():
    margin = 'site = "works"\ninflation = { country = "DE", base = 2020-01-01 }'
    indices = (
        "2020-01-01,europe,inflation,100\n2021-01-08,europe,inflation,110\n2021-01-09,europe,inflation,500"
    )
    tables = calculate(margin, "adjust.pp = -50", freight="port,works,ship,30,", indices=indices)
    assert row(tables, "alone")["product_value"] == pytest.approx(1300 - 55)


def test_fixed_costs_scale_and_a_missing_index_leaves_the_row_without_them():
    indices = "2020-01-01,NL,construction,100\n2020-01-01,DE,construction,150\n2021-01-09,DE,labour,50000"
    margin = 'fixed_costs = { scheme = "plant", capacity = 4e5, country = "DE" }'
    tables = calculate(margin, last="2021-01-15", indices=indices)
    first, second = (
        tables["margins"].query("route == 'alone'")[["fixed_cost", "cash_margin"]].to_dict("records")
    )
    labour, capital = 10 * 2 * 50_000, 1e8 * 4**0.5 * 1.5
    fixed = (labour + 0.1 * (capital + labour)) / 4e5
    assert first["fixed_cost"] != first["fixed_cost"]
    assert second == pytest.approx({"fixed_cost": fixed, "cash_margin": 70 - fixed})
    assert tables["margin_fixed_costs"].query("route == 'alone'")["value"].sum() == pytest.approx(fixed)
    assert set(tables["gaps"]["missing"]) == {"labour index for DE"}


def test_show_in_uses_the_mean_of_the_fixings_in_usd():
    tables = calculate('show_in = ["EUR/t", "USc/lb"]', fx="2021-01-04,USD,EUR,1\n2021-01-05,USD,EUR,0.5")
    shown = tables["margins_quoted"].query("route == 'alone'").set_index("unit")["variable_margin"]
    assert shown.to_dict() == pytest.approx({"EUR/t": 70 / 1.5, "USc/lb": 70 * 0.045359237})


def test_a_daily_margin_has_rows_only_when_its_product_is_quoted_and_a_month_once_it_has_ended():
    assert set(calculate('period = "day"')["margins"]["date"]) == {"2021-01-06"}
    assert "margins" not in calculate('period = "month"', last="2021-01-29")
    monthly = calculate('period = "month"', last="2021-02-05")["margins"]
    assert monthly[["week", "date"]].drop_duplicates().to_numpy().tolist() == [["2021-02-05", "2021-01-01"]]


def test_a_dated_change_leaves_earlier_weeks_and_other_keys_alone():
    terms = (
        "discount = { pp = 0.1, propylene = 0.5 }\nchanges = [{ valid_from = 2021-01-15, discount.pp = 0.2 }]"
    )
    margins = calculate(terms=terms, last="2021-01-15")["margins"].query("route == 'alone'")
    assert margins["variable_margin"].tolist() == pytest.approx([1170 - 600 - 30, 1040 - 600 - 30])


def test_a_missing_price_is_a_gap_only_for_the_routes_that_need_it():
    tables = calculate(prices={name: price for name, price in PRICES.items() if name != "naphtha"})
    assert tables["margins"]["route"].tolist() == ["alone"]
    assert tables["gaps"].query("kind == 'margin'")[["result", "missing"]].to_numpy().tolist() == [
        ["m/whole/spot", "naphtha"]
    ]
