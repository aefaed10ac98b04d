"""A fault in the model is refused by file and key."""

import pytest

from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Refusal
from petromargin.models.revisions.fingerprints import substance
from tests.support.desks import as_bytes
from tests.support.random_desks import desk_files

QUOTED = 'commodity = "ethane", frequency = "daily"'
FAULTS = [
    ("processes.pdh.feedstock.propane = 1", "processes.pdh.feedstock", "Did you mean 'feedstocks'"),
    ("margin.x = 1", "margin", "Did you mean 'margins'"),
    (
        'margins.pp.routes.x = { units = ["pdh"], upstrem = "a" }',
        "routes.x.upstrem",
        "Did you mean 'upstream'",
    ),
    (
        "processes.pdh.feedstocks.propane = 1",
        "processes.pdh.feedstocks.propane",
        "also set in model/model.toml",
    ),
    ("processes.pdh.utilities.propan = 1", "utilities.propan", "Did you mean 'propane'"),
    ("processes.pdh.utilities.ethane = nan", "utilities.ethane", "finite"),
    ("processes.pdh.utilities.ethane = true", "utilities.ethane", "give a number"),
    ("processes.pdh.coproducts.ethane = -1", "coproducts.ethane", "greater than or equal to 0"),
    ('processes.pdh.joint = ["ethane"]', "pdh.joint", "not among the coproducts"),
    ('processes.pdh.catalysts = "3 EUR/t"', "pdh.catalysts", "USD"),
    ('processes.back = { product = "ethane", feedstocks.styrene = 1 }', None, "circular process chain"),
    (f'series.x = {{ {QUOTED}, unit = "USD/gal" }}', "series.x.unit", "conversion"),
    (f'series.x = {{ {QUOTED}, unit = "USD/t", location = "paris" }}', "series.x.location", "no location"),
    (f'series.x = {{ {QUOTED}, unit = "USD/t", plus = 3 }}', "series.x.plus", "only to a blend"),
    (
        'series.x = { commodity = "ethane", splice = [{ series = "ethane_west" }], plus = 1 }',
        "series.x.plus",
        "only to a blend",
    ),
    (
        'series.x = { commodity = "ethane", splice = [{ series = "ethane_west" }], codes = ["A"] }',
        "series.x.codes",
        "does not apply to a splice",
    ),
    (
        'series.x = { commodity = "ethane", splice = [{ series = "ethane_west" }], blend.ethane_west = 1 }',
        "series.x.splice",
        "does not apply to a blend",
    ),
    (
        'series.x = { commodity = "ethane", splice = [{ series = "ethane_west", valid_form = 1 }] }',
        "series.x.splice[1].valid_form",
        "Did you mean 'valid_from'",
    ),
    (
        f'series.x = {{ {QUOTED}, unit = "USD/t", blnd.ethane_west = 1 }}',
        "series.x.blnd",
        "Did you mean 'blend'",
    ),
    ("series.x = 3", "series.x", "3 is not allowed here"),
    ('series.x = { commodity = "ethane" }', "series.x.unit", "is missing"),
    ('series.x = { commodity = "ethane", blend.x = 1 }', "series.x", "circular series"),
    (
        'series.x = { commodity = "ethane", blend.ethane_west = 1, unit = "USD/t" }',
        "series.x.unit",
        "a blend",
    ),
    ('books.x.extends = "y"\nbooks.y.extends = "x"', "books.x.extends", "circular books"),
    (
        'commodities.power.unit = "MWh"\nbooks.west.prices.power = "ethane_west"',
        "prices.power",
        "counted in MWh",
    ),
    ('commodities.ethane.conversion = "0 gal/t"', "ethane.conversion", "above zero"),
    ("margins.pp.terms.spot.discount.propylene = 6", "discount.propylene", "less than or equal to 1"),
    ('margins.pp.routes.x.units = ["pdh", "polypropylene"]', "x.units", "from the final product upstream"),
    ("regions.x.countries = []", "regions.x.book", "is missing"),
    ("commodities.note = {}", "commodities.note", "remark"),
    (
        'processes."A loop" = { product = "ethane", feedstocks.ethane = 1 }',
        "processes.A loop.feedstocks",
        "circular",
    ),
    (
        'commodities.power.unit = "MWh"\nseries.x = { commodity = "power", blend.ethane_west = 1 }\n'
        'carbon.west.series = "x"',
        "carbon.west.series",
        "not per tonne of CO2",
    ),
    ('comparisons.x.plus = ["daily/ethane/spot"]', "comparisons.x.plus", "no weekly margin"),
    ('fixed_costs.x.lines.a = { rate = 0.1, of = ["a"] }', "lines.a.of", "earlier line"),
    ('regions.x = { book = "west", countries = ["US"] }', None, "already in"),
    ('locations.x = "Holland"', "locations.x", "two letters"),
    ("books.west.changes = [{ prices = {} }]", "west.changes[1]", "valid_from"),
    (
        "books.west.changes = [{ valid_from = 2021-01-01, price = {} }]",
        "changes[1].price",
        "Did you mean 'prices'",
    ),
    (
        'books.west.changes = [{ valid_from = 2021-01-01, prices.ethane = "no" }]',
        None,
        "change of 2021-01-01",
    ),
    ("[broken", "", "line 1"),
]


@pytest.mark.parametrize(("toml", "key", "words"), FAULTS)
def test_a_fault_names_its_file_its_key_and_the_cure(toml, key, words):
    with pytest.raises(Refusal) as refusal:
        load_model(Snapshot(as_bytes(desk_files({}) | {"model/z.toml": toml + "\n"})))
    problem = refusal.value.problems[0]
    assert words in str(problem)
    assert problem.cure
    assert problem.where.startswith("model/" if key is None else "model/z.toml")
    assert problem.where.endswith(key or "")


def test_a_desk_with_no_model_is_empty_and_a_byte_order_mark_is_allowed():
    assert load_model(Snapshot({})).margins == {}
    assert "x" in load_model(Snapshot({"model/a.toml": b"\xef\xbb\xbfcommodities.x = {}"})).commodities


@pytest.mark.parametrize(
    "table",
    [
        "commodities",
        "locations",
        "series",
        "books.west",
        "books.west.prices",
        "processes.pdh.feedstocks",
        "processes.pdh.reference_plant",
        "processes.pdh.reference_plant.staff",
        "margins.pp.routes",
        "margins.pp.terms.spot.adjust",
        "margins.monthly.fixed_costs",
        "fixed_costs.plant.lines",
        "fixed_costs.plant.lines.labour",
        "curves",
    ],
)
def test_any_table_may_carry_remarks_and_they_change_nothing(table):
    files = as_bytes(desk_files({}))
    remarks = {"model/z.toml": f'[{table}]\nlabel = "A name"\nsource = "A paper"\nnote = "A word"'.encode()}
    assert substance(load_model(Snapshot(files | remarks))) == substance(load_model(Snapshot(files)))


def test_a_place_may_be_called_source():
    assert load_model(Snapshot({"model/a.toml": b'locations.source = "NA"'})).locations == {"source": "NA"}
