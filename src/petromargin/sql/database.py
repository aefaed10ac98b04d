"""Reading results through DuckDB, and the petromargin.duckdb file that shows the latest to other clients."""

import hashlib
import json
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import duckdb

from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.version import __version__
from petromargin.sql.memory import InMemory, Readable
from petromargin.sql.read_only import ReadOnlyConnection
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.disk import delete, scratch_folder, write_atomically
from petromargin.sql.storage.warehouse import RESTORE, Revision, Warehouse
from petromargin.sql.table_sql import identifier, is_built_on_others, sql_file, tables_needed, view_sql
from petromargin.sql.tables import TABLES, Kind, Table

if TYPE_CHECKING:
    import pandas as pd
    import sqlalchemy

DATABASE_FILE = "petromargin.duckdb"
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def show_table(connection: duckdb.DuckDBPyConnection, results: Readable, table: Table, name: str) -> None:
    """Give the connection one table of the results, under that name."""
    if isinstance(results, InMemory) and not is_built_on_others(table):
        connection.register(name, results.rows(table))
        return
    if isinstance(results, InMemory):  # temporary, as the tables that it reads are
        connection.execute(f"CREATE TEMP VIEW {identifier(name)} AS {sql_file(table.name)}")
        return
    try:
        connection.execute(f"CREATE VIEW {identifier(name)} AS {view_sql(results, table)}")
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise Refusal(Problem(f"table {table.name}", f"cannot be read: {error}", RESTORE)) from error


def _create_views(connection: duckdb.DuckDBPyConnection, results: Readable, tables: Iterable[Table]) -> None:
    for table in tables:
        show_table(connection, results, table, table.name)


def connect(revision: Readable, tables: Iterable[Table] | None = None) -> duckdb.DuckDBPyConnection:
    """A private in-memory database of views on the revision, so that no reader can block a writer."""
    # DuckDB would otherwise spill a large sort into the working directory.
    spill = Path(tempfile.gettempdir(), f"petromargin-{uuid.uuid4().hex}")
    connection = duckdb.connect(config=_CONFIG | {"temp_directory": str(spill)})
    connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
    _create_views(connection, revision, TABLES.values() if tables is None else tables)
    return connection


@contextmanager
def select(
    revision: Readable, sql: str, parameters: Sequence[Any] = ()
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Run one statement that only reads. Its mistakes, while it runs or is fetched, become refusals."""
    try:
        sql = _one_select(sql)
        lists_tables = any(
            word in sql.lower() for word in ("show", "information_schema", "duckdb_", "sqlite_")
        )
        tables = tables_needed(sql)
        if isinstance(revision, Revision):
            refuse_damage(revision, tables)
        with connect(revision, None if lists_tables else tables) as connection:
            yield ReadOnlyConnection.locking(connection).execute(sql, parameters or None)
    except duckdb.CatalogException as error:
        what = str(error).partition("\n")[0]
        raise Refusal(Problem("query", what, f"The tables are {', '.join(TABLES)}.")) from error
    except duckdb.Error as error:
        raise Refusal(Problem("query", str(error))) from error


def _one_select(sql: str) -> str:
    sql = sql.encode(errors="replace").decode()
    kinds = [statement.type for statement in duckdb.extract_statements(sql)]
    if kinds == [duckdb.StatementType.MULTI]:  # a PIVOT, or something else around one
        return f"FROM (\n{sql.rstrip().removesuffix(';')}\n)"
    if kinds != [duckdb.StatementType.SELECT]:
        cure = "Give one SELECT. To write files, use `petromargin export`."
        raise Refusal(Problem("query", "must be a single statement that only reads", cure))
    return sql


def query(revision: Readable, sql: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
    with select(revision, sql, parameters) as result:
        return result.df()


class Scratchpad:
    """One blank database for many queries on tables in memory: opening another costs more than such a query.

    It is for our own SQL, and never a user's, since nothing stops that from writing.
    """

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        return connect(InMemory({}), []).execute("SET threads = 1")  # the tables are too small to share out

    def connection(self) -> duckdb.DuckDBPyConnection:
        """The tables that it is shown are its own."""
        return self._database.cursor()

    def query(self, results: InMemory, sql: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        with self.connection() as connection:
            _create_views(connection, results, tables_needed(sql))
            return connection.execute(sql, parameters).df()


def engine(revision: Revision) -> "sqlalchemy.Engine":
    """The revision for anything that speaks SQLAlchemy."""
    import sqlalchemy
    from duckdb_sqlalchemy import ConnectionWrapper

    def open_connection() -> ConnectionWrapper:
        refuse_damage(revision)
        stand_in = cast(duckdb.DuckDBPyConnection, ReadOnlyConnection.locking(connect(revision)))
        return ConnectionWrapper(stand_in)

    return sqlalchemy.create_engine("duckdb:///:memory:", creator=open_connection)


def refresh_database(revision: Revision, *, wait: bool = True) -> None:
    """Rebuild petromargin.duckdb if it is behind or the desk has moved. The caller holds the lock.

    It is built aside and swapped in, so a client that has the old one open keeps its revision. On Windows
    such a client prevents the swap.
    """
    if _is_current(revision):
        return
    root = revision.warehouse.root
    # Outside the desk, because DuckDB misreads a ? or a backslash in the path of a database that it writes.
    with scratch_folder() as scratch:
        aside = scratch / DATABASE_FILE
        # An old storage format, so that older clients can open it too.
        config = _CONFIG | {"storage_compatibility_version": "v1.0.0"}
        with duckdb.connect(aside, config=config) as connection:
            connection.begin()
            _create_views(connection, revision, TABLES.values())
            connection.commit()
            connection.checkpoint()
        delete(root / f"{DATABASE_FILE}.wal", wait=wait)  # a client's log belongs to the old file
        write_atomically(root / DATABASE_FILE, aside.read_bytes(), wait=wait)
    write_atomically(root / ".database.json", _stamp(revision))


def refresh_database_if_free(warehouse: Warehouse, latest: Revision) -> None:
    """For commands that only read: they neither wait for a writer nor need to be able to write."""
    if latest.number and not _is_current(latest):
        with suppress(OSError, duckdb.Error, Refusal), warehouse.lock(wait=False) as locked:
            if locked:
                refresh_database(warehouse.latest(), wait=False)


def _stamp(revision: Revision) -> bytes:
    root = revision.warehouse.root.absolute()
    file = (root / DATABASE_FILE).stat()
    made_from = [
        __version__,
        _definitions_digest(),
        root,
        revision.number,
        revision.manifest.published_at,
        file.st_size,
        file.st_mtime_ns,
    ]
    return json.dumps(made_from, default=str).encode()


def _definitions_digest() -> str:
    """So that a file is rebuilt when a view is added or mended, though no revision has been published."""
    definitions = [sql_file(name) if table.kind is Kind.VIEW else name for name, table in TABLES.items()]
    return hashlib.sha256("".join(definitions).encode()).hexdigest()


def _is_current(revision: Revision) -> bool:
    try:
        return (revision.warehouse.root / ".database.json").read_bytes() == _stamp(revision)
    except OSError:
        return False
