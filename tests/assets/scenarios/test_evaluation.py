"""A what-if in memory: it writes nothing, leaves the loaded desk alone, and equals the saved scenario."""

import copy
import tempfile
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from petromargin.assets.answers.lazy_tables import LazyTables
from petromargin.assets.desk.loading import Loader
from petromargin.assets.scenarios.evaluation import Baseline, evaluate
from petromargin.assets.scenarios.running import run_scenario
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.snapshot import Snapshot, take_snapshot
from petromargin.models.core.errors import Refusal
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.market import Market
from petromargin.models.plants.plant_tables import TABLES as PLANT_TABLES
from petromargin.sql.database import query
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files
from tests.support.round_desk import CARBON, WEEK, csv, desk_files

FRIDAY = date.fromisoformat(WEEK)
NEXT_FRIDAY = date(2024, 1, 12)
SATURDAY = datetime(2024, 1, 6, 12, tzinfo=UTC)
SHOCKS = ["ethane=+10%", "EUR=-5%"]
TARIFF = pd.DataFrame({"importer": ["CN"], "commodity": "polyethylene", "rate": 0.25})
OUTAGE = pd.DataFrame({"plant": ["ulsan_pp"], "first_day": pd.Timestamp("2024-01-03"), "share_lost": 0.3})
EVERY_KIND = Changes.given(
    SHOCKS, {"carbon": {"KR": {"price": np.int64(70)}}}, {"duties": TARIFF, "outages": OUTAGE}
)
AS_FILES = {
    "model/a.toml": "carbon.KR.price = 70",
    "feeds/duties/a.csv": csv("importer,commodity,rate CN,polyethylene,25%"),
    "feeds/outages/a.csv": csv("plant,first_day,share_lost ulsan_pp,2024-01-03,0.3"),
}


def baseline_of(files):
    return Baseline(Loader(Snapshot(files), checked=False), [FRIDAY], FRIDAY)


@pytest.fixture(scope="module")
def baseline():
    loaded = baseline_of(desk_files(CARBON))
    assert loaded.tables
    return loaded


def tables_of(results, names=TABLES):
    return {name: query(results, f"FROM {name} ORDER BY ALL") for name in names}


def assert_same(one, other):
    assert one.keys() == other.keys()
    for name in one:
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True, obj=name)


def test_it_writes_nothing_and_equals_the_saved_scenario(tmp_path, monkeypatch):
    root = write_files(tmp_path / "desk", desk_files(CARBON))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.chdir(root)

    def on_disk():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = on_disk()
    found = evaluate(Baseline(Loader(take_snapshot(root)), [FRIDAY, NEXT_FRIDAY], FRIDAY), EVERY_KIND)
    tables = tables_of(found.results)
    assert (found.comparison.plants["cost"] > found.comparison.plants["base_cost"]).any()
    assert found.assumptions
    assert on_disk() == before

    write_files(root / "scenarios/s", AS_FILES)
    saved = run_scenario(root, "s", FRIDAY, NEXT_FRIDAY, SHOCKS, now=SATURDAY)
    expected = tables_of(saved.results)
    expected["releases"] = expected["releases"][:0]  # what is not saved is no revision
    for each in (tables, expected):
        each["weeks"] = each["weeks"].drop(columns="revision")
        each["releases"] = each["releases"].astype(object)
    assert_same(tables, expected)
    assert len(tables["plants_at_risk"]) and len(tables["margin_averages"])
    parts = ["margin_history", "floor_history", "plants", "mixes", "gaps"]
    assert_same(*({part: getattr(each.comparison, part) for part in parts} for each in (found, saved)))
    assert (found.changes, found.assumptions) == (saved.changes, saved.assumptions)


def test_every_table_has_its_declared_columns_and_types(baseline):
    for table in TABLES.values():
        described = query(baseline.tables, f"FROM (DESCRIBE {table.name}) SELECT column_name, column_type")
        assert described.to_numpy().tolist() == [[column.name, column.type] for column in table.columns]


def test_the_loaded_desk_is_left_as_it_was(baseline):
    def loaded():
        inputs = baseline.desk.inputs
        return {name: baseline.desk.feed(name).frame for name in FEEDS} | {
            f"reconciled {name}": getattr(inputs, name) for name in ("quotes", "fx", "duties", "outages")
        }

    frames, model = copy.deepcopy(loaded()), baseline.desk.model.model_dump()
    for changes in (EVERY_KIND, Changes.given(["ethane=+50%"])):
        evaluate(baseline, changes)
    assert_same(loaded(), frames)
    assert baseline.desk.model.model_dump() == model
    fresh = tables_of(baseline_of(desk_files(CARBON)).tables)
    assert_same(tables_of(evaluate(baseline, Changes()).results), fresh)


@pytest.mark.parametrize("fridays", [[FRIDAY], [FRIDAY, NEXT_FRIDAY]])
def test_only_what_a_change_touches_is_done_again(baseline, fridays):
    baseline = Baseline(baseline.desk, fridays, FRIDAY)
    base = evaluate(baseline, Changes()).desk.base_market
    shocked = evaluate(baseline, Changes.given(["ethane=+10%"]))
    market = shocked.desk.market
    assert shocked.base is baseline.tables
    assert market.fleet is base.fleet and market.networks is base.networks
    assert market.quoted("ethylene") is base.quoted("ethylene")
    sql = "SELECT value FROM weekly_prices WHERE series = 'ethane' ORDER BY week"
    assert query(shocked.results, sql)["value"][0] == pytest.approx(20 * 7.5 * 1.1)

    taxed = evaluate(baseline, Changes.given(rows={"duties": TARIFF})).desk.market
    assert taxed.fleet is base.fleet and taxed.duties is not base.duties

    yields = {"processes": {"cracker_naphtha": {"feedstocks": {"naphtha": 2.2}}}}
    assert evaluate(baseline, Changes.given(model=yields)).desk.inputs.quotes is base.inputs.quotes


@pytest.mark.parametrize("factors", [[0, 1], [0.5, 0, 2], [0]])
def test_resized_plants_give_the_tables_of_a_market_made_afresh(baseline, factors):
    base = baseline.desk.market
    rows = base.inputs.capacity
    sizes = rows["capacity"] * np.resize(factors, len(rows))
    inputs = base.inputs.with_rows(capacity=rows.assign(capacity=sizes))
    resized = base.with_inputs(inputs)
    assert resized.ownership is base.ownership
    reopened = resized.with_inputs(base.inputs)
    for market in (resized, reopened):
        sides = (LazyTables(each, [FRIDAY]) for each in (market, Market(market.inputs)))
        assert_same(*(tables_of(side, [*PLANT_TABLES, "gaps"]) for side in sides))


def test_a_new_series_has_the_desks_files_read_again():
    loaded = baseline_of(desk_files(prices=f"{WEEK},ethane_other,30"))
    series = {"ethane_other": {"commodity": "ethane", "unit": "USD/t", "frequency": "weekly"}}
    found = evaluate(loaded, Changes.given(model={"series": series}))
    sql = "SELECT value FROM weekly_prices WHERE series = 'ethane_other'"
    assert [query(side, sql)["value"].tolist() for side in (found.base, found.results)] == [[], [30]]


def test_a_callers_rows_are_not_read_as_a_vendors():
    settings = b'[[sources]]\nfiles = "outages/*.csv"\ncolumns = { plant = "unit" }\n'
    files = {path: content for path, content in desk_files().items() if "outages" not in path}
    found = evaluate(
        baseline_of(files | {"petromargin.toml": settings}), Changes.given(rows={"outages": OUTAGE})
    )
    assert found.desk.inputs.outages["plant"].tolist() == ["ulsan_pp"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"shocks": ["ethane=10%"]}, "has no sign"),
        ({"model": {"carbon": {"KR": {"prize": 1}}}}, "key carbon.KR.prize: is not a known key"),
        ({"model": {"carbon": {"KR": {"price": None}}}}, "key carbon.KR.price: None is not allowed"),
        ({"rows": {"duty": TARIFF}}, "'duty' is not a feed"),
        ({"rows": {"outages": OUTAGE.assign(plant="ulsan_p")}}, "what-if/feeds/outages/rows.csv, row 2"),
    ],
)
def test_a_callers_mistake_is_refused_by_name(baseline, given, words):
    with pytest.raises(Refusal, match=words):
        evaluate(baseline, Changes.given(**given))
