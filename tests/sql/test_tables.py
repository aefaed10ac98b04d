"""A table's declaration and its view agree."""

from petromargin.assets.desk.opening import open_revision
from petromargin.sql.database import connect
from petromargin.sql.table_sql import tables_needed
from petromargin.sql.tables import TABLES
from tests.support.desks import write_files
from tests.support.random_desks import FIRST_WEEK, LAST_WEEK, desk_files, random_feeds
from tests.support.runs import backfill
from tests.support.warehouses import edit


def test_a_view_needs_the_tables_that_it_reads_and_not_those_in_its_comments():
    needed = [table.name for table in tables_needed("FROM margin_averages")]
    assert needed == ["margins", "margins_quoted", "margin_averages"]


def test_views_have_the_declared_columns_and_keys_whether_empty_or_not(tmp_path):
    backfill(write_files(tmp_path, desk_files(random_feeds(1, holes=True))), FIRST_WEEK, LAST_WEEK)
    edit(tmp_path / "model/model.toml", "propane = 2.4", "propane = 2.3")
    backfill(tmp_path, LAST_WEEK, LAST_WEEK)
    for revision in (open_revision(tmp_path), open_revision(tmp_path / "empty")):
        with connect(revision) as connection:
            for table in TABLES.values():
                described = connection.sql(f"DESCRIBE {table.name}").fetchall()
                assert [row[:2] for row in described] == [column[:2] for column in table.columns], table.name
                repeats = f"SELECT 1 FROM {table.name} GROUP BY {', '.join(table.keys)} HAVING count(*) > 1"
                assert not connection.sql(repeats).fetchall(), table.name
