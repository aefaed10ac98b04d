"""The round desk with rows in every table: several revisions, a missing week, a correction and a sale."""

from tests.support.desks import write_files
from tests.support.round_desk import CARBON, desk_files
from tests.support.runs import backfill, correct
from tests.support.warehouses import edit

WEEKS = ["2024-01-05", "2024-01-12", "2024-01-19", "2024-01-26", "2024-02-09"]
_MODEL = """
[series.polyethylene_houston]
commodity = "polyethylene"
unit = "USD/t"
frequency = "weekly"
location = "houston"

[books.america]
extends = "spot"
prices = { polyethylene = "polyethylene_houston" }

[comparisons.chain]
plus = ["polyethylene/standalone/spot"]
minus = ["ethylene/naphtha/spot"]
"""
_PRICES = """2024-01-05,polyethylene_houston,1100
    2024-01-12,polyethylene,1080 2024-01-19,polyethylene,1040 2024-01-26,polyethylene,1060 2024-02-09,polyethylene,1000"""
_SOLD = "sold_pe,fir,ningbo,CN,polyethylene,730500,,2024-01-18 sold_pe,elm,ningbo,CN,polyethylene,730500,2024-01-19,"


def busy_desk(folder):
    desk = write_files(folder / "desk", desk_files(CARBON + _MODEL, prices=_PRICES, capacity=_SOLD))
    edit(desk / "model/desk.toml", '["US"], book = "spot"', '["US"], book = "america"')
    edit(
        desk / "model/desk.toml",
        'show_in = ["EUR/t"]',
        'show_in = ["EUR/t"]\nfixed_costs = { scheme = "plant", capacity = 1, country = "US" }',
    )
    backfill(desk, WEEKS[0], WEEKS[3], report=False)
    backfill(desk, WEEKS[4], WEEKS[4], report=False)
    assert correct(desk, "2024-01-19,polyethylene,1035.1", report=False).restated_weeks
    return desk
