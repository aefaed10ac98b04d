"""The invented desk, in round figures, that the reference on scenarios, carbon and delivered curves works by hand."""

from pathlib import Path

from tests.support.desks import as_bytes

WEEK = "2024-01-05"
MODEL = """
[commodities]
ethane = { conversion = "750 gal/t" }
naphtha = {}
ethylene = {}
propylene = {}
polyethylene = { cargo = "solid" }
polypropylene = {}

[locations]
houston = "US"
shanghai = "CN"
ulsan = "KR"

[series]
ethane = { commodity = "ethane", unit = "USc/gal", frequency = "weekly" }
naphtha = { commodity = "naphtha", unit = "USD/t", frequency = "weekly" }
naphtha_europe = { commodity = "naphtha", unit = "EUR/t", frequency = "weekly" }
naphtha_mean = { commodity = "naphtha", blend = { naphtha = 0.5, naphtha_europe = 0.5 } }
ethylene = { commodity = "ethylene", unit = "USD/t", frequency = "weekly" }
propylene = { commodity = "propylene", unit = "USD/t", frequency = "weekly" }
polyethylene = { commodity = "polyethylene", unit = "USD/t", frequency = "weekly", location = "ulsan" }
polypropylene = { commodity = "polypropylene", unit = "CNY/t", frequency = "monthly" }

[books.spot.prices]
ethane = "ethane"
naphtha = "naphtha"
ethylene = "ethylene"
propylene = "propylene"
polyethylene = "polyethylene"
polypropylene = "polypropylene"

[processes.cracker_ethane]
product = "ethylene"
feedstocks = { ethane = 1.2 }
emissions = 1.0
reference_plant = { capacity = 1, isbl = 1000, osbl = 0, country = "US", built = 2020-01-01, exponent = 1 }

[processes.cracker_naphtha]
product = "ethylene"
feedstocks = { naphtha = 2 }
coproducts = { propylene = 0.5 }
joint = ["propylene"]
emissions = 1.8
reference_plant = { capacity = 1, isbl = 1000, osbl = 0, country = "US", built = 2020-01-01, exponent = 1 }

[processes.polyethylene]
product = "polyethylene"
feedstocks = { ethylene = 1 }
catalysts = 50
emissions = 0.1
reference_plant = { capacity = 1, isbl = 400, osbl = 0, country = "US", built = 2020-01-01, exponent = 1 }

[processes.polypropylene]
product = "polypropylene"
feedstocks = { propylene = 1 }
catalysts = 50
emissions = 0.1
reference_plant = { capacity = 1, isbl = 400, osbl = 0, country = "US", built = 2020-01-01, exponent = 1 }

[margins.ethylene]
routes.naphtha = { units = ["cracker_naphtha"] }
terms.spot = { book = "spot" }
show_in = ["EUR/t"]

[margins.polyethylene]
routes.standalone = { units = ["polyethylene"] }
terms.spot = { book = "spot" }
site = "shanghai"

[fixed_costs.plant]
lines.upkeep = { rate = 0.1, of = ["capital"] }

[regions]
america = { countries = ["US"], book = "spot" }
asia = { countries = ["CN", "KR"], book = "spot" }

[curves]
products = ["ethylene", "propylene", "polyethylene", "polypropylene"]
fixed_costs = "plant"
"""
CARBON = """
[carbon.asia]
price = 150

[carbon.KR]
price = 50
free_allocation = 0.5
benchmarks = { cracker_naphtha = 1.6 }
"""
QUOTES = {
    "ethane": 20,
    "naphtha": 600,
    "naphtha_europe": 500,
    "ethylene": 1000,
    "propylene": 900,
    "polyethylene": 1200,
    "polypropylene": 8800,
}
FEEDS = {
    "prices": "date,series,value " + " ".join(f"{WEEK},{name},{value}" for name, value in QUOTES.items()),
    "fx": f"date,base,quote,rate {WEEK},EUR,USD,1.25 {WEEK},EUR,CNY,10",
    "capacity": """plant,owner,site,country,process,capacity,valid_from,valid_to
        houston_cracker,alder,houston,US,cracker_ethane,1000000,,
        houston_pe,alder,houston,US,polyethylene,500000,,
        ulsan_cracker,birch,ulsan,KR,cracker_naphtha,600000,,
        ulsan_pe,birch,ulsan,KR,polyethylene,400000,,
        ulsan_pp,birch,ulsan,KR,polypropylene,400000,,
        ningbo_cracker,cedar,ningbo,CN,cracker_naphtha,800000,,
        ningbo_pe,elm,ningbo,CN,polyethylene,365250,,""",
    "flexibility": """plant,process,min_share,max_share
        ningbo_cracker,cracker_naphtha,0.75,1 ningbo_cracker,cracker_ethane,0,0.25""",
    "outages": "plant,first_day,last_day,share_lost ulsan_pp,2024-01-01,2024-01-31,0.5",
    "supply_demand": """year,area,commodity,demand,imports,exports
        2024,asia,ethylene,1000000,0,0 2024,asia,polyethylene,300000,0,0""",
    "freight": """origin,destination,cargo,cost,valid_from
        houston,shanghai,solid,100, ulsan,shanghai,solid,30, shanghai,CN,solid,10,""",
    "duties": "importer,exporter,commodity,rate,valid_from CN,,polyethylene,0.05,",
    "indices": "date,area,index,value 2020-01-01,america,construction,100 2020-01-01,asia,construction,100",
}


def csv(rows):
    """Rows are written apart by any white space."""
    return "\n".join(rows.split()) + "\n"


def desk_files(model="", **more_rows):
    """The desk, with more of the model and, by feed, more rows."""
    files = {
        f"feeds/{feed}/desk.csv": csv(f"{rows} {more_rows.get(feed, '')}") for feed, rows in FEEDS.items()
    }
    return as_bytes(files | {"model/desk.toml": MODEL + model})


def assert_documented(page, figure, printed):
    """The figure rounds to what is printed, and the page prints it."""
    assert f"{figure:,.{len(printed.partition('.')[2])}f}" == printed
    assert printed in (Path(__file__).parents[2] / "docs/reference" / page).read_text(encoding="utf-8")
