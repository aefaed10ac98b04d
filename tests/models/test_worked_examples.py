"""The seven margins that ICIS works through in its methodologies, from the figures printed there.

Where a document prints only a total, such as all co-products, one stream stands for it. Where it prints no
split of a total, the split is assumed, and the test checks that the printed total comes back.
"""

import pytest

from tests.support.desks import tables_from

FRIDAY = "2021-01-08"


def calculate(model, prices, *, table="margins"):
    """The margin's rows by route. `prices` gives each commodity's quote, and its unit."""
    lines = [model, '[commodities.ethane]\nconversion = "742.2 gal/t"']
    quotes = ["date,series,value"]
    for name, (value, unit) in prices.items():
        lines += [f"[commodities.{name}]"] * (name != "ethane")
        lines += [f'[series.{name}]\ncommodity = "{name}"\nunit = "{unit}"\nfrequency = "weekly"']
        quotes.append(f"{FRIDAY},{name},{value!r}")
    lines += ["[books.printed.prices]", *(f'{name} = "{name}"' for name in prices)]
    files = {"model/example.toml": "\n".join(lines), "feeds/prices/printed.csv": "\n".join(quotes)}
    return tables_from(files, FRIDAY)[table].set_index("route")


def in_unit(unit, **values):
    return {name: (value, unit) for name, value in values.items()}


def assert_printed(row, rounding, **printed):
    assert row[list(printed)].to_dict() == pytest.approx(printed, abs=rounding)


@pytest.fixture(scope="module")
def styrene():
    """Styrene Europe (2022): US contract prices, 2017. Cracker yields and ethylene's price are assumed."""
    model = """
        [processes.styrene]
        product = "styrene"
        feedstocks = { ethylene = 0.3, benzene = 0.8 }
        coproducts = { styrene_coproducts = 1 }
        utilities = { styrene_utilities = 1 }
        [processes.cracker]
        product = "ethylene"
        feedstocks = { naphtha = 3.2 }
        coproducts = { benzene = 0.2, cracker_coproducts = 1 }
        utilities = { cracker_utilities = 1 }
        [margins.styrene]
        terms.contract = { book = "printed", adjust = { styrene = -161 } }
        routes.standalone = { units = ["styrene"] }
        routes.naphtha = { units = ["styrene"], upstream = "cracker" }
    """
    ethylene = 620
    benzene = (992 - 0.3 * ethylene) / 0.8
    prices = in_unit(
        "USD/t",
        styrene=1464,
        ethylene=ethylene,
        benzene=benzene,
        naphtha=(1048 - (0.8 - 0.3 * 0.2) * benzene) / (0.3 * 3.2),
        styrene_coproducts=30,
        cracker_coproducts=(256 - 30) / 0.3,
        styrene_utilities=71,
        cracker_utilities=(81 - 71) / 0.3,
    )
    return calculate(model, prices)


def test_integrated_styrene_earns_430(styrene):
    row = styrene.loc["naphtha"]
    assert_printed(row, 1e-6, product_value=1303, coproduct_credit=256, feedstock_cost=1048, utility_cost=81)
    assert_printed(row, 1e-6, variable_margin=430, upstream_margin=430 - 270)


def test_standalone_styrene_earns_270(styrene):
    row = styrene.loc["standalone"]
    assert_printed(row, 1e-6, product_value=1303, coproduct_credit=30, feedstock_cost=992, utility_cost=71)
    assert_printed(row, 1e-6, variable_margin=270, upstream_margin=0)


@pytest.fixture(scope="module")
def glycol():
    """Ethylene Glycol US (2015): contract prices, 2010.

    Ethane's delivery is what its printed line, 16.69, has over yield times price. The standalone column is
    garbled: a credit of 5.75 for higher glycols is the one figure that makes it add up.
    """
    model = """
        [processes.glycol]
        product = "glycol"
        feedstocks = { ethylene = 0.645, oxygen = 0.67 }
        coproducts = { higher_glycols = 1 }
        catalysts = "3.23 USc/lb"
        [processes.cracker]
        product = "ethylene"
        feedstocks = { ethane = 1.266 }
        coproducts = { cracker_coproducts = 1 }
        [margins.glycol]
        show_in = ["USc/lb"]
        terms.contract = { book = "printed", adjust = { glycol = "-6.87 USc/lb", ethane = "0.25 USc/lb" } }
        routes.standalone = { units = ["glycol"] }
        routes.ethane = { units = ["glycol"], upstream = "cracker" }
    """
    prices = in_unit("USc/gal", ethane=59.98) | in_unit(
        "USc/lb",
        glycol=47.14,
        ethylene=41.47,
        oxygen=1.19 / 0.67,
        higher_glycols=5.75,
        cracker_coproducts=(7.86 - 5.75) / 0.645,
    )
    return calculate(model, prices, table="margins_quoted")


def test_integrated_glycol_earns_27_02_cents(glycol):
    row = glycol.loc["ethane"]
    assert_printed(row, 0.005, product_value=40.27, feedstock_cost=16.69 + 1.19, coproduct_credit=7.86)
    assert_printed(row, 0.005, variable_cost=13.25, variable_margin=27.02)


def test_standalone_glycol_earns_14_85_cents(glycol):
    assert_printed(glycol.loc["standalone"], 0.005, feedstock_cost=26.75 + 1.19, variable_margin=14.85)


@pytest.fixture(scope="module")
def polypropylene():
    """Polypropylene Asia: northeast Asia, 2008. The olefin ratio and ethylene's price are assumed.

    Delivery is what the printed feedstock lines, 1,783 and 916, have over yield times price.
    """
    model = f"""
        [processes.polypropylene]
        product = "polypropylene"
        feedstocks = {{ propylene = 1.01 }}
        catalysts = 132
        [processes.cracker]
        product = "ethylene"
        feedstocks = {{ naphtha = {2.115 * 1.5} }}
        coproducts = {{ propylene = 0.5, cracker_coproducts = 1 }}
        joint = ["propylene"]
        [processes.pdh]
        product = "propylene"
        feedstocks = {{ propane = 1.16 }}
        utilities = {{ fuel_balance = 1 }}
        [margins.polypropylene.terms.spot]
        book = "printed"
        adjust = {{ polypropylene = -38, propylene = -70, naphtha = 6.7, propane = 9.8 }}
        [margins.polypropylene.routes]
        standalone = {{ units = ["polypropylene"] }}
        naphtha = {{ units = ["polypropylene"], upstream = "cracker" }}
        pdh = {{ units = ["polypropylene"], upstream = "pdh" }}
    """
    ethylene, ethylene_t = 1100, 1.01 / 1.5
    swap = ethylene_t * (ethylene - 1142)  # the printed 732 includes selling ethylene to buy propylene
    prices = in_unit(
        "USD/t",
        polypropylene=1433,
        propylene=1212,
        naphtha=828,
        propane=772,
        ethylene=ethylene,
        cracker_coproducts=(732 - swap) / ethylene_t,
        fuel_balance=120 / 1.01,
    )
    return calculate(model, prices)


def test_polypropylene_from_naphtha_earns_212(polypropylene):
    row = polypropylene.loc["naphtha"]
    assert_printed(row, 0.5, product_value=1395, feedstock_cost=1783, coproduct_credit=732)
    assert_printed(row, 0.5, variable_cost=1183, variable_margin=212, upstream_margin=212 - 110)


def test_polypropylene_from_propane_earns_227(polypropylene):
    row = polypropylene.loc["pdh"]
    assert_printed(row, 0.5, feedstock_cost=916, utility_cost=120, variable_cost=1168, variable_margin=227)


def test_standalone_polypropylene_earns_110(polypropylene):
    row = polypropylene.loc["standalone"]
    assert_printed(row, 0.5, feedstock_cost=1153, variable_cost=1285, variable_margin=110)
