"""Invented freight, duties, indices and balances."""

from datetime import date

import numpy as np
import pandas as pd

from petromargin.data.sample.basics import FIRST_WEEK, model_section
from petromargin.data.sample.geography import CARGOES, COUNTRIES, HAUL_FACTORS, LANES
from petromargin.data.sample.market import shape_on

DUTY_COLUMNS = ["importer", "exporter", "commodity", "rate", "valid_from"]
GENERAL_DUTIES = {
    "north_america": {"glycol": 0.055, "polyethylene": 0.065, "polypropylene": 0.065},
    "europe": {"glycol": 0.055, "polyethylene": 0.065, "polypropylene": 0.065},
    "CN": {"ethylene": 0.01, "propylene": 0.01, "benzene": 0.02, "styrene": 0.02, "glycol": 0.055}
    | {"polyethylene": 0.065, "polypropylene": 0.065},
    "IN": {"ethylene": 0.025, "propylene": 0.025, "styrene": 0.02, "glycol": 0.05}
    | {"polyethylene": 0.075, "polypropylene": 0.075},
}
ANTI_DUMPING = [
    ("CN", "US", "styrene", 0.157, "2018-06-23"),
    ("CN", "KR", "styrene", 0.082, "2018-06-23"),
    ("europe", "US", "glycol", 0.2, "2021-11-16"),
    ("europe", "SA", "glycol", 0.132, "2021-11-16"),
]

# The US construction index in some years; it grows by 2% a year after the last, like wages and prices.
CONSTRUCTION = {2002: 395, 2008: 570, 2014: 575, 2016: 545, 2018: 600, 2020: 600, 2022: 810, 2025: 800}
INFLATION = {2002: 72, 2014: 93, 2019: 100, 2021: 104, 2023: 119, 2025: 126}
US_OPERATOR_USD_YEAR = 95_000
# Capital is scaled from the index at each reference plant's date, so the indices always reach the newest.
NEWEST_REFERENCE_PLANT = date(2022, 1, 1)

BALANCE_YEARS = (2014, 2019, 2023, 2028)
# For each region and product: the operating rate in those years, then net exports as a share of production.
# fmt: off
BALANCES = {
    "north_america": {
        "ethylene": ((.89, .87, .84, .87), (.002, .008, .025, .03)),
        "propylene": ((.80, .79, .78, .79), (.01, .03, .03, .03)),
        "styrene": ((.86, .86, .78, .78), (.3, .33, .35, .35)),
        "polyethylene": ((.89, .87, .86, .87), (.18, .35, .45, .47)),
        "polypropylene": ((.88, .86, .8, .81), (.03, .05, .08, .08)),
        "glycol": ((.87, .86, .8, .82), (-.1, .2, .5, .5)),
    },
    "europe": {
        "ethylene": ((.83, .84, .72, .76), (-.005, -.01, -.03, -.04)),
        "propylene": ((.83, .83, .73, .76), (-.01, -.02, -.02, -.03)),
        "styrene": ((.85, .85, .72, .76), (-.05, -.05, -.12, -.18)),
        "polyethylene": ((.84, .84, .74, .76), (-.03, -.06, -.14, -.2)),
        "polypropylene": ((.87, .87, .77, .78), (.03, -.02, -.07, -.1)),
        "glycol": ((.8, .78, .6, .6), (-.7, -.8, -1.1, -1.2)),
    },
    "northeast_asia": {
        "ethylene": ((.9, .91, .82, .8), (-.003, -.01, -.015, -.015)),
        "propylene": ((.86, .87, .77, .75), (-.005, -.005, -.005, -.003)),
        "styrene": ((.84, .87, .72, .7), (-.12, -.1, -.02, -.01)),
        "polyethylene": ((.89, .89, .82, .8), (-.35, -.5, -.28, -.18)),
        "polypropylene": ((.88, .88, .78, .75), (-.1, -.07, -.02, .02)),
        "glycol": ((.78, .76, .6, .64), (-.7, -.55, -.35, -.28)),
    },
    "south_southeast_asia": {
        "ethylene": ((.87, .89, .8, .78), (-.01, -.01, -.02, -.03)),
        "propylene": ((.84, .85, .78, .76), (-.005, -.005, -.01, -.01)),
        "styrene": ((.85, .85, .76, .74), (-.3, -.45, -.7, -.8)),
        "polyethylene": ((.87, .88, .8, .79), (-.1, -.08, -.2, -.25)),
        "polypropylene": ((.88, .88, .81, .79), (-.04, -.05, -.15, -.18)),
        "glycol": ((.84, .84, .74, .74), (-.25, -.1, -.25, -.3)),
    },
    "middle_east": {
        "ethylene": ((.87, .88, .85, .85), (.02, .02, .01, .01)),
        "propylene": ((.83, .84, .81, .81), (.01, .01, .01, .01)),
        "styrene": ((.86, .86, .82, .82), (.75, .75, .7, .7)),
        "polyethylene": ((.87, .88, .85, .85), (.75, .75, .72, .72)),
        "polypropylene": ((.87, .87, .84, .84), (.6, .6, .55, .55)),
        "glycol": ((.88, .88, .8, .8), (.9, .9, .88, .88)),
    },
}
# fmt: on
# Trade that runs against the net flow, as a share of production.
CROSS_TRADE = 0.02
# Countries whose own trade moves their local price: demand, imports and exports, in million tonnes a year.
COUNTRY_BALANCES = {
    ("CN", "naphtha"): (90, 12, 0),
    ("KR", "naphtha"): (50, 28, 4),
    ("IN", "naphtha"): (14, 1, 7),
    ("DE", "naphtha"): (14, 7, 1),
    ("KR", "ethylene"): (9, 0.1, 1.2),
    ("JP", "ethylene"): (5.5, 0.1, 0.7),
    ("KR", "propylene"): (7.5, 0.1, 1.5),
}


def freight(last_day: date) -> pd.DataFrame:
    """Lanes between hubs, and a haul from each country to its hub. Polymer rates change every quarter."""
    hauls = {
        (code, country.hub): tuple(country.haul_usd_t * factor for factor in HAUL_FACTORS)
        for code, country in COUNTRIES.items()
    }
    rows = [
        (origin, destination, cargo, round(cost, 1), "")
        for (origin, destination), costs in (LANES | hauls).items()
        for cargo, cost in zip(CARGOES, costs, strict=True)
    ]
    quarters = pd.date_range(FIRST_WEEK, last_day, freq="QS")
    premium = shape_on(quarters)["west"]
    for (origin, destination), costs in LANES.items():
        if costs[-1] > 50:  # the ocean lanes to and from the west
            rates = zip(quarters.strftime("%Y-%m-%d"), (costs[-1] + 0.6 * premium).round(), strict=True)
            rows += [(origin, destination, "polymer", cost, day) for day, cost in rates]
    return pd.DataFrame(rows, columns=["origin", "destination", "cargo", "cost", "valid_from"])


def duties() -> pd.DataFrame:
    rows = [
        (area, "", name, rate, "") for area, rates in GENERAL_DUTIES.items() for name, rate in rates.items()
    ]
    rows += [
        (area, area, name, 0.0, "") for area in ("north_america", "europe") for name in GENERAL_DUTIES[area]
    ]
    return pd.DataFrame(rows + ANTI_DUMPING, columns=DUTY_COLUMNS)


def indices(last_day: date) -> pd.DataFrame:
    """Yearly until the sample begins, then quarterly."""
    yearly = pd.date_range("2002-01-01", "2013-01-01", freq="YS")
    days = yearly.append(pd.date_range("2014-01-01", max(last_day, NEWEST_REFERENCE_PLANT), freq="QS"))
    years = (days.year + (days.month - 1) / 12).to_numpy()
    construction, inflation = (
        np.interp(years, list(path), list(path.values())) * 1.02 ** np.maximum(years - max(path), 0)
        for path in (CONSTRUCTION, INFLATION)
    )
    return pd.concat(
        pd.DataFrame({"date": days, "area": code, "index": index, "value": values.round(1)})
        for code, country in COUNTRIES.items()
        for index, values in {
            "construction": construction * country.construction,
            "labour": (US_OPERATOR_USD_YEAR * country.labour * inflation / 100).round(-1),
            "inflation": inflation,
        }.items()
    )


def balances(capacity: pd.DataFrame, last_day: date) -> pd.DataFrame:
    """Each region's demand and trade, from its capacity at mid-year; three years ahead, as forecasts."""
    years = np.arange(FIRST_WEEK.year - 1, last_day.year + 4)
    midyear = np.array([f"{year}-07-01" for year in years], dtype="datetime64[D]")[:, None]
    running = ~(capacity["valid_from"].to_numpy() > midyear) & ~(capacity["valid_to"].to_numpy() < midyear)
    made = {
        name: process.get("coproducts", {}) | {process["product"]: 1.0}
        for name, process in model_section("processes").items()
    }
    tables = []
    for region, products in BALANCES.items():
        inside = capacity["country"].isin(model_section("regions")[region]["countries"])
        for product, (rates, exported) in products.items():
            yields = capacity["process"].map(
                {name: tonnes.get(product, 0.0) for name, tonnes in made.items()}
            )
            nameplate = running @ (capacity["capacity"] * yields * inside).to_numpy()
            production = nameplate * np.interp(years, BALANCE_YEARS, rates)
            net_exports = production * np.interp(years, BALANCE_YEARS, exported)
            imports, exports = (
                np.maximum(side, 0) + CROSS_TRADE * production for side in (-net_exports, net_exports)
            )
            tables.append(
                _balance(years, region, product, np.array([production - net_exports, imports, exports]))
            )
    for (country, commodity), millions in COUNTRY_BALANCES.items():
        tables.append(_balance(years, country, commodity, np.outer(millions, np.full(len(years), 1e6))))
    return pd.concat(tables)


def _balance(years: np.ndarray, area: str, commodity: str, tonnes: np.ndarray) -> pd.DataFrame:
    figures = dict(zip(["demand", "imports", "exports"], tonnes.round(-3).astype(int), strict=True))
    return pd.DataFrame({"year": years, "area": area, "commodity": commodity, **figures})
