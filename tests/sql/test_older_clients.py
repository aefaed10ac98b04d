"""petromargin.duckdb in the DuckDB 1.x that other people's tools embed, each installed apart from ours."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.scenarios.running import run_scenario
from petromargin.sql.database import DATABASE_FILE, connect, refresh_database
from petromargin.sql.tables import TABLES, WEEK
from tests.support.busy_desk import WEEKS, busy_desk
from tests.support.runs import invoke

# Beside the whole of each table, one week of it, since a filter is planned differently.
QUERIES = [f"FROM {name} ORDER BY ALL" for name in TABLES] + [
    f"FROM {name} WHERE week = '{WEEKS[2]}' ORDER BY ALL"
    for name, table in TABLES.items()
    if WEEK in table.columns
]
CLIENT = """
import pickle, sys
package, version, file, *queries = sys.argv[1:]
sys.path.insert(0, package)
import duckdb
assert duckdb.__version__ == version
connection = duckdb.connect(file, read_only=True, config={"autoinstall_known_extensions": False})
results = {sql: connection.sql(sql) for sql in queries}
pickle.dump({sql: (r.columns, list(map(str, r.types)), r.fetchall()) for sql, r in results.items()}, sys.stdout.buffer)
"""


@pytest.fixture(scope="module", params=["1.1.3", pytest.param("1.5.6", marks=pytest.mark.slow)])
def assert_same_in_client(request, tmp_path_factory):
    version, package = request.param, tmp_path_factory.mktemp("duckdb")
    install = ["pip", "install", "--python", sys.executable, "--target", package, "--only-binary", ":all:"]
    done = subprocess.run([sys.executable, "-m", "uv", *install, f"duckdb=={version}"], capture_output=True)
    if done.returncode:
        pytest.skip(f"DuckDB {version} cannot be installed: {done.stderr.decode(errors='replace')}")

    def assert_same(revision):
        line = [
            sys.executable,
            "-c",
            CLIENT,
            package,
            version,
            revision.warehouse.root / DATABASE_FILE,
            *QUERIES,
        ]
        theirs = pickle.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
        with connect(revision) as connection:
            for sql in QUERIES:
                ours = connection.sql(sql)
                assert theirs[sql] == (ours.columns, list(map(str, ours.types)), ours.fetchall()), sql

    return assert_same


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return busy_desk(tmp_path_factory.mktemp("busy"))


def test_the_desk_has_rows_in_every_table(desk):
    with connect(open_revision(desk)) as connection:
        assert [name for name in TABLES if not connection.execute(f"FROM {name}").fetchone()] == []


def test_every_table_has_the_same_columns_and_rows(desk, assert_same_in_client):
    assert_same_in_client(open_revision(desk))


def test_so_would_those_of_a_scenario(desk, assert_same_in_client):
    run_scenario(desk, "dearer", shocks=["naphtha=+10%"])
    results = open_revision(desk, scenario="dearer")
    refresh_database(results)
    assert_same_in_client(results)


def test_so_do_weeks_stored_as_their_changed_rows(tmp_path, assert_same_in_client):
    shutil.unpack_archive(Path(__file__).with_name("format_2.zip"), tmp_path)
    assert_same_in_client(open_revision(tmp_path))


def test_the_next_command_mends_a_file_that_an_earlier_release_wrote(tmp_path, capsys, assert_same_in_client):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    latest = open_revision(tmp_path)
    file = latest.warehouse.root / DATABASE_FILE
    with duckdb.connect(file) as connection:
        connection.execute("CREATE OR REPLACE VIEW capacity_at_risk AS SELECT if(random() < 1, 1, 0)")
    # The stamp by which release 0.1.0 knew its file to be current.
    stamp = [
        "0.1.0",
        file.parent,
        3,
        latest.manifest.published_at,
        file.stat().st_size,
        file.stat().st_mtime_ns,
    ]
    file.with_name(".database.json").write_text(json.dumps(stamp, default=str))

    assert invoke(capsys, "query", "SELECT 1", "--desk", tmp_path)[0] == 0
    assert_same_in_client(latest)
