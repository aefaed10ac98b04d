"""`map` on a model that is not the default, and whose commodities and places the word list lacks."""

import pandas as pd
import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.desk_folder import create_desk
from petromargin.data.snapshot import take_snapshot
from tests.support.runs import invoke

MODEL = b"""
locations = { camacari = "BR", antwerp = "BE", durban = "ZA" }
[commodities]
phenol = { range = [500, 3000] }
acetone = {}
lye = { label = "Caustic soda" }
fuel = { unit = "GJ" }
[series]
phenol_bahia = { commodity = "phenol", location = "camacari", unit = "USD/t", frequency = "weekly" }
phenol_eu = { commodity = "phenol", location = "antwerp", unit = "USD/t", frequency = "daily" }
phenol_eu_contract = { commodity = "phenol", unit = "EUR/t", frequency = "monthly" }
acetone_za = { commodity = "acetone", location = "durban", unit = "USD/t", frequency = "monthly" }
lye_eu = { commodity = "lye", unit = "EUR/t", frequency = "weekly" }
gas_us = { commodity = "fuel", unit = "USD/MMBtu", frequency = "daily" }
"""


def desk_with(root, columns, step="W-FRI"):
    days = pd.date_range("2024-01-01", periods=9, freq=step)
    table = pd.DataFrame({name: [level + n for n in range(9)] for name, level in columns.items()}, days)
    create_desk(
        root, {"model/ours.toml": MODEL, "feeds/prices/a.csv": table.to_csv(index_label="Date").encode()}
    )
    return root


def mapped(desk, capsys, *options):
    status, out, err = invoke(capsys, "map", "--desk", desk, "--write", *options)
    assert status == 0, err
    series = load_model(take_snapshot(desk)).quoted_series()
    return {
        name: (*each.codes, each.unit, each.frequency) for name, each in series.items() if each.codes
    }, out + err


def test_the_models_own_words_and_the_files_unit_and_frequency(tmp_path, capsys):
    columns = {
        "Phenol FOB Brazil": 1200,
        "Phenol €/t FD NWE": 1100,
        "Phenol NWE contract": 1500,
        "Acetone South Africa Low": 800,
        "Acetone South Africa High": 840,
        "NaOH FD Europe USD": 500,
        "Henry Hub": 3,
        "Phenol CFR India": 1000,
    }
    assert mapped(desk_with(tmp_path, columns), capsys)[0] == {
        "phenol_bahia": ("Phenol FOB Brazil", "USD/t", "weekly"),
        "phenol_eu": ("Phenol €/t FD NWE", "USD/t", "weekly"),  # its rows carry their own unit
        "phenol_eu_contract": ("Phenol NWE contract", "EUR/t", "monthly"),
        "acetone_za": ("Acetone South Africa", "USD/t", "weekly"),
        "lye_eu": ("NaOH FD Europe USD", "USD/t", "weekly"),
        "gas_us": ("Henry Hub", "USD/MMBtu", "weekly"),
    }


@pytest.mark.parametrize(
    ("columns", "step", "why"),
    [
        ({"Phenol Brazil": 6500}, "B", "not a plausible price"),
        ({"Phenol NWE": 1200}, "MS", "could be phenol_eu or phenol_eu_contract"),
        ({"Phenol Brazil ICIS": 1200, "Phenol Brazil Argus": 1210}, "B", "but so is"),
        ({"phenol_bahia": 1200, "Phenol Brazil": 1210}, "B", "has quotes under another code"),
        ({"Phenol Brazil (USD/bbl)": 150}, "B", "cannot be converted"),
    ],
)
def test_a_doubt_is_said_and_nothing_is_written(tmp_path, capsys, columns, step, why):
    assert why in mapped(desk_with(tmp_path, columns, step), capsys)[1]
    assert not (tmp_path / "model/overrides").exists()


def test_choosing_and_skipping(tmp_path, capsys):
    desk = desk_with(tmp_path, {"X=17": 1200, "Henry Hub": 3}, "B")
    status, _, err = invoke(capsys, "map", "--desk", desk, "--set", "X=17=phenol_bahai", "--write")
    assert status == 1 and "Did you mean 'phenol_bahia'" in err
    series, _ = mapped(desk, capsys, "--set", "x=17=phenol_bahia", "--skip", "henry hub")
    assert series == {"phenol_bahia": ("X=17", "USD/t", "daily")}
    assert set(mapped(desk, capsys)[0]) == {"phenol_bahia", "gas_us"}


def test_a_file_that_cannot_be_read_gets_its_cure_and_no_guess(tmp_path, capsys):
    desk = desk_with(tmp_path, {"Henry Hub": 3})
    (desk / "feeds/prices/a.csv").write_text("Date,Henry Hub\n05/01/2024,3.1\n12/01/2024,3.2\n")
    series, said = mapped(desk, capsys)
    assert not series and "date_format" in said


def test_a_unit_in_the_title_becomes_the_series_own(tmp_path, capsys):
    path = desk_with(tmp_path, {"Phenol NWE": 1100}, "B") / "feeds/prices/a.csv"
    path.write_text(f"Prices in EUR/t\n\n{path.read_text()}")
    assert mapped(tmp_path, capsys)[0] == {"phenol_eu": ("Phenol NWE", "EUR/t", "daily")}
