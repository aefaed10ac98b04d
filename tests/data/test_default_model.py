"""The default model: sourced, balanced, true to the methodologies, and documented."""

import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

from petromargin.data.config.model_files import default_model_files, load_model
from petromargin.data.sample import sample_files
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions import schema
from petromargin.models.calibration.mass_balance import mass_balance
from petromargin.models.margins.route_margins import margin_keys
from petromargin.models.margins.routes import flows
from tests.support.desks import tables_from

DOCS = Path(__file__).parents[2] / "docs/reference"
FILES = default_model_files()
MODEL = load_model(Snapshot(FILES))
RECIPES = {name: process for name, process in MODEL.processes.items() if not process.refinery}
ORIGINS = re.compile(r"[Ee]stimate|ICIS|Argus|IPCC|UN Energy|Caishui|chemicals 1\.5\.2|\.com\b")


def has_figure(value):
    if isinstance(value, dict | list):
        return any(map(has_figure, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        return bool(re.fullmatch(r"-?[\d.]+ \w+/\w+", value))
    return type(value) in (int, float, date) and value != float("inf")


def entries_with_figures(file):
    """Reference plants and terms count as entries: their parent's source does not cover them."""
    for section, key in [("commodities", "range"), ("series", "follows")]:
        for entry in file.get(section, {}).values():
            entry.pop(key, None)  # its file says once that all are estimates
    for section, entries in file.items():
        for name, entry in {"": entries}.items() if section == "curves" else entries.items():
            if isinstance(entry, dict):
                inner = entry.pop("terms", {}) | {"reference_plant": entry.pop("reference_plant", {})}
                parts = {"": entry} | inner
                yield from (
                    (f"{section}.{name} {key}", part) for key, part in parts.items() if has_figure(part)
                )


def test_every_figure_has_a_source_or_is_called_an_estimate():
    entries = [
        pair for content in FILES.values() for pair in entries_with_figures(tomllib.loads(content.decode()))
    ]
    assert len(entries) > 80
    assert [key for key, entry in entries if not ORIGINS.search(entry.get("source", ""))] == []


@pytest.mark.parametrize("name", RECIPES)
def test_mass_balances_within_3_percent(name):
    process = RECIPES[name]
    balance = mass_balance(MODEL, process)
    assert balance.closes, balance
    losses = (process.unpriced or schema.Unpriced()).outputs.get("losses", 0)
    assert losses < 0.03 * balance.tonnes_in, "losses must not be what closes the balance"


def test_every_recipe_can_be_costed_and_has_emissions():
    assert [name for name, p in RECIPES.items() if p.emissions is None or p.reference_plant is None] == []
    needed = {c for p in RECIPES.values() for c in (p.product, *p.feedstocks, *p.coproducts, *p.utilities)}
    for name, region in MODEL.regions.items():
        unpriced = needed - MODEL.book_prices(region.book).keys()
        assert unpriced == (set() if name == "northeast_asia" else {"coal"})


@pytest.mark.parametrize(
    ("units", "feedstock", "printed"),
    [
        (["polypropylene", "cracker_naphtha"], "naphtha", 2.115 * 1.01),
        (["polypropylene", "pdh"], "propane", 1.16 * 1.01),
        (["glycol", "cracker_ethane"], "ethane", 1.266 * 0.645),
        (["glycol"], "oxygen", 0.67),
    ],
)
def test_routes_use_the_yields_that_the_methodologies_print(units, feedstock, printed):
    bought = {s.commodity: s.quantity for s in flows(MODEL, units).streams if s.role == "feedstock"}
    assert bought[feedstock] == pytest.approx(printed, abs=5e-4)


@pytest.mark.parametrize(
    ("series", "dates"),
    [
        ("ethane_us", ["2011-08-01"]),
        ("natural_gas_us", ["2013-03-25"]),
        ("propane_asia", ["2010-11-01", "2014-06-13"]),
        ("fuel_oil_asia", ["2011-08-29"]),
        ("gasoline_se_asia", ["2011-08-29"]),
        ("polypropylene_ne_asia", ["2002-10-18"]),
        ("polypropylene_se_asia", ["2002-10-18"]),
    ],
)
def test_splices_change_on_the_published_dates(series, dates):
    assert [str(part.valid_from) for part in MODEL.series[series].splice[1:]] == dates


def test_every_published_margin_is_there():
    counts = {name: len(margin.routes) * len(margin.terms) for name, margin in MODEL.margins.items()}
    published = {"styrene_europe": 8, "ethylene_us": 2, "ethylene_europe": 1, "glycol_us": 6}
    assert counts.items() >= (published | {"polypropylene_ne_asia": 3, "polypropylene_se_asia": 3}).items()
    for elsewhere in ("styrene_us", "styrene_ne_asia"):
        assert MODEL.margins[elsewhere].routes == MODEL.margins["styrene_europe"].routes
    assert sorted(c.lead for c in MODEL.comparisons.values() if c.lead) == ["even", "even", "odd", "odd"]


@pytest.mark.parametrize(
    ("commodity", "real", "misread"),
    [
        ("crude", [-37.63, 147], 700),  # April 2020, July 2008; a price per tonne
        ("natural_gas", [1.2, 100], 340),  # August 2022, in USD/MMBtu and in EUR/MWh
        ("power", [-200, 9000], 45_000),
        ("polypropylene", [550, 3300], 7000),  # this and the rest are misread yuan
        ("styrene", [480, 2800], 5000),
        ("glycol", [400, 1700], 3500),
        ("methanol", [150, 950], 1700),
        ("coal", [40, 440], 550),
    ],
)
def test_a_range_admits_real_extremes_and_catches_a_wrong_unit(commodity, real, misread):
    low, high = MODEL.commodities[commodity].range
    assert all(low < price < high for price in real)
    assert misread > high


def test_every_commodity_has_a_range_and_crude_leads_the_oil_based_prices():
    assert all(commodity.range for commodity in MODEL.commodities.values())

    def moves_with_crude(name):
        series = MODEL.series[name]
        return name == "brent" or any(map(moves_with_crude, series.parts or series.follows))

    prices = MODEL.book_prices("europe_contract")
    assert {c for c, name in prices.items() if not moves_with_crude(name)} == {
        *("ethane", "natural_gas", "power", "oxygen")
    }


def test_everything_that_a_report_shows_has_a_label():
    sections = [
        MODEL.commodities,
        MODEL.series,
        MODEL.processes,
        MODEL.margins,
        MODEL.comparisons,
        MODEL.regions,
    ]
    sections += [part for margin in MODEL.margins.values() for part in (margin.routes, margin.terms)]
    assert [name for section in sections for name, entry in section.items() if not entry.label] == []


def test_no_series_is_unused_and_none_holds_a_release():
    used = {name for book in MODEL.books.values() for name in book.prices.values()}
    used |= {
        name for m in MODEL.margins.values() for route in m.routes.values() for name in route.prices.values()
    }
    used |= {part for series in MODEL.series.values() for part in series.parts}
    assert used == set(MODEL.series)
    assert not any(series.required for series in MODEL.quoted_series().values())
    assert {s.max_move for s in MODEL.quoted_series().values() if s.commodity == "power"} == {float("inf")}


def test_prices_alone_give_every_margin_that_is_not_indexed_to_inflation():
    sample = sample_files(date(2014, 1, 31))
    quotes = {
        path: content for path, content in sample.items() if path.startswith(("feeds/prices", "feeds/fx"))
    }
    tables = tables_from(FILES | quotes, "2014-01-31")
    given = set(tables["margins"][["margin", "route", "terms"]].itertuples(index=False, name=None))
    assert given == {key for key in margin_keys(MODEL) if not MODEL.margins[key.margin].inflation}
    assert all(" index for " in missing for missing in tables["gaps"]["missing"])


def test_the_example_in_the_docs_has_its_one_margin():
    page = (DOCS / "model.md").read_text(encoding="utf-8")
    example = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    model = load_model(Snapshot({"model/example.toml": example.encode()}))
    assert [str(key) for key in margin_keys(model)] == ["propylene_us/pdh/spot"]
