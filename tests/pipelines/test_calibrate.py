"""`calibrate`, through the command. Benchmarks come from arithmetic in the tests."""

import csv
import json
import re
import statistics
import tomllib
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from petromargin.assets.desk.loading import Loader
from petromargin.data.snapshot import Snapshot
from petromargin.sql.storage.warehouse import Warehouse
from tests.support.cases import CASES
from tests.support.desks import as_bytes, write_files
from tests.support.made_up_benchmarks import (
    DAYS,
    FRIDAYS,
    MODEL,
    USD_PER_T_IN_A_CENT_PER_LB,
    WEEKLY,
    benchmarks_csv,
    desk_files,
    noisy,
)
from tests.support.runs import backfill, invoke

PROPANE = "processes.pdh.feedstocks.propane"
FUEL_GAS = "processes.pdh.coproducts.fuel_gas"
CATALYSTS = "processes.pdh.catalysts"
ADJUST = "margins.weekly.terms.spot.adjust.propylene"
DISCOUNT = "margins.weekly.terms.spot.discount.propylene"
BLEND = "series.fuel_gas.blend.oil"
REVAMPED = MODEL.replace(
    "catalysts = 20",
    'catalysts = 20\nchanges = [{ valid_from = 2024-01-01, feedstocks.propane = 1.15, note = "Revamp" }]',
)


@pytest.fixture(scope="module")
def passed_checks():
    """The feeds that most tests share meet their suites once, to save time."""
    loader = Loader(Snapshot(as_bytes(desk_files(noisy(0, FRIDAYS[:8])))))
    assert len(loader.inputs.benchmarks) == 8
    return loader.passes


@pytest.fixture
def desk(tmp_path, passed_checks):
    Warehouse.of_desk(tmp_path).remember_checks(passed_checks)
    return lambda *arguments: write_files(tmp_path, desk_files(*arguments))


@pytest.fixture
def calibrate(capsys, tmp_path):
    """Gives the rows and the messages."""

    def run(*arguments, fit=(), status=0):
        keys = [part for key in fit for part in ("--fit", key)]
        code, out, err = invoke(
            capsys, "calibrate", *arguments, *keys, "--format", "json", "--desk", tmp_path
        )
        assert code == status, err
        return json.loads(out or "[]"), err

    return run


def overrides(root):
    return tomllib.loads((root / "model/overrides/calibrated.toml").read_text())


def test_the_statistics_leave_out_what_has_no_margin(desk, calibrate):
    rows = noisy(5, FRIDAYS[:6] + FRIDAYS[8:12], propane=1.2)
    desk(
        [
            *rows,
            ("2019-01-04", WEEKLY, 100),
            ("2199-01-04", WEEKLY, 100),
            (FRIDAYS[20].date, WEEKLY, 9, "EUR/t"),
        ]
    )
    [row], messages = calibrate(WEEKLY)
    ours = [q.margin() for q in FRIDAYS[:6] + FRIDAYS[8:12]]
    theirs = [value for *_, value in rows]
    misses = [a - b for a, b in zip(ours, theirs, strict=True)]
    moves = [[b - a for run in (each[:6], each[6:]) for a, b in pairwise(run)] for each in (ours, theirs)]
    assert (row["compared"], row["no_margin"], row["no_fixing"]) == (10, 2, 1)
    assert row["bias"] == pytest.approx(statistics.mean(misses))
    assert row["tracking_error"] == pytest.approx(statistics.stdev(misses))
    assert row["correlation"] == pytest.approx(statistics.correlation(*moves))
    assert "2 of 13 benchmarks had no variable margin to meet" in messages


def test_every_period_unit_and_figure(desk, calibrate):
    """Each is the model's figure less 10 USD/t. Fixed costs are 5% of 1,000 USD for each tonne a year."""
    january = statistics.mean(q.margin(cents=0) for q in DAYS if q.date < date(2023, 2, 1))
    cents = {q.date: (q.margin(cents=0) - 10) / USD_PER_T_IN_A_CENT_PER_LB for q in DAYS[:25]}
    root = desk(
        [
            *((day, "daily/pdh/spot", value, "USc/lb") for day, value in cents.items()),
            ("2023-01-07", "daily/pdh/spot", 1),  # a Saturday
            ("2023-01-15", "monthly/pdh/spot", (january - 10) / 1.15, "EUR/t"),
            ("2023-01-15", "monthly/pdh/spot", 1, "", "cash_margin"),  # it has no fixed costs
            ("2023-01-03", WEEKLY, FRIDAYS[0].margin() - 50 - 5, "", "cash_margin"),
            ("2023-01-04", WEEKLY, FRIDAYS[0].margin() - 50 - 15, "", "cash_margin"),
        ]
    )  # fmt: skip
    write_files(
        root, {"feeds/fx/fx.csv": "date,base,quote,rate\n2023-01-03,EUR,USD,1.1\n2023-01-31,EUR,USD,1.2"}
    )
    rows, _ = calibrate()
    ten = pytest.approx(10)
    assert [(r["period"], r["figure"], r["compared"], r["no_margin"], r["bias"]) for r in rows] == [
        ("day", "variable_margin", 25, 1, ten),
        ("month", "variable_margin", 1, 0, ten),
        ("month", "cash_margin", 0, 1, None),
        ("week", "cash_margin", 2, 0, ten),
    ]
    assert [r["correlation"] for r in rows] == [pytest.approx(1), None, None, None]


def test_monthly_accounts_against_a_weekly_margin_are_questioned(desk, calibrate):
    desk([(f"2023-0{month}-01", WEEKLY, 100) for month in (2, 3, 4)])
    assert 'name a margin with period = "month"' in calibrate("weekly")[1]


def test_known_yields_are_recovered_from_noise_and_nothing_is_changed(desk, capsys):
    rows = noisy(4, propane=1.21, fuel_gas=0.19, power=0.25)
    root = desk(rows)
    files = sorted(root.rglob("*"))
    keys = [PROPANE, FUEL_GAS, "processes.pdh.utilities.power"]
    fits = [part for key in keys for part in ("--fit", key)]
    status, out, err = invoke(capsys, "calibrate", WEEKLY, *fits, "--format", "csv", "--desk", root)
    found = list(csv.DictReader(out.splitlines()))
    assert status == 0
    assert [(row["key"], float(row["before"])) for row in found] == list(
        zip(keys, [1.16, 0.14, 0.1], strict=True)
    )
    for row, truth in zip(found, [1.21, 0.19, 0.25], strict=True):
        assert abs(float(row["after"]) - truth) < 3 * float(row["standard_error"]) < 0.05

    # The margin is linear in these, so ordinary least squares gives the same answer.
    x = np.array([[-q.propane, q.oil, -q.power] for q in FRIDAYS], dtype=float)
    y = np.array([row[2] - q.margin(0, 0, 0) for row, q in zip(rows, FRIDAYS, strict=True)])
    best, squares, *_ = np.linalg.lstsq(x, y)
    errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / (104 - 3))
    assert [float(row["after"]) for row in found] == pytest.approx(best, abs=1e-6)
    assert [float(row["standard_error"]) for row in found] == pytest.approx(errors, rel=0.15)
    before = np.sqrt(np.mean((x[78:] @ [1.16, 0.14, 0.1] - y[78:]) ** 2))
    after = np.sqrt(np.mean((x[78:] @ np.linalg.lstsq(x[:78], y[:78])[0] - y[78:]) ** 2))
    assert (
        f"held out, {FRIDAYS[78].date} to 2024-12-27: RMS error {before:.2f} before and {after:.2f} after"
        in err
    )
    assert "warning" not in err
    assert re.search(r"Other margins also move.*daily/pdh/spot", err)
    assert sorted(root.rglob("*")) == files


def test_a_discount_an_amount_in_text_and_a_blend_are_fitted_and_written(desk, calibrate):
    root = desk(noisy(discount=0.07, cents=-2.5, oil=1.3))
    rows, _ = calibrate(WEEKLY, "--write", fit=[DISCOUNT, ADJUST, BLEND])
    assert [(row["before"], row["after"], row["unit"]) for row in rows] == [
        (0, 0.07, None),
        (-1, -2.5, "USc/lb"),
        (1, 1.3, None),
    ]
    assert overrides(root)["margins"]["weekly"]["terms"]["spot"]["adjust"] == {"propylene": "-2.5 USc/lb"}
    assert calibrate()[0][0]["bias"] == pytest.approx(0, abs=1e-6)


def test_fixed_costs_are_fitted_from_cash_margins(desk, calibrate):
    desk([(q.date, WEEKLY, q.margin() - 80, "", "cash_margin") for q in FRIDAYS])
    assert calibrate(fit=["fixed_costs.plant.lines.maintenance.rate"])[0][0]["after"] == pytest.approx(0.08)
    assert calibrate(fit=["processes.pdh.reference_plant.isbl"])[0][0]["after"] == pytest.approx(1.6e8)


def test_a_figure_stops_at_its_limit_and_the_recipe_is_questioned(desk, calibrate):
    desk(noisy(fuel_gas=-0.1))
    [row], messages = calibrate(fit=[FUEL_GAS])
    assert row["after"] == 0
    assert "stopped at its limit" in messages
    assert "pdh no longer balances: 1.160 t go in and 1.000 t come out" in messages


def test_figures_that_multiply_are_fitted_together(desk, calibrate):
    """The fuel gas earns its yield × (oil + plus), so neither figure's effect is a straight line."""
    desk(noisy(fuel_gas=0.2, catalysts=20 - 0.2 * 40))
    rows, _ = calibrate(fit=[FUEL_GAS, "series.fuel_gas.plus"])
    assert [row["after"] for row in rows] == pytest.approx([0.2, 40])


def test_figures_that_cannot_be_found_are_named_and_left_alone(desk, calibrate):
    root = desk(noisy(catalysts=30))
    rate = "fixed_costs.plant.lines.maintenance.rate"
    rows, messages = calibrate("--write", fit=[CATALYSTS, ADJUST, rate])
    assert [(row["after"], row["standard_error"] is None) for row in rows] == [
        (30, False),
        (-1, True),
        (0.05, True),
    ]
    assert f"{CATALYSTS} and {ADJUST} cannot be told apart" in messages
    assert f"{rate} has no effect" in messages
    assert list(overrides(root)) == ["processes"]


def test_figures_that_are_nearly_alike_and_few_benchmarks(desk, calibrate):
    desk(noisy(10, FRIDAYS[:10]))
    _, messages = calibrate(fit=[PROPANE, CATALYSTS])
    assert f"{PROPANE} and {CATALYSTS} cannot be told apart with any confidence" in messages
    assert "too few benchmarks to trust" in messages
    desk(noisy(10, FRIDAYS[:2]))
    assert "too few benchmarks to fit: 2" in calibrate(fit=[PROPANE, CATALYSTS], status=1)[1]


def test_a_key_means_the_figure_in_force(desk, calibrate):
    root = desk(noisy(0, FRIDAYS[:52], propane=1.17) + noisy(0, FRIDAYS[52:], propane=1.13), REVAMPED)
    [row], messages = calibrate(fit=[PROPANE])
    assert (row["before"], row["after"]) == (1.15, pytest.approx(1.13))
    assert "in force from 2024-01-01" in messages
    assert "would replace one of 2023-06-01" in calibrate("--from", "2023-06-01", fit=[PROPANE], status=1)[1]
    calibrate("--write", fit=[PROPANE, f"{PROPANE}@2023-06-30"])
    written = overrides(root)["processes"]["pdh"]
    [change] = written["changes"]
    assert (written["feedstocks"], change["feedstocks"]) == ({"propane": 1.17}, {"propane": 1.13})
    assert change["note"] == "Revamp"
    assert written["source"].startswith("A textbook. Fitted by")
    for part in ("was 1.16", WEEKLY, "feeds/benchmarks/accounts.csv", "2023-01-06 to 2024-12-27", "held out"):
        assert part in written["source"]


def test_a_dated_fit_leaves_history_as_published_and_another_restates_it(desk, calibrate):
    root = desk(noisy(propane=1.17))
    backfill(root, "2024-11-01", "2024-11-29")
    _, messages = calibrate(fit=[PROPANE])
    assert "restates 5 weeks from 2024-11-01 to 2024-11-29" in messages
    assert "--from 2024-11-30" in messages
    for _ in range(2):
        assert "stay as they are" in calibrate("--write", "--from", "2024-11-30", fit=[PROPANE])[1]
    assert len(overrides(root)["processes"]["pdh"]["changes"]) == 1
    assert backfill(root, "2024-12-06", "2024-12-06").restated_weeks == []
    calibrate("--write", fit=[f"{PROPANE}@2024-01-01"])
    assert backfill(root, "2024-12-06", "2024-12-06").restated_weeks == [
        date(2024, 11, 1) + timedelta(weeks=n) for n in range(5)
    ]


def test_integrated_margins_and_curves_are_among_what_moves(copy_case, capsys):
    """The benchmarks take 0.02 t more propylene for each tonne of PP, at its price in the reference tables."""
    root = copy_case("small-desk")
    with (CASES / "small-desk/expected/margins.csv").open() as file:
        ours = [r for r in csv.DictReader(file) if (r["margin"], r["route"]) == ("pp_asia", "standalone")]
    key = "pp_asia/standalone/spot"
    rows = [
        (r["date"], key, float(r["variable_margin"]) - float(r["feedstock_cost"]) / 1.01 * 0.02) for r in ours
    ]
    write_files(root, {"feeds/benchmarks/ours.csv": benchmarks_csv(rows)})
    _, out, err = invoke(
        capsys, "calibrate", key, "--fit", "processes.polypropylene.feedstocks.propylene", "--desk", root
    )
    assert re.search(r"propylene +1\.01 +1\.03 ", out)
    assert re.search(r"Other margins.*pp_europe/naphtha/spot", err)
    assert re.search(r"Curves also move.*polypropylene/europe", err)
    assert "styrene" not in err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["weekly/pdh/spto"], 1, "Did you mean 'weekly/pdh/spot'?"),
        (["daily"], 1, "has no rows for daily"),
        (["--fit", "processes.pdh.feedstocks.propan"], 1, "Did you mean 'propane'?"),
        (["--fit", "processes.pdh.feedstocks"], 1, "Add one of: propane."),
        (["--fit", "processes.pdh.product"], 1, "is not a figure"),
        (["--fit", "series.propane.max_carry_days"], 1, "is not a figure"),
        (["--fit", f"{PROPANE}@June"], 1, "is not a date"),
        (["--fit", ""], 1, "the model has no ''"),
        (["--fit", BLEND, "--write", "--from", "2025-01-01"], 1, "cannot change from a date"),
        (["--write"], 2, "Name a figure with --fit"),
    ],
)
def test_mistakes_are_refused(desk, calibrate, arguments, status, message):
    root = desk(noisy(0, FRIDAYS[:8]))
    assert message in calibrate(*arguments, status=status)[1]
    assert not (root / "model/overrides").exists()


def test_a_unit_that_does_not_suit_the_product_is_refused_by_row(desk, calibrate):
    desk([("2023-01-06", WEEKLY, 1), ("2023-01-13", WEEKLY, 1, "USD/gal")])
    assert "feeds/benchmarks/accounts.csv, row 3" in calibrate(status=1)[1]
