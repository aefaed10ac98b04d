"""A new feed or column is one declaration: these are made up, and no other code knows of them."""

import pickle
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from docgen.feeds import feeds as feed_reference
from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import Settings
from petromargin.data.feeds.expectations import check_feed
from petromargin.data.feeds.reading import read_feed
from petromargin.data.feeds.reconciling.reconcile import reconcile
from petromargin.data.scenarios.scenario_feeds import laid_over
from petromargin.data.snapshot import Snapshot
from petromargin.models.feed_definitions import FEEDS, template_csv
from petromargin.models.feed_schema import (
    ColumnKind,
    Feed,
    FeedColumn,
    FeedName,
    Fingerprinted,
    InForce,
    Refers,
    Removals,
    Shares,
)
from petromargin.models.market import Market
from petromargin.models.revisions import differences
from petromargin.models.revisions.fingerprints import fingerprints
from tests.support.desks import as_bytes, inputs_from, weeks_between
from tests.support.feeds import refusal
from tests.support.round_desk import csv, desk_files

WEEKS = weeks_between("2024-01-05", "2024-01-19")
OFFTAKE = Feed(
    "offtake",
    "Who buys a plant's output.",
    (
        FeedColumn("plant", ColumnKind.TEXT, "the plant", refers=Refers.PLANT),
        FeedColumn("buyer", ColumnKind.TEXT, "who buys", aliases=("customer",), refers=Refers.FREE_NAME),
        FeedColumn("share", ColumnKind.FRACTION, "the share of output", least=0, most=1),
        FeedColumn("valid_from", ColumnKind.START, "the first day", optional=True),
        FeedColumn("memo", ColumnKind.TEXT, "for people", optional=True, inert=True),
    ),
    key=("plant", "valid_from", "buyer"),
    replaced_by=("plant", "valid_from"),
    shares=Shares("share", per=("plant", "valid_from")),
    in_force=InForce("valid_from"),
    removals=Removals("plant", "plants' contracts", "To end one, give it a share of 0."),
)
BUDGETS = Feed(
    "budgets",
    "What a margin was expected to be.",
    (
        FeedColumn("date", ColumnKind.DATE, "the day"),
        FeedColumn("margin", ColumnKind.TEXT, "margin/route/terms", refers=Refers.MARGIN),
        FeedColumn("value", ColumnKind.NUMBER, "USD a tonne"),
        FeedColumn(
            "case", ColumnKind.TEXT, "which", optional=True, default="plan", choices=("plan", "worst")
        ),
    ),
    key=("margin", "case", "date"),
    fingerprinted=Fingerprinted.NEVER,
)
SALES_BOOK = FeedColumn("sales_book", ColumnKind.TEXT, "a book", optional=True, refers=Refers.BOOK)
HEADINGS = {
    "offtake": "plant,buyer,share,valid_from,memo",
    "budgets": "date,margin,value,case",
    "capacity": "plant,owner,site,country,process,capacity,sales_book",
    "duties": "importer,commodity,rate",
}
CONTRACTS = "ulsan_pe,Fir,0.6,, ulsan_pe,Oak,0.4,, houston_pe,Fir,1,2024-01-10,"


@pytest.fixture
def declare(monkeypatch):
    def declare():
        capacity = replace(FEEDS["capacity"], columns=(*FEEDS["capacity"].columns, SALES_BOOK))
        for feed in (OFFTAKE, BUDGETS, capacity):
            monkeypatch.setitem(FEEDS, feed.name, feed)

    return declare


@pytest.fixture
def declared(declare):
    declare()


def files_of(**rows):
    return as_bytes({f"feeds/{name}/a.csv": csv(f"{HEADINGS[name]} {text}") for name, text in rows.items()})


def inputs_with(**rows):
    return inputs_from(desk_files() | files_of(**rows))


def read(names, files):
    model = load_model(Snapshot(desk_files()))
    return {name: read_feed(name, Snapshot(files), Settings(), model) for name in names}


def listed(frame, *columns):
    return list(frame[list(columns)].itertuples(index=False, name=None))


def weeks_made_stale(one, other):
    before, after = (fingerprints(Market(inputs), WEEKS) for inputs in (one, other))
    return [week.day for week in before if before[week] != after[week]]


def test_the_names_that_the_code_branches_on_are_feeds():
    assert set(FeedName) <= FEEDS.keys()


def test_it_is_read_as_any_feed_is_and_its_repeats_count_once(declared):
    files = {
        "feeds/offtake/a.csv": "Plant;Customer;Share (%)\nULSAN PE;Oak;40\nulsan_pe;Fir Trading;12,5\n",
        "feeds/offtake/b.csv": "plant,buyer,share\nulsan_pe,fir_trading,0.125\n",
    }
    inputs = pickle.loads(pickle.dumps(inputs_from(desk_files() | files)))  # as it travels to a cluster
    assert listed(inputs.offtake, "plant", "buyer", "share", "row") == [
        ("ulsan_pe", "Fir Trading", 0.125, 3),
        ("ulsan_pe", "Oak", 0.4, 2),
    ]


def test_it_has_a_template_and_docs(declared):
    assert template_csv(OFFTAKE) == "plant,buyer,share,valid_from,memo\n"
    assert (
        "### offtake\n\nWho buys a plant's output. `share` adds up to 1 at most for each `plant`, `valid_from`. "
        "Key: `plant`, `valid_from`, `buyer`."
    ) in feed_reference()


def test_its_suite_checks_it(declared):
    (problem,) = check_feed(
        read(["offtake"], files_of(offtake="ulsan_pe,Fir,0.5,, ulsan_pp,Fir,40,,"))["offtake"]
    )
    assert (problem.where, problem.what) == ("feeds/offtake/a.csv, row 3", "share 40 is not between 0 and 1")


@pytest.mark.parametrize(
    ("feed", "rows", "words"),
    [
        (
            "offtake",
            "ulsan_pee,Fir,1,,",
            "row 2: the plant 'ulsan_pee' is not in capacity. Did you mean 'ulsan_pe'",
        ),
        (
            "offtake",
            "ulsan_pe,Fir,0.5,, ulsan_pe,FIR,0.6,,",
            "row 3: (ulsan_pe, FIR) is 0.6 here, but 0.5 in",
        ),
        ("offtake", "ulsan_pe,Fir,0.5,, ulsan_pe,Oak,0.6,,", "row 2: the shares of (ulsan_pe) add up to 1.1"),
        ("budgets", "2024-01-05,ethylene/naphta/spot,1,", "Did you mean 'ethylene/naphtha/spot'"),
        ("budgets", "2024-01-05,ethylene/naphtha/spot,1,best", "row 2: case 'best' is not known"),
        (
            "capacity",
            "new,fir,ulsan,KR,polyethylene,1e5,sopt",
            "row 2: sales_book 'sopt' is not in the model",
        ),
        ("capacity", "n,f,u,KR,polyethylene,1e5,spot n,f,u,KR,polyethylene,1e5,", "(f, u, KR, spot) here"),
    ],
)
def test_its_faults_are_refused_by_file_and_row(declared, feed, rows, words):
    assert words in refusal(inputs_with, **{feed: rows})


def test_its_names_are_spelt_as_in_the_model_and_its_default_is_filled_in(declared):
    rows = "2024-01-05,Ethylene/Naphtha/Spot,7, 2024-01-05,ethylene/naphtha/spot,7,PLAN"
    assert listed(inputs_with(budgets=rows).budgets, "margin", "case") == [("ethylene/naphtha/spot", "plan")]


def test_an_empty_feed_and_a_blank_column_leave_fingerprints_as_they_are(declare):
    before = fingerprints(Market(inputs_with()), WEEKS)
    declare()
    assert fingerprints(Market(inputs_with(offtake="")), WEEKS) == before


def test_its_rows_make_stale_the_weeks_that_they_are_in_force(declared):
    def stale(old, new):
        return weeks_made_stale(
            inputs_with(offtake=CONTRACTS), inputs_with(offtake=CONTRACTS.replace(old, new))
        )

    assert stale("Fir,1,", "Fir,0.9,") == [12, 19]
    assert stale("01-10", "01-17") == [12, 19]
    assert stale("Fir,0.6,, ulsan_pe,Oak,0.4", "Fir,0.4,, ulsan_pe,Oak,0.6") == [5, 12, 19]
    assert stale("0.6,,", "0.6,,renewed") == []
    assert weeks_made_stale(inputs_with(), inputs_with(budgets="2024-01-05,ethylene/naphtha/spot,1,")) == []


def test_a_new_column_is_fingerprinted_and_compared_once_it_is_filled_in(declared):
    blank, filled = (
        inputs_with(capacity=f"new,fir,ulsan,KR,polyethylene,1e5,{book}") for book in ("", "SPOT")
    )
    assert weeks_made_stale(blank, filled) == [5, 12, 19]
    assert list(differences.changed(blank, filled, date(2024, 1, 19))) == [
        "capacity new: sales_book blank → spot"
    ]


def test_its_changes_are_listed_and_its_removals_noticed(declared):
    old, new = (
        inputs_with(offtake=CONTRACTS),
        inputs_with(offtake="ulsan_pe,Fir,0.5,, ulsan_pe,Oak,0.4,,renewed"),
    )
    assert list(differences.changed(old, new, date(2024, 1, 19))) == [
        "offtake houston_pe Fir 2024-01-10: withdrawn (share 1)",
        "offtake ulsan_pe Fir: share 0.6 → 0.5",
    ]

    def vanished(weeks):
        return list(differences.vanished(Market(old), Market(new), weeks, new.quotes[["code", "date"]]))

    assert [problem.what for problem in vanished(WEEKS)] == [
        "published weeks used plants' contracts that are now gone: houston_pe"
    ]
    assert vanished(WEEKS[:1]) == []


def scenario_over(desk_rows, **own_rows):
    desk = read(FEEDS, desk_files() | files_of(**desk_rows))
    base = reconcile(load_model(Snapshot(desk_files())), desk)
    return base, laid_over(base, desk, read(own_rows, files_of(**own_rows)))


def test_a_scenario_replaces_the_rows_with_its_key(declared):
    margin = "ethylene/naphtha/spot"
    _, changed = scenario_over(
        {"offtake": CONTRACTS, "budgets": f"2024-01-05,{margin},1, 2024-01-12,{margin},2,"},
        capacity="new,fir,ulsan,KR,polyethylene,1e5,spot",
        offtake="Ulsan_PE,Elm,1,, new,Elm,0.5,,",
        budgets=f"2024-01-05,{margin},9,",
    )
    assert listed(changed.offtake, "plant", "buyer", "share") == [
        ("houston_pe", "Fir", 1),
        ("new", "Elm", 0.5),
        ("ulsan_pe", "Elm", 1),
    ]
    assert listed(changed.budgets, "date", "value") == [
        (pd.Timestamp("2024-01-05"), 9),
        (pd.Timestamp("2024-01-12"), 2),
    ]


def test_a_scenario_shares_with_the_desk_every_frame_that_it_leaves_alone():
    base, changed = scenario_over({}, duties="CN,polyethylene,0.2")
    assert changed.duties["rate"].tolist() == [0.2]
    assert changed.quotes is base.quotes
    assert [name for name, frame in changed.feeds.items() if frame is not base.feeds[name]] == ["duties"]
