"""The margins and the plant that docs/method.md works by hand."""

import pytest

from tests.support.desks import tables_from
from tests.support.round_desk import assert_documented

MODEL = """
[commodities]
propane = {}
propylene = { cargo = "olefin" }
polypropylene = {}
power = { unit = "MWh" }

[locations]
ulsan = "KR"

[series]
propane = { commodity = "propane", unit = "USD/t", frequency = "weekly" }
propylene = { commodity = "propylene", unit = "USD/t", frequency = "weekly", location = "ulsan" }
polypropylene = { commodity = "polypropylene", unit = "USD/t", frequency = "weekly" }
power = { commodity = "power", unit = "USD/MWh", frequency = "weekly" }

[books.asia]
prices = { propane = "propane", propylene = "propylene", polypropylene = "polypropylene", power = "power" }

[processes.pdh]
product = "propylene"
feedstocks = { propane = 1.2 }
utilities = { power = 0.1 }
catalysts = 22

[processes.pdh.reference_plant]
capacity = 303_000
isbl = 240e6
osbl = 63e6
country = "US"
built = 2020-01-01
exponent = 0.5
staff = { operators = 40 }

[processes.polypropylene]
product = "polypropylene"
feedstocks = { propylene = 1.01 }
utilities = { power = 0.5 }
catalysts = 30

[processes.polypropylene.reference_plant]
capacity = 100_000
isbl = 80e6
osbl = 20e6
country = "US"
built = 2020-01-01
exponent = 0.5
staff = { operators = 40 }

[margins.polypropylene]
routes.standalone = { units = ["polypropylene"] }
routes.integrated = { units = ["polypropylene"], upstream = "pdh" }
terms.spot = { book = "asia" }

[fixed_costs.plant]
other_capital = 0.25
lines.labour = { staff = "operators" }
lines.maintenance = { rate = 0.03, of = ["capital"] }
lines.overhead = { rate = 0.5, of = ["labour", "maintenance"] }

[regions]
asia = { countries = ["CN", "KR"], book = "asia" }

[curves]
products = ["propylene", "polypropylene"]
fixed_costs = "plant"
parity_share = 0.2
"""
FEEDS = {
    "prices": """date,series,value
        2024-01-05,propane,600 2024-01-05,propylene,900 2024-01-05,power,80 2024-01-05,polypropylene,1100""",
    "freight": "origin,destination,cargo,cost ulsan,ningbo,olefin,40",
    "duties": "importer,commodity,rate CN,propylene,0.02",
    "indices": """date,area,index,value
        2020-01-01,US,construction,100 2024-01-01,CN,construction,80 2024-01-01,CN,labour,25000""",
    "capacity": """plant,owner,site,country,process,capacity
        integrated,alder,ningbo,CN,polypropylene,400000
        pdh,alder,ningbo,CN,pdh,303000
        twin,birch,ningbo,CN,polypropylene,400000""",
    "outages": "plant,first_day,last_day integrated,2024-01-01,2024-01-03",
    "supply_demand": """year,area,commodity,demand,imports,exports
        2024,CN,propylene,1000000,100000,0
        2024,CN,polypropylene,300000,0,0""",
}


@pytest.fixture(scope="module")
def tables():
    files = {f"feeds/{feed}/example.csv": "\n".join(rows.split()) for feed, rows in FEEDS.items()}
    return tables_from(files | {"model/example.toml": MODEL}, "2024-01-05")


@pytest.mark.parametrize(
    ("plant", "column", "printed"),
    [
        ("pdh", "variable_cost", "750.00"),
        ("pdh", "fixed_cost", "49.95"),
        ("twin", "variable_cost", "1,008.69"),
        ("twin", "fixed_cost", "26.25"),
        ("twin", "total_cost", "1,034.94"),
        ("integrated", "integrated_share", "0.75"),
        ("integrated", "variable_cost", "872.80"),
        ("integrated", "fixed_cost", "64.09"),
        ("integrated", "total_cost", "936.89"),
        ("integrated", "nameplate", "7,666"),
        ("integrated", "available", "4,381"),
    ],
)
def test_the_engine_gives_the_figure_in_the_docs(tables, plant, column, printed):
    figure = tables["plant_costs"].set_index("plant").loc[plant, column]
    assert_documented("../method.md", figure, printed)


@pytest.mark.parametrize(
    ("route", "column", "printed"),
    [
        ("standalone", "variable_margin", "121.00"),
        ("integrated", "variable_margin", "272.50"),
        ("integrated", "upstream_margin", "151.50"),
    ],
)
def test_the_engine_gives_the_margin_in_the_docs(tables, route, column, printed):
    assert_documented("../method.md", tables["margins"].set_index("route").loc[route, column], printed)


def test_the_outage_makes_the_twin_marginal(tables):
    windows = tables["price_windows"].query("product == 'polypropylene'").set_index("basis")
    assert windows["demand"].round().tolist() == [5749, 5749]
    assert windows["marginal_plant"].to_dict() == {"nameplate": "integrated", "available": "twin"}
    assert windows["price_floor"].round(2).to_dict() == {"nameplate": 936.89, "available": 1034.94}
