"""What each table is made from, its row count and a version of its contents, without reading any large table."""

import re
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq

from petromargin.sql.comparison.summary import row_counts, table_digest
from petromargin.sql.database import connect
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.table_sql import tables_needed, view_sql
from petromargin.sql.tables import TABLES, Kind, Table

SMALL_VIEW_ROWS = 25_000  # stored rows behind a view that a run can afford to read
PRICES = "weekly_prices"  # every other weekly table is calculated from these
RECORDS = ("releases", "weeks")  # these describe the revision, so they follow its results


class TableContents(NamedTuple):
    version: str
    rows: int | None  # None for a view that is not small
    rows_behind: int  # the stored rows that it reads


def upstream(table: Table) -> list[str]:
    """The assets that a table is made from."""
    if table.kind == Kind.VIEW:
        return _sources(table) or ["releases"]
    if table.name == "releases":
        return [each.name for each in TABLES.values() if each.kind != Kind.VIEW and each.name not in RECORDS]
    if table.name in RECORDS:
        return ["releases"]
    return [PRICES] if table.kind == Kind.WEEKLY and table.name != PRICES else ["plan"]


def _sources(view: Table) -> list[str]:
    """The tables that a view selects from."""
    sql = re.sub(r"--.*", "", view_sql(Warehouse(Path()).revision(0), view))
    named = re.findall(r"\b(?:FROM|JOIN)\s+(\w+)", sql)
    return [name for name in TABLES if name in named]


def table_contents(revision: Revision) -> dict[str, TableContents]:
    """A stored table's come from the manifest and Parquet's footers, and a small view's from its rows.

    A large view has the version of the tables that it selects from.
    """
    stored = row_counts(revision, [table for table in TABLES.values() if table.kind != Kind.VIEW])
    contents = {}
    for name, table in TABLES.items():
        behind = stored[name] if name in stored else _rows_behind(revision, table, stored)
        if name in stored or behind > SMALL_VIEW_ROWS:
            contents[name] = TableContents(table_digest(revision, table), stored.get(name), behind)
            continue
        with connect(revision, tables_needed(name)) as connection:
            sql = f"SELECT count(*), coalesce(bit_xor(md5_number_lower(t::VARCHAR)), 0) FROM {name} AS t"
            ((rows, digest),) = connection.execute(sql).fetchall()
        contents[name] = TableContents(f"{digest:016x}", rows, behind)
    return contents


def _rows_behind(revision: Revision, view: Table, stored: dict[str, int]) -> int:
    if view.name != "changes":
        return sum(stored.get(table.name, 0) for table in tables_needed(view.name))
    files = [name for files in revision.manifest.restated_files.values() for name in files]
    return sum(pq.read_metadata(revision.path(name)).num_rows for name in files)
