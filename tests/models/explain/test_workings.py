"""Workings show the figures of the tables, add up on the page, and point at the right rows of the feeds."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from petromargin.data.snapshot import take_snapshot
from petromargin.models.core.periods import period_end
from petromargin.models.explain.subjects import TotalCost, VariableMargin, one_period
from petromargin.models.explain.workings.margin_workings import margin_workings
from petromargin.models.explain.workings.plant_workings import plant_workings
from petromargin.models.margins.route_margins import MarginKey
from tests.support.cases import CASES
from tests.support.explained import AFTER, CRACKER, DESK, MODEL, edited, periods

POLYMER = TotalCost("polymer_a", "polyethylene")


def explained(subject, conditions):
    sections = (margin_workings if isinstance(subject, VariableMargin) else plant_workings)(
        subject, conditions
    )
    return {section.name: section.lines for section in sections if section.lines}


def worked(subject, files=DESK):
    return explained(subject, *periods(files, AFTER))


def values(lines):
    return {line.item: line.value for line in lines}


def assert_steps_add_up(lines):
    """Each line is the sum of those indented under it."""
    heads = [at for at, line in enumerate(lines) if line.depth == 0]
    for head, end in zip(heads, [*heads[1:], len(lines)], strict=True):
        if steps := lines[head + 1 : end]:
            assert sum(step.value for step in steps) == pytest.approx(lines[head].value), lines[head]


def assert_paths_are_those_paid_for(freight, prices):
    paid = {round(abs(line.price or line.value), 6) for line in prices if line.item == "freight"}
    assert {round(line.value, 6) for line in freight if not line.depth} - {0} == paid - {0}


def test_the_worked_margin():
    sections = worked(CRACKER)
    assert values(sections["margin"]) == pytest.approx(
        {
            **{"ethylene price": 1100 * 1.2, "discount": -132, "logistics": -40, "Product value": 1148},
            **{"pygas": 1.5 * 0.8 * 500, "Co-product sales": 600, "Total income": 1748},
            **{
                "naphtha": 3 * 510 * 1.02,
                "Feedstocks": 1560.6,
                "power": 20,
                "Utilities": 20,
                "Catalysts": 10,
            },
            **{"Variable costs": 1590.6, "Variable margin": 157.4, "net variable cost": 990.6},
        }
    )
    assert values(sections["works_prices"][-5:-1]) == pytest.approx(
        {"naphtha": 520.2, "reported": 500, "freight": 10, "duty": 10.2}
    )
    quotes = {line.series: line for line in sections["quotes"] if line.item == "quote"}
    assert {name: line.row for name, line in quotes.items()} == {
        "ethylene_nwe": 5,
        "naphtha_nwe": 6,
        "power_nwe": 4,
    }
    assert "2024-03-07" in quotes["ethylene_nwe"].note
    assert [line.series for line in sections["quotes"] if "carried" in (line.note or "")] == ["power_nwe"]
    (fixing,) = sections["fixings"]
    assert (fixing.date, fixing.value, fixing.file, fixing.row) == (
        date(2024, 3, 7),
        1.2,
        "feeds/fx/fx.csv",
        3,
    )


def test_the_worked_plant():
    sections = worked(POLYMER)
    shown = [(line.item, line.value) for line in sections["cost"] if line.value]
    expected = [
        *[("ethylene", 1320), ("Feedstocks", 1320), ("Catalysts", 50), ("Own variable cost", 1370)],
        *[
            ("ethylene not bought", -0.75 * 1320),
            ("ethylene transferred", 0.75 * 930),
            ("Variable cost", 1077.5),
        ],
        *[("labour", 10), ("ethylene transferred", 0.75 * 20), ("Fixed cost", 25), ("Total cost", 1102.5)],
    ]
    assert shown == [(item, pytest.approx(usd)) for item, usd in expected]
    assert values(sections["transfers"]) == pytest.approx({"ethylene": 950, "from cracker_a": 950})


def test_a_coproduct_row():
    lines = values(worked(TotalCost("cracker_a", "pygas"))["coproduct"])
    assert lines["Variable cost"] == pytest.approx(400 - (1320 - 930) / 1.5)
    assert lines["Total cost"] == pytest.approx(140 + 20 / 1.5)


def test_a_correction_shows_its_reason_and_row():
    correction = f"date,series,value,reason\n{AFTER},naphtha_nwe,505,Vendor's typo\n"
    sections = worked(CRACKER, DESK | {"feeds/corrections/001.csv": correction})
    (line,) = [line for line in sections["quotes"] if line.file == "feeds/corrections/001.csv"]
    assert (line.price, line.row, line.note) == (505, 2, "corrected: Vendor's typo")


def test_a_crossed_fixing_shows_both_rows():
    fx = f"date,base,quote,rate\n{AFTER},GBP,JPY,190\n{AFTER},GBP,USD,1.5\n{AFTER},GBP,EUR,1.25\n"
    head, *rows = worked(CRACKER, DESK | {"feeds/fx/fx.csv": fx})["fixings"]
    assert head.value == pytest.approx(1.5 / 1.25)
    assert [(line.unit, line.row) for line in rows] == [("EUR/GBP", 4), ("USD/GBP", 3)]


def cited(lines):
    return [(line.item, line.row) for line in lines if line.file]


def test_freight_and_duty_name_the_rows_in_force():
    freight = (
        "origin,destination,cargo,cost,valid_from\n"
        "rotterdam,teesside,gas,40,\nrotterdam,teesside,gas,90,2024-01-01\nrotterdam,teesside,gas,1,2025-01-01\n"
        "hull,rotterdam,gas,50,\nhull,teesside,gas,0,\nrotterdam,GB,liquid,10,\n"
    )
    duties = "importer,exporter,commodity,rate\nGB,,naphtha,0.02\nGB,europe,naphtha,0\nGB,,ethylene,0.5\n"
    sections = worked(
        CRACKER, DESK | {"feeds/freight/freight.csv": freight, "feeds/duties/duties.csv": duties}
    )
    assert cited(sections["freight"]) == [
        ("hull – rotterdam", 5),
        ("hull – teesside", 6),
        ("rotterdam – GB", 7),
    ]
    assert cited(sections["duties"]) == [("naphtha, NL to GB", 3)]


def test_a_plant_names_its_balances_indices_and_outages():
    files = edited(
        DESK
        | {
            "feeds/outages/o.csv": "plant,first_day,last_day\ncracker_b,2024-02-01,2024-03-01\ncracker_b,2024-03-08,\n"
        },
        ("290000,0,0\n", "290000,0,0\n2023,GB,naphtha,9,3,0\n2024,GB,naphtha,9,6,0\n2025,GB,naphtha,9,1,0\n"),
        ("labour,100000\n", "labour,100000\n2021-01-01,GB,labour,5\n2025-01-01,GB,labour,6\n"),
    )
    sections = worked(TotalCost("cracker_b", "ethylene"), files)
    assert cited(sections["balances"]) == [("GB 2023", 3), ("GB 2024", 4)]
    # 8 March is 251 days into the 366 from 1 July 2023.
    assert [line.quantity for line in sections["balances"][1:]] == pytest.approx([115 / 366, 251 / 366])
    assert cited(sections["indices"]) == [("labour, GB", 3)]
    assert cited(sections["plant"])[1:] == [("outage", 3)]


def test_a_country_does_not_take_the_balance_of_a_region_with_its_code():
    files = edited(
        DESK,
        ('["NL", "GB"] }', '["NL", "GB"] }\nGB = { book = "spot", countries = ["IE"] }'),
        ("GB,naphtha,0.02", "europe,naphtha,0.02"),
        ("290000,0,0\n", "290000,0,0\n2024,IE,naphtha,9,0,3\n2024,europe,naphtha,9,3,0\n"),
    )
    sections = worked(TotalCost("cracker_b", "ethylene"), files)
    assert any("as europe is a net importer" in line.note for line in sections["local_prices"])
    assert cited(sections["balances"]) == [("europe 2024", 4)]


def test_a_netback_that_stops_at_zero_says_so():
    lines = worked(CRACKER, edited(DESK, ("gas,40", "gas,2000")))["works_prices"]
    assert (lines[0].value, lines[3].value) == pytest.approx((0, -1188))
    assert "2,000.00" in lines[3].note
    assert_steps_add_up(lines)


@pytest.mark.parametrize(
    ("edit", "missing"),
    [
        (("2024-03-01,power_nwe", "2024-01-05,power_nwe"), "power_nwe"),
        (('power = "power_nwe"\n', ""), "power"),
        (("2024-03-01,EUR,USD,1.1\n2024-03-07", "2024-01-05"), "EUR"),
    ],
)
def test_a_gap_names_what_is_missing_and_shows_no_total(edit, missing):
    files = edited(DESK, edit)
    margin, plant = worked(CRACKER, files), worked(POLYMER, files)
    assert [line.item for line in margin["missing"]] == [line.item for line in plant["missing"]] == [missing]
    assert math.isnan(values(margin["margin"])["Variable margin"])
    assert "cost" not in plant


@pytest.mark.parametrize("included", [False, True])
def test_carbon(included):
    model = f"{MODEL}with_carbon = {str(included).lower()}\n[carbon.NL]\nprice = 80\nfree_allocation = 0.25\n"
    files = edited(
        DESK | {"model/model.toml": model},
        ("catalysts = 10", "catalysts = 10\nemissions = 2"),
        ("catalysts = 50", "catalysts = 50\nemissions = 0.1"),
    )
    sections = worked(POLYMER, files)
    assert values(sections["carbon"]) == pytest.approx(
        {"own emissions": 8, "free allocation": -2, "from upstream": 0.75 * 2 * 60, "Carbon cost": 96}
    )
    assert values(sections["cost"])["Total cost"] == pytest.approx(1102.5 + 96 * included)


@pytest.fixture(scope="module")
def small_desk():
    return periods(take_snapshot(CASES / "small-desk").files, "2021-01-22")[0]


def test_the_reference_margins(small_desk):
    expected = pd.read_csv(CASES / "small-desk/expected/margins.csv")
    for row in expected.groupby(["margin", "route", "terms"]).tail(2).itertuples():
        end = period_end(np.array([row.date], "datetime64[D]"), row.period)[0]
        subject = VariableMargin(MarginKey(row.margin, row.route, row.terms))
        sections = explained(subject, one_period(small_desk.market, row.period, end))
        shown = values(sections["margin"] + sections.get("fixed_costs", []))
        assert shown["Total income"] - shown["Variable costs"] == pytest.approx(row.variable_margin, abs=1e-5)
        assert shown.get("upstream margin", 0) == pytest.approx(row.upstream_margin, abs=1e-5)
        assert shown.get("Cash margin", math.nan) == pytest.approx(row.cash_margin, abs=1e-5, nan_ok=True)
        assert_steps_add_up(sections["works_prices"])
        assert_paths_are_those_paid_for(sections.get("freight", []), sections["works_prices"])
        for quote in (line for line in sections["quotes"] if line.file):
            text = (CASES / "small-desk" / quote.file).read_text().splitlines()[quote.row - 1]
            assert text.startswith(f"{quote.date},")


def test_the_reference_plants(small_desk):
    expected = pd.read_csv(CASES / "small-desk/expected/plant_costs.csv").query("week == '2021-01-22'")
    seen = set()
    for row in expected.iloc[::2].itertuples():
        sections = explained(TotalCost(row.plant, row.product), small_desk)
        seen |= set(sections)
        lines = sections.get("coproduct") or sections["cost"]
        assert values(lines)["Total cost"] == pytest.approx(row.total_cost, abs=1e-5)
        parts = [line for line in lines if line.depth or line.item in ("Catalysts", "Fixed cost")]
        parts = parts if "coproduct" in sections else parts[:-1]
        assert sum(line.value for line in parts) == pytest.approx(row.total_cost, abs=1e-5)
        for name in {"local_prices", "transfers", "balances"} & set(sections):
            assert_steps_add_up(sections[name])
        assert_paths_are_those_paid_for(sections.get("freight", []), sections["local_prices"])
        if mix := sections.get("mix"):
            assert sum(line.value for line in mix[:-1]) == pytest.approx(mix[-1].value)
    assert {"coproduct", "mix", "transfers", "freight", "duties", "balances", "indices"} <= seen
