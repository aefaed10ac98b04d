"""A small invented desk that fills every table, and the revisions that a format's stored desk is given.

A release with a new format runs `python -m tests.support.stored_desk` once, which writes tests/sql/format_N.zip.
"""

import random
import shutil
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from petromargin.assets.publishing.request import Request, RunKind
from petromargin.models.core.calendar import WEEK, fridays_between
from petromargin.sql.storage import manifest_files
from petromargin.sql.tables import latest_format
from tests.support.desks import write_files
from tests.support.round_desk import csv
from tests.support.runs import release
from tests.support.warehouses import edit

FIRST_WEEK = date(2021, 1, 8)
MODEL = """
note = "Invented."
commodities = { propane = {}, propylene = { cargo = "gas" } }
locations = { rotterdam = "NL", ulsan = "KR" }
books.europe.prices = { propane = "propane", propylene = "propylene" }
books.asia.prices = { propane = "propane_asia", propylene = "propylene_asia" }
fixed_costs.plant.lines.upkeep = { rate = 0.1, of = ["capital"] }
regions = { europe = { book = "europe", countries = ["NL"] }, asia = { book = "asia", countries = ["KR"] } }
curves = { products = ["propylene"], fixed_costs = "plant" }
carbon = { europe.price = 50, asia.price = 10 }
comparisons.spot_less_contract = { plus = ["pdh/plain/spot"], minus = ["pdh/plain/contract"] }

[series]
propane = { commodity = "propane", unit = "USD/t", frequency = "daily" }
propane_asia = { commodity = "propane", unit = "USD/t", frequency = "daily" }
never_quoted = { commodity = "propane", unit = "USD/t", frequency = "daily" }
propylene = { commodity = "propylene", unit = "EUR/t", frequency = "daily", location = "rotterdam" }
propylene_asia = { commodity = "propylene", unit = "USD/t", frequency = "daily", location = "ulsan" }

[processes.pdh]
product = "propylene"
feedstocks = { propane = 1.2 }
emissions = 0.5
reference_plant = { capacity = 5e5, isbl = 1e8, osbl = 0, country = "NL", built = 2020-01-01, exponent = 1 }

[processes.pdh_lean]
product = "propylene"
feedstocks = { propane = 1.1 }
emissions = 0.5
reference_plant = { capacity = 5e5, isbl = 1e8, osbl = 0, country = "NL", built = 2020-01-01, exponent = 1 }

[margins.pdh]
routes.plain.units = ["pdh"]
terms = { spot.book = "europe", contract = { book = "europe", discount = { propylene = 0.1 } } }
site = "rotterdam"
fixed_costs = { scheme = "plant", capacity = 5e5, country = "NL" }
show_in = ["EUR/t"]

[margins.gap]
routes.plain = { units = ["pdh"], prices.propane = "never_quoted" }
terms.spot.book = "europe"

[margins.daily]
routes.plain.units = ["pdh"]
terms.spot.book = "asia"
period = "day"
"""
QUOTES = {"propane": 500, "propane_asia": 600, "propylene": 800, "propylene_asia": 1100}
FEEDS = {
    # 365,250 tonnes a year are 7,000 a week. Nothing prices the freight from Ulsan.
    "capacity": """plant,owner,site,country,process,capacity
        botlek,alder,botlek,NL,pdh,365250 onsan,birch,onsan,KR,pdh,365250 yeosu,cedar,yeosu,KR,pdh,365250""",
    "flexibility": "plant,process,min_share,max_share onsan,pdh,0.5,1 onsan,pdh_lean,0,0.5",
    "supply_demand": """year,area,commodity,demand,imports,exports
        2021,europe,propylene,182625,0,0 2021,asia,propylene,547875,0,0""",
    "freight": "origin,destination,cargo,cost rotterdam,ulsan,gas,60",
    "indices": "date,area,index,value 2020-01-01,europe,construction,100 2020-01-01,asia,construction,100",
}
PRICES = "feeds/prices/prices.csv"


def every_table_desk(root: Path, weeks: int) -> Path:
    """With the same quotes on every weekday of that many weeks."""
    fridays = [FIRST_WEEK + n * WEEK for n in range(weeks)]
    days = [friday - timedelta(back) for friday in fridays for back in (4, 3, 2, 1, 0)]
    quotes = " ".join(f"{day},{series},{value}" for day in days for series, value in QUOTES.items())
    files = {f"feeds/{feed}/{feed}.csv": csv(rows) for feed, rows in FEEDS.items()}
    files["feeds/fx/fx.csv"] = csv("date,base,quote,rate " + " ".join(f"{day},EUR,USD,1.25" for day in days))
    return write_files(root, files | {PRICES: csv(f"date,series,value {quotes}"), "model/model.toml": MODEL})


def publish_revisions(root: Path) -> None:
    """Six, one a day from 1 March 2021. tests/sql/test_released_formats.py works out their figures."""
    # Quotes that no series claims, so that the file is large enough for its next version to be kept as a patch.
    noise = random.Random(1)
    with (root / PRICES).open("a") as prices:
        prices.writelines(f"{FIRST_WEEK},unused_{n},{noise.random()}\n" for n in range(2000))
    fix = root.parent / "fix.csv"
    days = (datetime(2021, 3, day, 12, tzinfo=UTC) for day in range(1, 7))

    def publish(kind: RunKind, **options) -> None:
        release(root, Request(kind, now=next(days), report=False, **options))

    publish(RunKind.BACKFILL, weeks=tuple(fridays_between(FIRST_WEEK, date(2021, 1, 22))))
    fix.write_text("date,series,value\n2021-01-13,propane,550\n")
    publish(RunKind.CORRECTION, correction=fix, reason="a slip")
    publish(RunKind.RUN, weeks=(date(2021, 1, 29),))
    edit(root / PRICES, "2021-01-14,propane,500", "2021-01-14,propane,525")
    publish(RunKind.BACKFILL, weeks=(date(2021, 1, 29),), reason="the vendor revised it")
    fix.write_text("date,series,value\n2021-01-20,propane_asia,650\n")
    publish(RunKind.CORRECTION, correction=fix, reason="another")
    publish(RunKind.RUN, day=date(2021, 2, 2))


def main() -> None:
    target = Path(__file__).parents[1] / "sql" / f"format_{latest_format()}.zip"
    if target.exists():
        raise SystemExit(f"{target} exists. A stored desk is never made again.")
    # A short stride, so that so few revisions include a manifest that reaches back over several.
    with tempfile.TemporaryDirectory() as scratch, patch.object(manifest_files, "STRIDE", 2):
        root = every_table_desk(Path(scratch, "desk"), weeks=6)
        publish_revisions(root)
        for name in ("petromargin.duckdb", ".database.json", ".lock"):  # of this machine
            (root / "warehouse" / name).unlink(missing_ok=True)
        shutil.make_archive(str(target.with_suffix("")), "zip", root)


if __name__ == "__main__":
    main()
