"""Small desks to report on, whose figures can be worked in the head, and ways to read their files."""

import html
import re

import openpyxl

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.report.release_files import Stamp, holds_files_of, release_folder
from tests.support.desks import write_files
from tests.support.runs import backfill

PRICES = """
[commodities]
propane = {}
propylene = { label = "Propylene" }
polymer = {}

[series]
propane = { commodity = "propane", unit = "USD/t", frequency = "weekly", max_carry_days = 7 }
propylene = { commodity = "propylene", unit = "USD/t", frequency = "weekly" }
polymer = { commodity = "polymer", unit = "USD/t", frequency = "weekly" }

[books.asia]
prices = { propane = "propane", propylene = "propylene", polymer = "polymer" }

[processes.pdh]
product = "propylene"
feedstocks = { propane = 1.2 }
reference_plant = { capacity = 100_000, isbl = 1e8, osbl = 0, country = "KR", built = 2020-01-01, exponent = 1 }
source = "A textbook"

[processes.polymer]
product = "polymer"
feedstocks = { propylene = 1 }
"""
# Upstream margin = propylene − 1.2 × propane; standalone margin = polymer − propylene.
MARGIN = """
[margins.polymer]
label = "Polymer, Asia"
routes.pdh = { units = ["polymer"], upstream = "pdh" }
terms.spot = { book = "asia" }
"""
QUOTES = """date,propane,propylene,polymer
2024-01-05,500,800,900
2024-01-12,500,800,750
2024-01-19,500,650,500
2024-01-26,600,700,760
"""
# Every plant's fixed cost is 5% of 1,000 USD for each tonne a year, so 50 USD/t.
CURVES = """
[fixed_costs.plant.lines]
maintenance = { rate = 0.05, of = ["capital"] }

[regions]
asia = { countries = ["KR"], book = "asia" }

[curves]
products = ["propylene"]
fixed_costs = "plant"
"""
ONE_MARGIN = {"model/prices.toml": PRICES, "model/margin.toml": MARGIN, "feeds/prices/quotes.csv": QUOTES}
PLANTS_ONLY = {
    "model/prices.toml": PRICES,
    "model/curves.toml": CURVES,
    "feeds/prices/quotes.csv": QUOTES,
    "feeds/indices/indices.csv": "date,area,index,value\n2020-01-01,KR,construction,100\n2020-01-01,KR,labour,1\n",
    "feeds/capacity/plants.csv": (
        "plant,owner,site,country,process,capacity\nnorth,Alder,ulsan,KR,pdh,365250\nsouth,Birch,yeosu,KR,pdh,730500\n"
    ),
    "feeds/supply_demand/balance.csv": "year,area,commodity,demand,imports,exports\n2024,KR,propylene,730500,0,0\n",
}


def published(root, files, last="2024-01-26"):
    backfill(write_files(root, files), "2024-01-05", last)
    return open_revision(root)


def release_is_current(root, revision, week):
    return holds_files_of(release_folder(root, revision, week), Stamp.of(revision))


def page_text(path):
    """What the page says with no script run."""
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def sheet_rows(path):
    """Each sheet's values, row by row."""
    book = openpyxl.load_workbook(path, read_only=True)
    try:
        return {sheet.title: list(sheet.values) for sheet in book}
    finally:
        book.close()
