"""A tiny invented desk at any dates, and a hook that records its calls, for tests of unattended running."""

import json
import sys
from datetime import timedelta

from petromargin import Desk
from petromargin.sql.storage.warehouse import Warehouse
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files

MODEL = """
[commodities]
propane = {}
propylene = {}

[series]
propane = { commodity = "propane", unit = "USD/t", frequency = "daily", required = %(required)s }
propylene = { commodity = "propylene", unit = "USD/t", frequency = "daily" }

[books.spot.prices]
propane = "propane"
propylene = "propylene"

[processes.pdh]
product = "propylene"
feedstocks = { propane = 1.25 }
"""
MARGIN = """
[margins.pdh_%(period)s]
period = "%(period)s"
routes.pdh = { units = ["pdh"] }
terms.spot = { book = "spot" }
"""
# Fails while the desk has a file called "fail", and lingers while it has one called "slow".
HOOK = """
import json, os, pathlib, sys, time
if os.path.exists("fail"):
    sys.exit(3)
if os.path.exists("slow"):
    time.sleep(2)
with open("calls.jsonl", "a") as calls:
    print(json.dumps([os.environ["PETROMARGIN_HOOK"], *sys.argv[1:]]), file=calls)
"""


def prices(first, last):
    """Propane at 400 and propylene at 900 plus the day of the month, so the margin is 400 plus that day."""
    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    rows = (f"{day},propane,400\n{day},propylene,{900 + day.day}\n" for day in days if day.weekday() < 5)
    return "date,series,value\n" + "".join(rows)


def tiny_desk(root, first, last, *, periods=("week",), required=True, hooks=("on_release", "on_hold")):
    model = MODEL % {"required": str(required).lower()} + "".join(MARGIN % {"period": p} for p in periods)
    settings = "".join(f"{hook} = {json.dumps([sys.executable, 'hook.py'])}\n" for hook in hooks)
    files = {"model/model.toml": model, "feeds/prices/prices.csv": prices(first, last)}
    return write_files(root, files | {"petromargin.toml": settings, "hook.py": HOOK})


def hook_calls(root, name):
    """The arguments of each call so far."""
    path = root / "calls.jsonl"
    calls = map(json.loads, path.read_text().splitlines() if path.exists() else [])
    return [arguments for hook, *arguments in calls if hook == name]


def latest(root):
    return Warehouse(root / "warehouse").latest()


def published(root):
    return [str(week) for week in latest(root).manifest.published_weeks]


def all_tables(root):
    """Every table as CSV, less the one column that tells the time."""
    desk = Desk(root)
    frames = {name: desk.query(f"SELECT * FROM {name} ORDER BY ALL") for name in TABLES}
    return {
        name: frame.drop(columns="published_at", errors="ignore").to_csv() for name, frame in frames.items()
    }
