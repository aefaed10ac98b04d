"""A release that adds a table and a column opens a desk of format 1, and fills them without correcting anything.

The desk is the one that test_released_formats.py describes. Its floor is 620, or 632 in the corrected week.
"""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from petromargin.assets.delivery.export import export_tables
from petromargin.assets.desk.opening import open_revision
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing import blocks
from petromargin.assets.publishing.verification import verify
from petromargin.models.calculation import calculate
from petromargin.sql.comparison.summary import row_counts, table_digest
from petromargin.sql.mirror import mirror
from petromargin.sql.tables import PLANT, TABLES, WEEK, Kind, Table, figure, latest_format
from tests.support.postgres import assert_mirrored, engine_at, postgres_url  # noqa: F401
from tests.support.runs import backfill, correct
from tests.support.warehouses import rows

WEEKS = ["2021-01-08", "2021-01-15", "2021-01-22"]
DOUBLED = "SELECT twice_floor FROM price_windows WHERE basis = 'nameplate' ORDER BY week"
# Of each format's stored tables and columns. Add a line for a new format; never change a released one.
FORMATS = {1: "b381507e8e4a", 2: "893aca49a2bc"}


@pytest.fixture
def desk(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path / "desk")
    return tmp_path / "desk"


@pytest.fixture
def upgrade(monkeypatch):
    """What the later release's authors would write: two declarations, and their calculation."""

    def later_calculate(*arguments):
        frames = calculate(*arguments)
        if "price_windows" in frames:
            frames["price_windows"]["twice_floor"] = 2 * frames["price_windows"]["price_floor"]
            costs = frames["plant_costs"]
            frames["bills"] = costs[["week", "plant"]].assign(bill=10 * costs["total_cost"])
            words = dict.fromkeys(["result", "missing", "reason", "kind"], "tips")
            frames["gaps"] = costs[["week"]].assign(date=costs["week"], **words)
        return frames

    def upgrade():
        later, windows = latest_format() + 1, TABLES["price_windows"]
        columns = (*windows.columns[:5], figure("twice_floor", "", later), *windows.columns[5:])
        monkeypatch.setitem(TABLES, "price_windows", replace(windows, columns=columns))
        monkeypatch.setitem(
            TABLES, "bills", Table("bills", Kind.WEEKLY, "", (WEEK, PLANT, figure("bill", "")), later)
        )
        monkeypatch.setattr(blocks, "calculate", later_calculate)

    return upgrade


def test_a_stored_table_or_column_says_which_format_brought_it():
    def digest(format):
        tables = [t.in_format(format) for t in TABLES.values() if t.since_format <= format]
        stored = [f"{t.name} {c.name} {c.type}" for t in tables if t.kind is not Kind.VIEW for c in t.columns]
        return hashlib.sha256("\n".join(stored).encode()).hexdigest()[:12]

    assert {format: digest(format) for format in range(1, latest_format() + 1)} == FORMATS


def test_the_columns_of_format_2_are_filled_and_mirrored_with_no_change_and_no_notice(desk, postgres_url):  # noqa: F811
    added = (
        "SELECT on_purpose_floor, average_cost, operating_rate FROM price_windows WHERE basis = 'available'"
    )
    added += " ORDER BY week"
    records = [rows(desk, f"FROM {name} ORDER BY ALL") for name in ("changes", "weeks")]
    mirror(open_revision(desk), postgres_url, "widened")
    with engine_at(postgres_url).begin() as server:  # as the first release left it
        server.exec_driver_sql("ALTER TABLE widened.plants DROP book")
        server.exec_driver_sql(
            "ALTER TABLE widened.price_windows DROP on_purpose_floor, DROP average_cost, DROP operating_rate"
        )

    outcome = backfill(desk, WEEKS[-1], WEEKS[-1])
    assert (outcome.revision, outcome.restated_weeks, outcome.moves) == (4, [], [])
    assert [rows(desk, f"FROM {name} ORDER BY ALL") for name in ("changes", "weeks")] == records
    assert [path.name for path in desk.glob("releases/notices/*")] == ["correction-000002.txt"]
    [(demand_t,)] = rows(desk, "SELECT DISTINCT demand * 365.25 / 7 FROM price_windows")
    assert rows(desk, added) == [pytest.approx((usd, usd, demand_t / 500_000)) for usd in (620, 632, 620)]
    assert rows(desk, added, as_of=3) == [(None, None, None)] * 3
    mirror(open_revision(desk), postgres_url, "widened")
    assert_mirrored(open_revision(desk), postgres_url, "widened")


def test_old_weeks_are_filled_without_a_correction_and_old_revisions_stay_whole(desk, upgrade, tmp_path):
    upgrade()
    records = [rows(desk, f"FROM {name} ORDER BY ALL") for name in ("changes", "weeks")]
    outcome = backfill(desk, WEEKS[-1], WEEKS[-1])
    assert (outcome.revision, outcome.restated_weeks, outcome.moves) == (4, [], [])
    assert [rows(desk, f"FROM {name} ORDER BY ALL") for name in ("changes", "weeks")] == records
    assert [path.name for path in desk.glob("releases/notices/*")] == ["correction-000002.txt"]
    assert rows(desk, DOUBLED) == [(1240,), (1264,), (1240,)]
    assert rows(desk, "SELECT bill FROM bills ORDER BY week") == [(6200,), (6320,), (6200,)]
    assert backfill(desk, WEEKS[-1], WEEKS[-1]).revision is None

    old, new = open_revision(desk, 3), open_revision(desk)
    assert (rows(desk, DOUBLED, as_of=3), rows(desk, "FROM bills", as_of=3)) == ([(None,)] * 3, [])
    verify(old, Progress())
    verify(new, Progress())
    tables = [TABLES[name] for name in ("price_windows", "bills", "weekly_prices")]
    windows, bills, _ = (pd.read_csv(each.path) for each in export_tables(old, tmp_path, "csv", tables))
    assert windows["twice_floor"].isna().tolist() == [True] * 6
    assert (list(bills), len(bills)) == (["week", "plant", "bill"], 0)
    assert [table_digest(old, t) == table_digest(new, t) for t in tables] == [False, False, True]
    assert row_counts(new, tables) == {"price_windows": 6, "bills": 3, "weekly_prices": 6}


def test_a_correction_that_comes_with_the_upgrade_is_still_one_and_so_is_the_next(desk, upgrade):
    def changed(revision):
        new = "column_name IN ('price_floor', 'twice_floor', 'bill') AND key NOT LIKE '%available'"
        cells = "week, column_name, round(old_value), round(new_value)"
        return rows(desk, f"SELECT {cells} FROM changes WHERE revision = {revision} AND {new} ORDER BY ALL")

    upgrade()
    # One day in five, 50 dearer, at 1.2 tonnes a tonne: 12 more.
    assert list(map(str, correct(desk, "2021-01-06,propane,550").restated_weeks)) == [WEEKS[0]]
    correct(desk, "2021-01-20,propane,550")
    assert changed(2) == [(WEEKS[1], "price_floor", 620, 632)]
    assert changed(4) == [(WEEKS[0], "price_floor", 620, 632)]
    assert changed(5) == [
        (WEEKS[2], "bill", 6200, 6320),
        (WEEKS[2], "price_floor", 620, 632),
        (WEEKS[2], "twice_floor", 1240, 1264),
    ]


def test_a_mirror_gains_the_table_and_the_column(desk, upgrade, postgres_url):  # noqa: F811
    mirror(open_revision(desk), postgres_url, "upgraded")
    upgrade()
    mirror(open_revision(desk), postgres_url, "upgraded")
    assert_mirrored(open_revision(desk), postgres_url, "upgraded")
    backfill(desk, WEEKS[-1], WEEKS[-1])
    loaded = mirror(open_revision(desk), postgres_url, "upgraded").rows_loaded
    assert (loaded["price_windows"], loaded["bills"], loaded["weekly_prices"]) == (6, 3, 0)
    assert_mirrored(open_revision(desk), postgres_url, "upgraded")
