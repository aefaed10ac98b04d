"""A desk small enough to work by hand, and ways to ask the engine about any desk."""

import numpy as np

from petromargin.models.explain.subjects import VariableMargin, one_period
from petromargin.models.margins.route_margins import MarginKey
from petromargin.models.market import Market
from tests.support.desks import inputs_from

BEFORE, AFTER = "2024-03-01", "2024-03-08"
CRACKER = VariableMargin(MarginKey("cracker", "naphtha", "spot"))

MODEL = """
[commodities]
ethylene = { cargo = "gas" }
naphtha = { cargo = "liquid" }
pygas = {}
polyethylene = {}
power = { unit = "MWh" }

[locations]
rotterdam = "NL"
teesside = "GB"

[series]
ethylene_nwe = { commodity = "ethylene", unit = "EUR/t", frequency = "weekly", location = "rotterdam" }
naphtha_nwe = { commodity = "naphtha", unit = "USD/t", frequency = "weekly", location = "rotterdam" }
pygas_nwe = { commodity = "pygas", blend = { naphtha_nwe = 0.8 } }
power_nwe = { commodity = "power", unit = "USD/MWh", frequency = "weekly" }

[books.spot.prices]
ethylene = "ethylene_nwe"
naphtha = "naphtha_nwe"
pygas = "pygas_nwe"
power = "power_nwe"

[processes.cracker]
product = "ethylene"
feedstocks = { naphtha = 3 }
coproducts = { pygas = 1.5 }
utilities = { power = 0.2 }
catalysts = 10
reference_plant = { capacity = 3e5, isbl = 0, osbl = 0, country = "NL", built = 2020-01-01, exponent = 1, staff.crew = 60 }

[processes.polymer]
product = "polyethylene"
feedstocks = { ethylene = 1 }
catalysts = 50
reference_plant = { capacity = 4e5, isbl = 0, osbl = 0, country = "NL", built = 2020-01-01, exponent = 1, staff.crew = 40 }

[margins.cracker]
site = "teesside"
routes.naphtha = { units = ["cracker"] }
terms.spot = { book = "spot", discount = { ethylene = 0.1 } }

[regions]
europe = { book = "spot", countries = ["NL", "GB"] }

[fixed_costs.plant.lines]
labour = { staff = "crew" }

[curves]
products = ["ethylene", "polyethylene", "pygas"]
fixed_costs = "plant"
"""
PRICES = f"""date,series,value
{BEFORE},ethylene_nwe,1000
{BEFORE},naphtha_nwe,450
{BEFORE},power_nwe,100
{AFTER},ethylene_nwe,1100
{AFTER},naphtha_nwe,500
"""
DESK = {
    "model/model.toml": MODEL,
    "feeds/prices/prices.csv": PRICES,
    "feeds/fx/fx.csv": f"date,base,quote,rate\n{BEFORE},EUR,USD,1.1\n2024-03-07,EUR,USD,1.2\n",
    "feeds/freight/freight.csv": (
        "origin,destination,cargo,cost\nrotterdam,teesside,gas,40\nrotterdam,teesside,liquid,10\n"
    ),
    "feeds/duties/duties.csv": "importer,commodity,rate\nGB,naphtha,0.02\n",
    "feeds/indices/indices.csv": "date,area,index,value\n2020-01-01,europe,labour,100000\n",
    "feeds/capacity/capacity.csv": (
        "plant,owner,site,country,process,capacity\n"
        "cracker_a,Ash,rotterdam,NL,cracker,300000\n"
        "polymer_a,Ash,rotterdam,NL,polymer,400000\n"
        "cracker_b,Beech,teesside,GB,cracker,200000\n"
    ),
    "feeds/supply_demand/balances.csv": (
        "year,area,commodity,demand,imports,exports\n2024,europe,ethylene,290000,0,0\n"
    ),
}


def edited(files, *replacements):
    """The files, with each (old, new) replaced wherever it stands. Each must stand somewhere."""
    for old, new in replacements:
        assert any(old in text for text in files.values()), old
        files = {path: text.replace(old, new) for path, text in files.items()}
    return files


# The same desk, where cracker_b may take up to 40% propane.
FLEXIBLE = edited(
    DESK,
    ("pygas = {}", "pygas = {}\npropane = {}"),
    ("[series]", '[series]\npropane_nwe = { commodity = "propane", unit = "EUR/t", frequency = "weekly" }'),
    ("[books.spot.prices]", '[books.spot.prices]\npropane = "propane_nwe"'),
    ("terms.spot =", 'routes.propane = { units = ["lpg"] }\nterms.spot ='),
) | {
    "model/lpg.toml": (
        '[processes.lpg]\nproduct = "ethylene"\nfeedstocks = { propane = 2 }\ncoproducts = { pygas = 0.25 }\n'
    ),
    "feeds/prices/propane.csv": f"date,series,value\n{BEFORE},propane_nwe,400\n{AFTER},propane_nwe,400\n",
    "feeds/flexibility/f.csv": "plant,process,min_share,max_share\ncracker_b,cracker,0,1\ncracker_b,lpg,0,0.4\n",
}


def periods(files, *ends, period="week"):
    market = Market(inputs_from(files))
    return [one_period(market, period, np.datetime64(end)) for end in ends]
