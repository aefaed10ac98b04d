"""A real PostgreSQL server for tests: import `postgres_url` into a test module to use it."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
import sqlalchemy as sa

from petromargin.sql.tables import TABLES
from tests.support.warehouses import every_table


def _programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return Path(found[-1]).parent if found[-1] else None


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def postgres_url():
    """The URL of an empty database on a loopback port. Its owner, `postgres`, needs no password."""
    programs = _programs()
    if not programs:
        pytest.skip("PostgreSQL's server is not installed")
    pytest.importorskip("psycopg")
    # The server will not run as root, and another user cannot enter pytest's own folders.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="petromargin-postgres-") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        port = _free_port()
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        run("initdb", "--username=postgres", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C")
        run("pg_ctl", "start", "--wait", "--log", f"{folder}/log", "-o", options)
        try:
            yield f"postgresql://postgres@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--wait", "--mode=immediate")


def engine_at(url):
    """The product is given the URL as the docs write it, and must choose the driver itself."""
    return sa.create_engine(sa.make_url(url).set(drivername="postgresql+psycopg"), poolclass=sa.NullPool)


def assert_mirrored(revision, url, schema):
    """Every table and view that is declared, so none can be left out."""
    local = every_table(revision, TABLES)
    with engine_at(url).connect() as server:
        for table in TABLES.values():
            select = sa.select(
                sa.table(table.name, *(sa.column(c.name) for c in table.columns), schema=schema)
            )
            found = [tuple(row) for row in server.execute(select)]
            assert sorted(found, key=repr) == sorted(local[table.name], key=repr), table.name
