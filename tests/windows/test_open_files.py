"""Windows neither replaces nor deletes a file that another program has open."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import duckdb
import openpyxl
import pytest

from tests.support.desks import write_files
from tests.support.releases import sheet_rows
from tests.windows.programs import being_scanned, eventually, in_excel, petromargin

WEEK = "releases/2024-03-15"


def revision_in(workbook):
    properties = openpyxl.load_workbook(workbook).custom_doc_props
    return int(properties["petromargin-revision"].value.split()[0])


def test_an_open_workbook_stops_nothing_and_is_never_what_subscribers_get(desk):
    petromargin("report")
    write_files(desk, {"fix.csv": "date,series,value\n2024-03-13,propane,410\n"})
    with in_excel(desk / WEEK / "tables.xlsx"):
        _, said = petromargin("correct", desk / "fix.csv", "--reason", "a slip")
        assert "tables.xlsx is open in another program" in said
        write_files(desk, {"commentary/2024-03-15.md": "Written on Monday"})
        petromargin("distribute")
    hook, revision, page, workbook = json.loads((desk / "calls.jsonl").read_text().splitlines()[-1])
    assert (hook, revision, revision_in(workbook)) == ("on_release", "2", 2)
    assert "Written on Monday" in str(sheet_rows(workbook)) and page.endswith(r"revision-2\report.html")
    assert revision_in(desk / WEEK / "tables.xlsx") == 1

    petromargin("run", "--week", "2024-03-22")
    assert revision_in(desk / WEEK / "tables.xlsx") == 3
    assert revision_in(desk / WEEK / "revision-1/tables.xlsx") == 1
    petromargin("verify", "--all")


def test_an_export_goes_beside_a_file_that_is_open(desk, tmp_path):
    out = write_files(tmp_path / "out", {"weeks.csv": "old", "weeks-2.csv": "somebody's own"})
    with in_excel(out / "weeks.csv"):
        printed, said = petromargin("export", out, "--format", "csv", "--table", "weeks")
    assert printed == f"{out / 'weeks-3.csv'}\n" and "weeks.csv is open in another program" in said
    assert [(out / name).read_text() for name in ("weeks.csv", "weeks-2.csv")] == ["old", "somebody's own"]
    assert b"2024-03-15" in (out / "weeks-3.csv").read_bytes()


def test_a_feed_is_read_while_it_is_open(desk):
    book = openpyxl.Workbook()
    for row in [("date", "series", "value"), ("2024-03-25", "propane", 412.5)]:
        book.active.append(row)
    book.save(feed := desk / "feeds/prices/late.xlsx")
    write_files(desk, {"feeds/prices/~$late.xlsx": "Excel's note of who has it"})
    with in_excel(feed):
        assert "2024-03-25" in petromargin("check")[0]


def test_an_open_client_keeps_its_revision_until_the_next_command(desk):
    latest, database = "SELECT max(revision) AS n FROM releases", desk / "warehouse/petromargin.duckdb"
    petromargin("query", latest)  # the desk has moved
    with duckdb.connect(database, read_only=True) as client:
        _, said = petromargin("run", "--week", "2024-03-22", "--no-report")
        assert "Revision 2 stands" in said and "is open in another program" in said
        assert client.sql(latest).fetchall() == [(1,)]
        assert petromargin("query", latest, "--format", "csv")[0] == "n\n2\n"
    petromargin("distribute")
    with duckdb.connect(database, read_only=True) as client:
        assert client.sql(latest).fetchall() == [(2,)]


@pytest.mark.parametrize("lets_go", [True, False])
def test_the_commit_waits_for_a_scanner_and_loses_nothing_if_it_stays(desk, lets_go):
    """The handle is on the folder, since Wine would rename a folder with an open file in it."""
    warehouse, run = desk / "warehouse", ["run", "--week", "2024-03-22", "--no-report"]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(petromargin, *run, status=0 if lets_go else 1)
        eventually((warehouse / "staging").exists)
        with being_scanned(warehouse / "staging"):
            if lets_go:
                eventually(lambda: any(warehouse.glob("staging/manifest*")))
                time.sleep(5)
            else:
                said = running.result()[1]
                assert "staging" in said and "is open in another program" in said
                assert [path.name for path in warehouse.glob("revisions/*")] == ["000001"]
        running.result()
    if not lets_go:
        petromargin(*run)
    assert [path.name for path in warehouse.glob("revisions/*")] == ["000001", "000002"]
