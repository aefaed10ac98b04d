"""A release's files: what they say, where they go, and what a restatement does to them."""

import re
import shutil
from datetime import date, datetime

import openpyxl
import pytest

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.publishing.request import Request, RunKind, run_request
from petromargin.assets.report import write_release
from petromargin.assets.report.figures.comparison_data import parity
from petromargin.models.core.calendar import fridays_between
from petromargin.models.core.errors import Refusal
from tests.support.desks import write_files
from tests.support.releases import (
    MARGIN,
    ONE_MARGIN,
    QUOTES,
    page_text,
    published,
    release_is_current,
    sheet_rows,
)
from tests.support.runs import backfill, invoke, release
from tests.support.warehouses import edit, pdh_desk

WEEK = date(2024, 1, 26)


@pytest.fixture
def desk(tmp_path):
    published(tmp_path, ONE_MARGIN)
    return tmp_path


def report(root, week=WEEK, as_of=None):
    return write_release(root, open_revision(root, as_of), week)


def correct(root, *rows):
    write_files(root, {"fix.csv": "\n".join(["date,series,value", *rows])})
    return release(root, Request(RunKind.CORRECTION, correction=root / "fix.csv", reason="A slipped digit"))


def test_the_first_screen_and_the_commentary(desk):
    page, workbook = report(desk)
    assert (page, workbook) == (
        desk / "releases/2024-01-26/report.html",
        desk / "releases/2024-01-26/tables.xlsx",
    )
    text = page_text(page)
    assert "Week to 26 January 2024 Release date Monday 29 January 2024 Revision 1" in text
    assert "Nothing is carried forward, missing or restated." in text and "nvented" not in text
    assert (  # 760 − 1.2 × 600, from 500 − 1.2 × 500
        "The variable margin was 40.0 USD/t in the week to 26 January 2024, up 140.0 on the week. "
        "The largest effects on the week: higher polymer value (+260.0) and higher propane cost (−120.0). "
        "Upstream contributed −20.0 USD/t, and the standalone plant 60.0."
    ) in text


def test_what_was_carried_and_what_is_missing(desk):
    backfill(desk, "2024-02-02", "2024-02-09")
    assert "Carried forward. polymer; propane; propylene." in page_text(report(desk, date(2024, 2, 2))[0])
    page, workbook = report(desk, date(2024, 2, 9))  # propane may be carried for one week only
    assert "Missing. propane." in page_text(page) and "polymer/pdh/spot" in page_text(page)
    assert sheet_rows(workbook)["Summary"][1][4:8] == (None,) * 4


def test_a_week_that_was_held_says_why(desk, capsys):
    write_files(desk, {"feeds/prices/quotes.csv": QUOTES + "2024-02-02,6000,700,760\n"})
    assert invoke(capsys, "run", "--week", "2024-02-02", "--desk", desk)[0] == 1
    text = page_text(release(desk, run_request(date(2024, 2, 2), accept=True)).files[0])
    assert re.search(r"Held, then published\. \S+ row 6: propane on 2024-02-02 is 6000", text)
    assert "--accept" not in text


def test_a_restatement_keeps_the_earlier_files_and_says_what_changed(desk):
    files = report(desk)
    issued = [path.read_bytes() for path in files]
    assert correct(desk, "2024-01-26,propane,610").warnings == []
    assert [(path.parent / "revision-1" / path.name).read_bytes() for path in files] == issued
    text, sheets = page_text(files[0]), sheet_rows(files[1])
    assert "Restated. Revision 2 changed the week to 2024-01-26: A slipped digit" in text
    assert "This replaces the report of revision 1." in text
    assert "Propane, as quoted for 26 Jan 2024: 600 → 610 USD/t" in text and "40.00 28.00 −12.00" in text
    moved = (2, "margins", "week/2024-01-26/polymer/pdh/spot", "variable_margin", 40, 28, "USD/t")
    assert (*moved, "Polymer, Asia · PDH · Spot", "Week to 26 Jan 2024") in sheets["Changes"]

    backfill(desk, "2024-02-02", "2024-02-02")  # a later revision still tells of it, as does the next week
    for week in (WEEK, date(2024, 2, 2)):
        assert "Revision 2 changed the week to 2024-01-26" in page_text(report(desk, week)[0])
    backfill(desk, "2024-02-09", "2024-02-09")
    assert "Restated." not in page_text(report(desk, date(2024, 2, 9))[0])


def test_an_older_revision_never_displaces_newer_files(desk, capsys):
    correct(desk, "2024-01-26,propane,610")
    newer = [path.read_bytes() for path in report(desk)]
    status, out, err = invoke(capsys, "report", "--week", "2024-01-22", "--as-of", 1, "--desk", desk)
    folder = desk / "releases/2024-01-26"
    assert (status, out.split()) == (
        0,
        [str(folder / "revision-1" / name) for name in ("report.html", "tables.xlsx")],
    )
    assert "later revision" in err and "margin was 40.0" in page_text(folder / "revision-1/report.html")
    assert [(folder / name).read_bytes() for name in ("report.html", "tables.xlsx")] == newer
    write_files(desk, {"commentary/2024-01-26.md": "With hindsight"})
    assert "hindsight" not in page_text(report(desk, as_of=1)[0])


def test_whether_the_files_are_current(desk):
    first = open_revision(desk)
    assert not release_is_current(desk, first, WEEK)
    workbook = report(desk)[1]
    old_workbook = workbook.read_bytes()
    assert release_is_current(desk, first, WEEK)
    correct(desk, "2024-01-26,propane,610")
    assert release_is_current(desk, open_revision(desk), WEEK) and not release_is_current(desk, first, WEEK)
    for content in (
        old_workbook,
        b"my own notes",
    ):  # as after a crash between the two files; as after an edit
        workbook.write_bytes(content)
        assert not release_is_current(desk, open_revision(desk), WEEK)
    report(desk)
    assert (workbook.parent / "kept-1/tables.xlsx").read_bytes() == b"my own notes"


def test_a_rebuilt_warehouse_takes_over_and_loses_no_file(desk):
    for price in (600, 601, 602):
        shutil.rmtree(desk / "warehouse")
        published(desk, {"feeds/prices/quotes.csv": QUOTES.replace("26,600", f"26,{price}")})
        folder = report(desk)[0].parent
    for where, margin in (("revision-1", 40), ("revision-1-2", 38.8), ("", 37.6)):
        assert f"margin was {margin:.1f}" in page_text(folder / where / "report.html")


def test_an_earlier_week_shows_nothing_later(desk):
    change = (
        'terms.spot = { book = "asia", changes = [{ valid_from = 2024-01-20, adjust = { polymer = -77 } }] }'
    )
    write_files(desk, {"model/margin.toml": MARGIN.replace('terms.spot = { book = "asia" }', change)})
    correct(desk, "2024-01-12,propane,510", "2024-01-19,propane,520")
    page, workbook = report(desk, date(2024, 1, 12))
    values = [value for rows in sheet_rows(workbook).values() for row in rows for value in row]
    assert {value.day for value in values if isinstance(value, datetime)} <= {
        1,
        5,
        12,
        15,
    }  # 15: the release date
    assert -77 not in values
    for text in (page_text(page), " ".join(map(str, values))):
        assert "2024-01-12" in text and not re.search("2024-01-(19|2)", text)


def test_labels_are_the_revisions_and_commentary_is_live(desk):
    write_files(desk, {"model/margin.toml": "broken [", "commentary/2024-01-26.md": "Propane *jumped*."})
    page, workbook = report(desk)
    assert "Polymer, Asia" in page_text(page) and "<em>jumped</em>" in page.read_text()
    sheets = sheet_rows(workbook)
    assert ("Analyst", "Propane *jumped*.") in sheets["Commentary"]
    assert ("processes", "pdh", "feedstocks.propane", 1.2, "A textbook", None) in sheets["Assumptions"]
    write_files(desk, {"commentary/2024-01-26.md": b"caf\xe9"})
    with pytest.raises(Refusal, match=r"commentary/2024-01-26\.md: is not UTF-8"):
        report(desk)


def test_a_week_that_is_not_published_is_refused(desk, capsys):
    status, out, err = invoke(capsys, "report", "--week", "2024-03-01", "--desk", desk)
    assert (status, out) == (1, "") and "does not have the week to 2024-03-01" in err
    assert not (desk / "releases").exists()


def test_the_lead_alternates_through_a_year_of_53_weeks():
    leads = [parity(week) for week in fridays_between(date(2020, 12, 18), date(2021, 1, 22))]
    assert leads in (["odd", "even"] * 3, ["even", "odd"] * 3)


def test_the_polypropylene_pairs_take_turns(sample):
    root = sample.page.parents[2]
    leads = [
        set(re.findall(r'data-comparison="(\w+)"', page.read_text().partition('id="margins-view"')[0]))
        for page in (sample.page, report(root, date(2015, 8, 28))[0])
    ]
    feeds = {f"polypropylene_propane_less_naphtha_{region}_asia" for region in ("ne", "se")}
    regions = {f"polypropylene_southeast_less_northeast_{feed}" for feed in ("naphtha", "pdh")}
    assert leads in ([feeds, regions], [regions, feeds])


def test_the_samples_files_say_that_they_are_invented(sample):
    assert "Invented data." in page_text(sample.page)
    assert all("Invented data" in str(rows[:2]) for rows in sheet_rows(sample.workbook).values())


def test_the_workbook_has_the_tables_figures_as_dates_and_numbers(sample):
    book = openpyxl.load_workbook(sample.workbook)
    assert all(sheet.freeze_panes for sheet in book if sheet.title != "Charts")
    _, headings, *rows = book["Margins"].values
    margin = headings.index("Variable margin (USD/t)")
    expected = sample.rows("""
        SELECT date::TIMESTAMP, margin, route, terms, variable_margin FROM margins
        WHERE period = 'week' AND date BETWEEN '2014-08-22' AND '2015-08-21'
    """)
    found = {row[1:5]: row[margin] for row in rows if row[0] == "week"}
    assert found == pytest.approx({row[:4]: row[4] for row in expected}, rel=1e-14)
    # August has not ended, so it has no monthly margin, and its average is of three weeks.
    assert max(row[1] for row in rows if row[0] == "month") == datetime(2015, 7, 1)
    august = {
        row[-1] for row in book["Averages"].values if row[:3] == ("month", datetime(2015, 8, 1), "week")
    }
    assert august == {3}
    assert "Capacity (t/week)" in list(book["Cost curves"].values)[1]


def test_the_workbook_gives_a_margin_in_its_product_s_own_unit(tmp_path):
    desk = pdh_desk(tmp_path)
    edit(desk / "model/m.toml", "propylene = {}", 'propylene = { unit = "MWh" }')
    edit(desk / "model/m.toml", "EUR/t", "EUR/MWh")
    backfill(desk, "2021-01-08", "2021-01-08", report=False)
    sheets = sheet_rows(report(desk, date(2021, 1, 8))[1])
    for name in ("Summary", "History by week", "Margins", "Streams"):
        assert "(USD/MWh)" in str(sheets[name][0]) and "(USD/t)" not in str(sheets[name][0]), name
