"""The three-way merge of shipped files, and the released ones that it starts from."""

import random
import tomllib
from functools import reduce

import pytest
import tomlkit

from petromargin.data.config.model_files import faults_of, load_model
from petromargin.data.config.toml_edits import leaves, put
from petromargin.data.snapshot import Snapshot
from petromargin.data.templates.file_merge import merge, nearest_shipment
from petromargin.data.templates.shipped import MODEL_VERSION, TEMPLATES, current, released
from petromargin.models.assumptions.dated_changes import merged_over
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.version import __version__
from tests.support.desks import as_bytes

RELEASED = {(shipment.template, shipment.version): shipment for shipment in released()}
FIRST = RELEASED["default", "0.1.0"]
GOODS = """\
[commodities]
propane = {}
propylene = {}
coke = {}

[series.spot]
commodity = "propane"
unit = "USD/t"
frequency = "daily"
"""
RECIPE = """\
[processes.pdh]
product = "propylene"
feedstocks = { propane = 1.2 }
catalysts = 10
"""
OLD = {"model/goods.toml": GOODS, "model/recipe.toml": RECIPE, "feeds/duties/starter.csv": "old"}


def upgraded(shipped, edits):
    """Each is laid over OLD; None deletes a file. Gives the model, the files and the conflicts."""
    new, desk = (
        as_bytes({k: v for k, v in (OLD | files).items() if v is not None}) for files in (shipped, edits)
    )
    result = merge(as_bytes(OLD), new, desk)
    files = {path: content for path, content in (desk | result.files).items() if content is not None}
    conflicts = {".".join(change.key) for change in result.changes if change.conflict}
    return load_model(Snapshot(files)), files, conflicts | set(result.own_files)


def recipe(*swaps, more=""):
    return {"model/recipe.toml": reduce(lambda text, swap: text.replace(*swap), swaps, RECIPE) + more}


def test_a_released_model_never_changes():
    """If the first fails, raise MODEL_VERSION. If the second, run `python -m petromargin.data.templates.shipped`."""
    is_released = [*map(int, __version__.split(".")[:3])] >= [*map(int, MODEL_VERSION.split("."))]
    for name in TEMPLATES:
        assert RELEASED.get((name, MODEL_VERSION), current(name)).digest == current(name).digest
        assert (name, MODEL_VERSION) in RELEASED or not is_released
    assert FIRST.digest == "b93c792842d64a0a"


def test_each_side_keeps_what_only_it_changed_and_the_desk_wins_a_conflict():
    shipped = recipe(("1.2", "1.18"), ("10", "12"), more="emissions = 0.5\n")
    model, files, conflicts = upgraded(
        shipped, recipe(("10", "7  # our contract"), ("[proc", "# Ours\n[proc"))
    )
    pdh = model.processes["pdh"]
    assert (pdh.feedstocks, pdh.catalysts, pdh.emissions) == ({"propane": 1.18}, 7, 0.5)
    assert conflicts == {"processes.pdh.catalysts"}
    assert b"# Ours\n" in files["model/recipe.toml"] and b"7  # our contract" in files["model/recipe.toml"]


def test_an_override_is_a_conflict_and_its_file_is_not_written():
    ours = {"model/overrides/a.toml": "processes.pdh.catalysts = 7"}
    model, files, conflicts = upgraded(recipe(("10", "12")), ours)
    assert model.processes["pdh"].catalysts == 7 and conflicts == {"processes.pdh.catalysts"}
    assert files["model/overrides/a.toml"] == b"processes.pdh.catalysts = 7"


@pytest.mark.parametrize("path", ["model/ours.toml", "model/overrides/ours.toml", "model/new.toml"])
def test_two_recipes_of_one_name_are_not_mixed(path):
    shipped = {
        "model/new.toml": 'processes.x = { product = "propylene", feedstocks.coke = 3 }\ncommodities.a = {}'
    }
    model, _, conflicts = upgraded(
        shipped, {path: 'processes.x = { product = "propylene", feedstocks.propane = 2 }'}
    )
    assert model.processes["x"].feedstocks == {"propane": 2} and "a" in model.commodities
    assert conflicts == {"processes.x"}


def test_what_the_desk_removed_stays_removed():
    shipped = recipe(("10", "12"), more='[processes.other]\nproduct = "coke"\n')
    assert "model/recipe.toml" not in upgraded(shipped, {"model/recipe.toml": None})[1]
    assert upgraded(shipped, recipe(("catalysts = 10\n", "")))[0].processes["pdh"].catalysts == 0


def test_keys_follow_a_file_that_either_side_renamed():
    moved = {"model/recipe.toml": None, "model/moved.toml": RECIPE}
    assert b"12" in upgraded(recipe(("10", "12")), moved)[1]["model/moved.toml"]
    model, files, _ = upgraded(moved, recipe(("10", "7")))
    assert model.processes["pdh"].catalysts == 7 and b"catalysts = 7" in files["model/moved.toml"]


def test_a_change_that_the_desks_edits_rule_out_is_left_out_whole():
    no_coke = {"model/goods.toml": GOODS.replace("coke = {}\n", "")}
    model, _, conflicts = upgraded(recipe(("propane = 1.2", "propane = 1, coke = 0.3")), no_coke)
    assert model.processes["pdh"].feedstocks == {"propane": 1.2} and len(conflicts) == 2
    model, _, conflicts = upgraded(no_coke, {"model/ours.toml": 'processes.oven.product = "coke"'})
    assert "coke" in model.commodities and conflicts == {"commodities.coke"}


def test_the_unit_of_a_series_that_reads_the_desks_own_code_stays():
    shipped = {"model/goods.toml": GOODS.replace("USD/t", "USc/lb")}
    assert (
        upgraded(shipped, {"model/overrides/a.toml": 'series.spot.codes = ["A"]'})[0].series["spot"].unit
        == "USD/t"
    )
    assert upgraded(shipped, {})[0].series["spot"].unit == "USc/lb"


def test_a_starter_feed_is_replaced_only_if_untouched():
    path = "feeds/duties/starter.csv"
    assert upgraded({path: "new"}, {})[1][path] == b"new"
    _, files, conflicts = upgraded({path: "new"}, {path: "ours"})
    assert files[path] == b"ours" and conflicts == {path}
    assert path not in upgraded({path: "new"}, {path: None})[1]


def test_starter_estimates_come_only_to_a_feed_with_no_rows():
    starters = dict.fromkeys(STARTER_PATHS.values(), "estimates")
    own = {
        "feeds/freight/freight.csv": "# How to fill this in\norigin,destination,cargo,cost\n\n",
        "feeds/duties/duties.csv": "importer,commodity,rate\nCN,styrene,0.02",
        "feeds/indices/ours.xlsx": "PK",
    }
    assert upgraded(starters, own)[1].keys() & starters.keys() == {STARTER_PATHS["freight"]}


def test_an_unedited_desk_of_the_first_release_becomes_a_new_one():
    desk = {path: content.replace(b"\n", b"\r\n") for path, content in FIRST.files.items()}
    assert nearest_shipment(desk) == FIRST and nearest_shipment(as_bytes(OLD)) is None
    files = FIRST.files | merge(FIRST.files, current().files, desk).files
    assert {path: content for path, content in files.items() if content is not None} == current().files


def keys_of(files):
    tables = (
        tomllib.loads(content.decode()) for path, content in files.items() if content and ".toml" in path
    )
    return reduce(merged_over, tables, {})


@pytest.mark.parametrize("seed", range(2))
def test_random_edits_to_the_first_release_survive(seed):
    chance = random.Random(seed)
    tables = {path: tomllib.loads(content.decode()) for path, content in FIRST.files.items()}
    edits = {}
    while len(edits) < 12:
        table = chance.choice(list(tables.values()))
        key, value = chance.choice([(k, v) for k, v in leaves(table) if v != {}])
        if not isinstance(value, float):
            key = key[: chance.choice([2, 3])]
        was = reduce(dict.get, key, table)
        put(table, key, edit := value * 0.9 if isinstance(value, float) else None)
        if faults_of(reduce(merged_over, tables.values())):
            put(table, key, was)
        else:
            edits = {other: each for other, each in edits.items() if other[: len(key)] != key} | {key: edit}
    desk = {path: tomlkit.dumps(table).encode() for path, table in tables.items()}
    files = desk | merge(FIRST.files, current().files, desk).files
    model = load_model(Snapshot({path: content for path, content in files.items() if content}))
    keys = keys_of(files)
    assert {key: reduce(lambda table, name: (table or {}).get(name), key, keys) for key in edits} == edits
    assert "methanol" in model.commodities
