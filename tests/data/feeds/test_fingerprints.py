"""Every input either changes a fingerprint or is declared inert, and stored fingerprints stay good."""

import random
import re
import shutil
import tomllib
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.publication import open_publication
from petromargin.assets.publishing.request import backfill_request
from petromargin.models.assumptions.dated_changes import merged_over
from petromargin.models.assumptions.schema import REMARKS, Model
from petromargin.models.calculation import calculate
from petromargin.models.core.errors import Refusal
from petromargin.models.core.periods import Weeks
from petromargin.models.feed_definitions import FEEDS, row_feeds
from petromargin.models.feed_schema import Fingerprinted
from petromargin.models.market import Market
from petromargin.models.revisions.fingerprints import INERT_KEYS, fingerprints, still_holds
from petromargin.sql.storage.parquet import week_digests
from petromargin.sql.tables import TABLES
from tests.support import random_desks
from tests.support.desks import inputs_from, weeks_between
from tests.support.round_desk import CARBON, MODEL, csv, desk_files

WEEKS = weeks_between("2024-01-05", "2024-02-02")
MORE_MODEL = """
[series.spliced]
commodity = "naphtha"
splice = [{ series = "naphtha" }]
[series.lagged]
commodity = "naphtha"
lag = { series = "naphtha", months = 1 }
[series.taxed]
commodity = "naphtha"
unit = "USD/t"
frequency = "daily"
vat = 0.1
[books.other]
[fixed_costs.other.lines]
[fixed_costs.plant.lines.crew]
staff = "operators"
[comparisons.gap]
plus = ["ethylene/naphtha/spot"]
[margins.ethylene.fixed_costs]
scheme = "plant"
capacity = 1e6
country = "KR"
[margins.ethylene.inflation]
country = "US"
base = 2020-01-01
[processes.polyethylene.unpriced]
"""
# Each changes one key of the desk's model. A key that is new to the schema needs a line here.
MODEL_EDITS = """
commodities.naphtha.unit = "kg"
commodities.ethane.conversion = "740 gal/t"
commodities.ethylene.cargo = "solid"
commodities.ethylene.range = [200, 3000]
locations.ulsan = "CN"
series.ethylene.commodity = "propylene"
series.ethylene.location = "ulsan"
series.ethylene.unit = "EUR/t"
series.ethylene.frequency = "daily"
series.ethylene.weekly = "thursday"
series.ethylene.max_carry_days = 3
series.ethylene.codes = ["ethylene", "c2"]
series.ethylene.required = true
series.ethylene.max_move = 9
series.ethylene.holidays = "US"
series.ethylene.follows.naphtha = 1.1
series.taxed.vat = 0.13
series.taxed.vat = [{ rate = 0.1, valid_from = 2024-01-10 }]
series.lagged.commodity = "ethylene"
series.lagged.location = "ulsan"
series.lagged.lag.series = "naphtha_europe"
series.lagged.lag.months = 2
series.naphtha_mean.commodity = "ethylene"
series.naphtha_mean.location = "ulsan"
series.naphtha_mean.blend.naphtha = 0.6
series.naphtha_mean.plus = 5
series.spliced.commodity = "ethylene"
series.spliced.location = "ulsan"
series.spliced.splice = [{ series = "naphtha_europe" }]
series.spliced.splice = [{ series = "naphtha", valid_from = 2024-01-10 }]
books.spot.prices.naphtha = "naphtha_mean"
books.spot.extends = "other"
books.spot.changes = [{ valid_from = 2024-01-10, prices.naphtha = "spliced" }]
processes.polyethylene.product = "polypropylene"
processes.polyethylene.feedstocks.ethylene = 1.1
processes.polyethylene.coproducts.propylene = 0.1
processes.polyethylene.utilities.ethane = 0.1
processes.polyethylene.catalysts = 60
processes.cracker_naphtha.joint = []
processes.polyethylene.refinery = true
processes.polyethylene.emissions = 0.2
processes.polyethylene.changes = [{ valid_from = 2024-01-10, catalysts = 60 }]
processes.polyethylene.unpriced.inputs.water = 1
processes.polyethylene.unpriced.outputs.water = 1
processes.polyethylene.reference_plant.capacity = 2
processes.polyethylene.reference_plant.isbl = 500
processes.polyethylene.reference_plant.osbl = 50
processes.polyethylene.reference_plant.country = "KR"
processes.polyethylene.reference_plant.built = 2021-01-01
processes.polyethylene.reference_plant.exponent = 0.6
processes.polyethylene.reference_plant.staff.operators = 9
margins.ethylene.routes.naphtha.units = ["cracker_ethane"]
margins.polyethylene.routes.standalone.upstream = "cracker_ethane"
margins.ethylene.routes.naphtha.prices.naphtha = "spliced"
margins.ethylene.terms.spot.book = "other"
margins.ethylene.terms.spot.discount.ethylene = 0.1
margins.ethylene.terms.spot.adjust.ethylene = 5
margins.ethylene.terms.spot.changes = [{ valid_from = 2024-01-10, adjust.ethylene = 5 }]
margins.polyethylene.period = "month"
margins.polyethylene.site = "ulsan"
margins.polyethylene.show_in = ["USc/lb"]
margins.polyethylene.enabled = false
margins.ethylene.fixed_costs.scheme = "other"
margins.ethylene.fixed_costs.capacity = 2e6
margins.ethylene.fixed_costs.country = "US"
margins.ethylene.inflation.country = "KR"
margins.ethylene.inflation.base = 2021-01-01
comparisons.gap.plus = ["polyethylene/standalone/spot"]
comparisons.gap.minus = ["polyethylene/standalone/spot"]
comparisons.gap.lead = "odd"
fixed_costs.plant.lines.crew.staff = "fitters"
fixed_costs.plant.lines.crew.pay = 2
fixed_costs.plant.lines.upkeep.rate = 0.2
fixed_costs.plant.lines.upkeep.of = ["isbl"]
fixed_costs.plant.other_capital = 0.1
fixed_costs.plant.flexibility_premium = 0.1
fixed_costs.plant.changes = [{ valid_from = 2024-01-10, other_capital = 0.1 }]
regions.asia.countries = ["CN", "KR", "JP"]
regions.asia.book = "other"
regions.asia.books.KR = "other"
curves.credit_once = true
curves.products = ["ethylene"]
curves.fixed_costs = "other"
curves.parity_share = 0.3
curves.min_yield = 0.6
curves.with_carbon = true
carbon.KR.price = 60
carbon.KR.series = "naphtha"
carbon.KR.free_allocation = 0.6
carbon.KR.benchmarks.cracker_naphtha = 1.5
carbon.KR.changes = [{ valid_from = 2024-01-10, price = 60 }]
processes.polyethylene.label = "A name"
processes.polyethylene.source = "A paper"
processes.polyethylene.note = "A word"
""".strip().splitlines()
# For the feeds that are not hashed row by row: a file, in which [a|b] is a cell of that column before and after.
FILE_EDITS = {
    "prices": [
        "date,series,value [2024-01-11|2024-01-12],[ethane|naphtha],[30|31]",
        "date,series,low,high,unit 2024-01-12,naphtha,[500|510],[600|610],[USD/t|EUR/t]",
        "date,series,value,month 2023-12-20,polypropylene,9000,[2023-12|2024-02]",
        "date,series,value,published 2024-01-12,ethane,30,[2024-01-13|2024-01-15] 2024-01-12,ethane,31,2024-01-14",
    ],
    "corrections": [
        "date,series,value,unit,reason [2024-01-11|2024-01-12],[ethylene|naphtha],[30|31],[USD/t|EUR/t],[slip|typo]",
        "date,series,value,month,reason 2023-12-20,polypropylene,9000,[2023-12|2024-02],late",
        "date,series,value,reason,cancels 2024-01-05,propylene,,undone,[|a.csv]",
    ],
    "fx": ["date,base,quote,rate [2024-01-04|2024-01-11],[EUR|GBP],[USD|CHF],[1.2|1.3]"],
    "supply_demand": [
        "year,area,commodity,demand,imports,exports [2023|2025],[asia|america],[ethylene|propylene],[9|8],[1|2],[3|4]"
    ],
}
EITHER = re.compile(r"\[(.*?)\|(.*?)\]")


def prints(inputs, weeks=WEEKS):
    return fingerprints(Market(inputs), weeks)


def digests(inputs, weeks=WEEKS):
    """For each week, a digest of each of its tables."""
    by_week = {week: {} for week in weeks.fridays.tolist()}
    for name, frame in calculate(Market(inputs), weeks).items():
        for week, digest in week_digests(TABLES[name], frame).items():
            by_week[week][name] = digest
    return by_week


@cache
def desk():
    return inputs_from(desk_files(CARBON))


def model_with(edit=""):
    return Model.model_validate(merged_over(tomllib.loads(MODEL + CARBON + MORE_MODEL), tomllib.loads(edit)))


def schema_keys(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield annotation.__name__, key
            yield from schema_keys(field.annotation)
    for argument in get_args(annotation):
        yield from schema_keys(argument)


def keys_changed(old, new):
    """The keys that lead to each difference."""
    if isinstance(old, BaseModel):
        for key, value in old:
            if value != getattr(new, key):
                yield type(old).__name__, key
                yield from keys_changed(value, getattr(new, key))
    elif isinstance(old, dict):
        for name in old.keys() & new.keys():
            yield from keys_changed(old[name], new[name])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=False):
            yield from keys_changed(*pair)


def test_every_model_key_changes_the_fingerprint_or_is_declared_inert():
    base = replace(desk(), model=model_with())
    before, tables, covered = prints(base), digests(base), set()
    for edit in MODEL_EDITS:
        edited = replace(base, model=model_with(edit))
        section, *path = edit.partition(" =")[0].split(".")
        is_inert = path[-1] in REMARKS or bool(INERT_KEYS.get(section, set()) & set(path[1:2]))
        assert (prints(edited) == before) == is_inert, edit
        assert not is_inert or digests(edited) == tables, edit
        covered |= set(keys_changed(base.model, edited.model))
    assert {(entry, key) for entry, key in schema_keys(Model) if key not in REMARKS} - covered == set()


def test_a_series_codes_reach_the_fingerprint_through_its_quotes():
    swapped = {
        "model/desk.toml": MODEL.replace(
            "\npropylene = { commodity", '\npropylene = { codes = ["ethylene"], commodity'
        )
    }
    assert prints(inputs_from(desk_files() | swapped)) != prints(inputs_from(desk_files()))


@pytest.mark.parametrize(
    "feed",
    [feed for feed in row_feeds() if feed.fingerprinted is Fingerprinted.BY_ROWS],
    ids=lambda feed: feed.name,
)
def test_every_column_hashed_by_row_changes_the_fingerprint_or_is_declared_inert(feed):
    def cell(column, other=False):
        if column.is_date:
            return np.datetime64("2024-01-18" if other else "2024-01-17", "s")
        return (0.375 if other else 0.125) if column.is_number else ("two" if other else "one")

    rows = desk().feeds[feed.name]
    if rows.empty:  # the desk has none of this feed
        rows = pd.DataFrame(
            [{column.name: cell(column) for column in feed.columns} | {"file": "a", "row": 2}]
        )
    base = desk().with_rows(**{feed.name: rows})
    before = prints(base)
    for column in feed.columns:
        edited = rows.copy()
        edited.loc[0, column.name] = cell(column, other=True)
        edited = base.with_rows(**{feed.name: edited})
        assert (prints(edited) == before) == column.inert, column.name
        assert not column.inert or digests(edited) == digests(base), column.name


@pytest.mark.parametrize(
    "name", [name for name, feed in FEEDS.items() if feed.fingerprinted is Fingerprinted.BY_RESULT]
)
def test_every_other_column_changes_the_fingerprint_or_is_declared_inert(name):
    earlier = {"feeds/corrections/a.csv": csv("date,series,value,reason 2024-01-05,propylene,950,slip")}

    def inputs(text):
        return inputs_from(desk_files() | earlier | {f"feeds/{name}/b.csv": csv(EITHER.sub(r"\1", text))})

    covered = set()
    for text in FILE_EDITS[name]:
        header, first_row = (line.split(",") for line in text.split()[:2])
        base = inputs(text)
        before = prints(base)
        for heading, written in zip(header, first_row, strict=True):
            if either := EITHER.fullmatch(written):
                edited, is_inert = inputs(text.replace(written, either[2])), FEEDS[name].column(heading).inert
                assert (prints(edited) == before) == is_inert, heading
                assert not is_inert or digests(edited) == digests(base), heading
                covered.add(heading)
    assert covered == set(FEEDS[name].names)


def slipped(frame, draw):
    """Without one row, or with one cell moved a little or copied from another row."""
    frame, row = frame.astype(object), draw.randrange(len(frame))
    if draw.random() < 0.2:
        return frame.drop(row)
    column = draw.choice(list(frame.columns))
    value = frame.loc[row, column]
    if isinstance(value, date):
        frame.loc[row, column] = value + timedelta(draw.choice([-8, -1, 1, 8]))
    elif isinstance(value, float):
        frame.loc[row, column] = value * 0.9
    else:
        frame.loc[row, column] = draw.choice([each for each in frame[column] if each != value] or [value])
    return frame


@pytest.mark.parametrize("seed", range(3))
def test_an_edit_that_changes_a_weeks_tables_changes_its_fingerprint(seed):
    draw, feeds = random.Random(seed), random_desks.random_feeds(seed, holes=seed == 2)
    weeks = weeks_between(random_desks.FIRST_WEEK, random_desks.LAST_WEEK)
    files = random_desks.desk_files(feeds)
    edits = [
        {f"feeds/{name}/{name}.csv": slipped(frame, draw).to_csv(index=False)}
        for name, frame in feeds.items()
        if len(frame)
    ]
    model = files["model/model.toml"]
    for figure in draw.sample(list(re.finditer(r"\d\.\d+", model)), 2):
        edits.append({"model/model.toml": f"{model[: figure.end()]}5{model[figure.end() :]}"})
    base = inputs_from(files)
    tables, before, moved = digests(base, weeks), prints(base, weeks), 0
    for edit in edits:
        try:
            edited = inputs_from(files | edit)
        except Refusal:
            continue
        after = prints(edited, weeks)
        changed = [week for week, found in digests(edited, weeks).items() if found != tables[week]]
        assert [week for week in changed if after[week] == before[week]] == [], list(edit)
        moved += bool(changed)
    assert moved >= 4


def test_a_derived_price_that_reads_an_earlier_week_makes_its_own_week_stale():
    lagged = '[series.lagged]\ncommodity = "naphtha"\nlag = { series = "naphtha", months = 1 }\n'
    february = "2024-02-09,naphtha,620 2024-02-16,naphtha,620"
    week = weeks_between("2024-02-16")
    old, new = (
        inputs_from(desk_files(lagged, prices=f"2024-01-12,naphtha,{value} {february}"))
        for value in (610, 611)
    )
    assert digests(old, week) != digests(new, week)
    assert not still_holds(*prints(old, week).values(), *prints(new, week).values())


def test_the_fingerprints_that_the_first_release_gave_a_desk_with_every_feed_still_hold():
    stored = [
        "e3e114e9c6e19229",
        "b6c69d5f367063b5",
        "de4d7dfcfe9cebce",
        "0d1fd0fc263a2f45",
        "8bcfc6f4b2fe01b4",
    ]
    today = list(prints(desk()).values())
    assert [still_holds(*pair) for pair in zip(stored, today, strict=True)] == [True] * 5
    assert not still_holds(stored[0], today[1])


@pytest.fixture
def format_1(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "sql/format_1.zip", tmp_path)
    return tmp_path


def test_the_fingerprints_stored_in_format_1_still_hold(format_1):
    revision = open_revision(format_1)
    today = fingerprints(archived(revision).market, Weeks.of(revision.manifest.through))
    weeks = revision.manifest.weeks
    assert [still_holds(entry.fingerprint, today[week]) for week, entry in weeks.items()] == [True] * 4


def test_a_desk_of_format_1_once_filled_calculates_only_its_new_weeks(format_1):
    def run(last):
        request = backfill_request(date(2021, 1, 8), last)
        with open_publication(format_1, request, Progress()) as publication:
            outcome = publication.release()
            return publication.plan.to_calculate.fridays.tolist(), outcome.revision, outcome.restated_weeks

    assert run(date(2021, 1, 22))[1:] == (4, [])  # fills the later formats' columns
    assert run(date(2021, 1, 22)) == ([], None, [])
    assert run(date(2021, 1, 29)) == ([date(2021, 1, 29)], 5, [])
    assert run(date(2021, 1, 29)) == ([], None, [])
