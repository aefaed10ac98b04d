"""`check` as a guide, from an analyst's workbook to a first margin."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import take_snapshot
from tests.support.runs import backfill, invoke

# A heading, its price, and the series that should read it.
COLUMNS = [
    ("Naphtha CFR Japan ($/t)", 670, "naphtha_ne_asia"),
    ("Naphtha FOB Singapore", 650, "naphtha_se_asia"),
    ("Propane CFR China ($/t)", 620, "propane_asia_thursday"),
    ("C2 CFR NEA", 880, "ethylene_ne_asia"),
    ("Ethylene CFR SE Asia ($/t)", 940, "ethylene_se_asia"),
    ("Propylene CFR SEA ($/t)", 820, "propylene_se_asia"),
    ("Propylene CFR China ($/t)", 850, "propylene_china"),
    ("Benzene FOB Korea ($/t)", 950, "benzene_korea"),
    ("SM CFR China ($/t)", 1080, "styrene_ne_asia"),
    ("PP Raffia CFR SE Asia ($/t)", 1010, "polypropylene_se_asia_raffia"),
    ("PP raffia CFR China", 900, "polypropylene_china"),
    ("HSFO 180 Singapore ($/t)", 450, "fuel_oil_asia_spot"),
    ("Singapore power ($/MWh)", 110, "power_se_asia"),
    ("Naphtha CIF NWE ($/t)", 640, "naphtha_europe"),
    ("Propylene PG CIF NWE (€/t)", 950, "propylene_europe"),
    ("Ethylene NWE contract (€/t)", 1200, "ethylene_europe_contract"),
    ("Styrene (€/t)", 1150, "styrene_europe"),
    ("Ethane Mt Belvieu (cpg)", 21, "ethane_us_spot"),
    ("Ethylene USG spot", 480, "ethylene_us"),
    ("Henry Hub", 2.5, "natural_gas_us_day_ahead"),
    ("Propylene FOB Korea ($/t)", 830, None),
    ("Benzene Asia", 940, None),
    ("PP-naphtha spread", 340, None),
]


def append(path, text):
    path.write_text(path.read_text() + text)


def test_from_a_workbook_to_a_first_margin(tmp_path, capsys):
    desk = tmp_path / "my-desk"
    init = ["init", desk]
    map_codes = ["map", "--desk", desk, "--write"]
    publish = ["backfill", "--desk", desk, "--from", "2024-01-05", "--to", "2024-03-29"]
    query = ["query", "--desk", desk, "SELECT date, margin, route, variable_margin FROM margins"]
    fridays = pd.date_range("2024-01-05", "2024-03-29", freq="W-FRI")
    book = pd.DataFrame(
        {heading: price * (1 + np.arange(13) / 1000) for heading, price, _ in COLUMNS}, fridays
    )

    invoke(capsys, *init)
    status, out, err = invoke(capsys, "check", "--desk", desk)
    assert status == 0 and len((out + err).splitlines()) < 30
    book.to_excel(desk / "feeds/prices/my prices.xlsx", index_label="Week ending")
    before = take_snapshot(desk)
    assert "'Henry Hub' may be natural_gas_us_day_ahead" in invoke(capsys, "check", "--desk", desk)[1]
    assert "'Henry Hub' → natural_gas_us_day_ahead" in invoke(capsys, *map_codes[:-1])[1]
    assert take_snapshot(desk) == before

    assert [invoke(capsys, *line)[0] for line in (map_codes, publish)] == [0, 0]
    assert re.search(r"2024-03-29 +polypropylene_se_asia +standalone +-?\d", invoke(capsys, *query)[1])
    after = take_snapshot(desk)
    assert {path for path, _ in after.files.items() - before.files.items()} == {"model/overrides/codes.toml"}
    claims = load_model(after).claims()
    for heading, _, series in COLUMNS:
        readers = claims.get(heading.partition(" (")[0].casefold(), [])
        assert series in readers if series else not readers

    sql = "SELECT series, value FROM weekly_prices WHERE week = '2024-01-05'"
    prices = {
        row["series"]: row["value"]
        for row in json.loads(invoke(capsys, *query[:-1], sql, "--format", "json")[1])
    }
    # The model has the first two per barrel and per pound, and the third on Thursdays. A tonne of ethane is 742.2 gallons.
    wanted = {"naphtha_se_asia": 650, "ethylene_us": 480, "propane_asia": 620, "ethane_us": 0.21 * 742.2}
    assert {name: prices[name] for name in wanted} == pytest.approx(wanted)


def test_an_empty_file_is_warned_of_unless_a_new_desk_starts_with_it(tmp_path, capsys):
    invoke(capsys, "init", tmp_path)
    (tmp_path / "feeds/prices/monday.csv").write_text("date,series,value\n")
    warnings = invoke(capsys, "check", "--desk", tmp_path)[2].splitlines()
    assert "warning: empty, which is allowed: feeds/prices/monday.csv." in warnings


def test_a_quote_out_of_range_is_warned_of(tmp_path, capsys):
    invoke(capsys, "init", tmp_path)
    append(tmp_path / "feeds/prices/prices.csv", "2024-01-19,polypropylene_ne_asia,7400\n")
    status, _, err = invoke(capsys, "check", "--desk", tmp_path)
    assert status == 0 and re.search("warning: .*polypropylene_china.*CNY/t", err)


@pytest.fixture
def desk(copy_case):
    return copy_case("small-desk")


def test_every_problem_at_once(desk, capsys):
    append(desk / "feeds/prices/ranges.csv", "2021-02-12,styrene_eu,9O0,950\n2021-02-19,styrene_eu,990,950\n")
    append(desk / "feeds/prices/assessments.csv", "2020-12-01,benzene_asia,1.5\n")
    append(desk / "feeds/fx/fx.csv", "2021-02-30,EUR,USD,1.2\n2021-02-08,EUR,USD,0\n")
    append(desk / "feeds/outages/outages.csv", "nowhere_1,2021-01-04,,\n")
    status, _, err = invoke(capsys, "check", "--desk", desk)
    expected = [
        "'9O0'",
        "low 990 is above",
        "2021-02-30",
        "rate 0",
        "benzene_asia on 2020-12-01",
        "nowhere_1",
    ]
    assert (status, err.count("error:")) == (1, 6) and all(each in err for each in expected)

    append(desk / "model/curves.toml", "\n[regions.mars]\nbok = 1\n")
    err = invoke(capsys, "check", "--desk", desk)[2]
    assert all(each in err for each in ["bok", *expected[:4]])


def test_a_refused_plant_is_not_also_unknown(desk, capsys):
    path = desk / "feeds/capacity/capacity.csv"
    path.write_text(path.read_text().replace("185000", "lots"))
    assert invoke(capsys, "check", "--desk", desk)[2].count("error:") == 1


def test_files_and_entries_that_nothing_reads(desk, capsys):
    (desk / "feeds/outages").rename(desk / "feeds/outage")
    (desk / "petromargin.toml").write_text('[[sources]]\nfiles = "prices/range.csv"\ndecimal = "."')
    status, _, err = invoke(capsys, "check", "--desk", desk)
    assert status == 0 and "Did you mean 'outages'?" in err and "Did you mean 'prices/ranges.csv'?" in err
    assert "Nothing to fetch" in invoke(capsys, "fetch", "--desk", desk)[2]


def test_faulty_settings_and_model_do_not_hide_a_feed(desk, capsys):
    (desk / "petromargin.toml").write_text('[[sources]]\nfiles = "duties/*"\ncolums = { rate = "Tariff" }\n')
    (desk / "model/more.toml").write_text("[comodities]\n")
    (desk / "feeds/duties/theirs.csv").write_text("importer,commodity,Tariff\nNL,ethylene,0.1\n")
    (desk / "feeds/fx/bad.csv").write_text("date,base,quote,rate\n2021-01-04,EUR,USD,1.2x\n")
    status, _, err = invoke(capsys, "check", "--desk", desk)
    assert status == 1 and all(words in err for words in ("colums", "comodities", "fx/bad.csv, row 2"))
    assert "theirs.csv" not in err


def test_a_series_name_where_its_code_is_due(tmp_path, capsys):
    invoke(capsys, "init", tmp_path)
    (tmp_path / "feeds/prices/prices.csv").write_text(
        "date,series,value\n2024-01-19,fuel_oil_asia_spot,450\n"
    )
    assert (
        "'fuel_oil_asia_spot': write 'fuel_oil_asia' in the file"
        in invoke(capsys, "check", "--desk", tmp_path)[1]
    )


def test_the_documented_plant_list_is_published(tmp_path, capsys, shared):
    page = (Path(__file__).parents[2] / "docs/reference/sources.md").read_text()
    invoke(capsys, "init", tmp_path)
    append(tmp_path / "petromargin.toml", re.search(r"### Plant lists\s+```toml(.*?)```", page, re.DOTALL)[1])
    plants = (shared / "publisher-files" / "climatetrace_facilities_2024_eu.csv").read_bytes()
    (tmp_path / "feeds/capacity/climate-trace.csv").write_bytes(plants)
    append(tmp_path / "feeds/prices/prices.csv", "2024-01-19,power_se_asia,110\n")
    backfill(tmp_path, "2024-01-19", "2024-01-19")
    sql = "SELECT count(region), max(capacity) FILTER (plant = '18648342') FROM plants"
    assert (
        invoke(capsys, "query", sql, "--format", "csv", "--desk", tmp_path)[1].split()[-1] == "38,1080000.0"
    )
