"""The default model's levels, beside published costs. docs/reference/default-model.md prints the same figures."""

import re
from datetime import date
from pathlib import Path

import pytest

from petromargin.data.config.model_files import default_model_files
from petromargin.models.core.calendar import fridays_between
from tests.support.desks import tables_from

PAGE = (Path(__file__).parents[2] / "docs/reference/default-model.md").read_text(encoding="utf-8")
USD_T_PER_USC_LB = 22.0462
# fmt: off
US_CODES = ["ethylene_us", "ethane_us", "natural_gas_us_day_ahead", "propylene_us", "butadiene_us", "benzene_us",
            "gasoline_us_regular", "naphtha_us_full_range", "fuel_oil_us_high_sulphur", "power_us_peak",
            "power_us_off_peak"]
# The published cost in USc/lb, then that day's prices in each series' unit. All but ethylene's are approximate.
US_DAYS = {
    "2013-02-28": (8.5, [62.75, 26, 3.45, 70, 80, 4.5, 295, 270, 97, 32, 24]),
    "2018-05-10": (10.9, [12, 26, 2.75, 51, 68, 2.95, 212, 185, 64, 38, 20]),
    "2018-06-19": (13.8, [12.5, 34, 2.95, 59, 75, 2.8, 197, 170, 65, 38, 20]),
    "2025-03-19": (14.25, [24.75, 30, 4.2, 38, 48, 2.8, 200, 170, 65, 38, 28]),
}
# Construction: CEPCI. Inflation: US consumer prices. Labour: 38.11 USD an hour in 2020, moved with those.
US_INDICES = {2013: (567.3, 233), 2018: (603.1, 251), 2019: (607.5, 256), 2020: (596.2, 259), 2025: (800, 320)}
# fmt: on


def margins_on(day, quotes, **feeds):
    rows = "".join(f"{day},{code},{value}\n" for code, value in quotes.items())
    files = {f"feeds/{feed}/rows.csv": text for feed, text in feeds.items()}
    files |= {"feeds/prices/rows.csv": f"date,series,value\n{rows}"}
    first = date.fromisoformat(day)
    friday = fridays_between(first, first)[0]
    return tables_from(default_model_files() | files, str(friday))["margins"].set_index(["margin", "route"])


def printed(first_cell):
    """The last two figures in the row of the docs' table that begins with that cell."""
    (row,) = re.findall(rf"^\| {re.escape(first_cell)} \|.*", PAGE, re.MULTILINE)
    return [float(cell.replace(",", "")) for cell in row.split("|")[-3:-1]]


def us_cash_cost_usc_lb(day):
    quotes = dict(zip(US_CODES, US_DAYS[day][1], strict=True))
    indices = "date,area,index,value\n" + "".join(
        f"{year}-01-01,US,{index},{value}\n"
        for year, (construction, prices) in US_INDICES.items()
        for index, value in {
            "construction": construction,
            "inflation": prices,
            "labour": 306 * prices,
        }.items()
    )
    margin = margins_on(day, quotes, indices=indices).loc["ethylene_us", "ethane"]
    return quotes["ethylene_us"] - margin["cash_margin"] / USD_T_PER_USC_LB


@pytest.mark.parametrize("day", US_DAYS)
def test_us_ethylene_from_ethane_costs_within_2_cents_of_the_published_figure(day):
    published, ours = US_DAYS[day][0], us_cash_cost_usc_lb(day)
    assert ours == pytest.approx(published, abs=2)
    assert printed(day) == pytest.approx([published, ours], abs=0.05)


CNY_USD, VAT = 7.1, 1.13
MINE_COAL, METHANOL, NAPHTHA, PROPANE = 550, 2400, 650, 600  # the first two in CNY/t with VAT
CHINA_QUOTES = {
    "coal_china": MINE_COAL + 32 * CNY_USD * VAT,
    "methanol_china_domestic": METHANOL,
    "polypropylene_china_domestic": 7500,
    "glycol_china_domestic": 4500,
    "naphtha_ne_asia": NAPHTHA,
    "propane_asia": PROPANE,
    "fuel_oil_asia": 460,
    "power_ne_asia": 85,
    "butadiene_ne_asia": 1300,
    **dict.fromkeys(["ethylene_ne_asia", "propylene_ne_asia_cfr", "propylene_china"], 860),
    **dict.fromkeys(["benzene_ne_asia_cfr", "benzene_korea"], 950),
    **dict.fromkeys(["toluene_ne_asia", "xylene_korea"], 820),
}
LANDED = CNY_USD * 1.01 * VAT
RULES_OF_THUMB = {
    "Methanol from coal": ("methanol_china", "coal", 2.5 * MINE_COAL + 700),
    "Polypropylene from coal": ("polypropylene_china", "coal", 3 * (2.5 * MINE_COAL + 700) + 1200),
    "Polypropylene from methanol": ("polypropylene_china", "methanol", 3 * METHANOL + 1000),
    "Polypropylene from naphtha": ("polypropylene_china", "naphtha", 1.35 * (NAPHTHA * LANDED + 50) + 800),
    "Polypropylene from propane": ("polypropylene_china", "pdh", 1.2 * PROPANE * LANDED + 1500 + 800),
    "Glycol from coal": ("glycol_china", "coal", 4500),
}


@pytest.fixture(scope="module")
def china():
    return margins_on("2024-06-13", CHINA_QUOTES, fx=f"date,base,quote,rate\n2024-06-13,USD,CNY,{CNY_USD}")


def test_vat_and_inland_freight_come_off_a_chinese_price(china):
    value = china.loc["polypropylene_china", "product_value"]
    assert value["pdh"] == pytest.approx(7500 / VAT / CNY_USD)
    assert value["coal"] == pytest.approx((7500 - 260) / VAT / CNY_USD, abs=1)


@pytest.mark.parametrize("name", RULES_OF_THUMB)
def test_chinese_variable_costs_are_most_of_the_brokers_full_costs(china, name):
    margin, route, rule = RULES_OF_THUMB[name]
    ours = china.loc[(margin, route), "variable_cost"] * CNY_USD * VAT
    assert 0.6 * rule < ours < rule
    assert printed(name) == pytest.approx([rule, ours], abs=5)
