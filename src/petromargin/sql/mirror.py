"""A copy of the latest revision in the team's PostgreSQL, for their BI tools.

A view arrives as a table of the rows that DuckDB gives, so it has one definition and the same figures everywhere.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.csv
import sqlalchemy as sa

from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.database import connect
from petromargin.sql.storage.manifest import Manifest, written_by
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.table_sql import in_weeks, stored_sql, tables_needed
from petromargin.sql.tables import FIRST_FORMAT, TABLES, WEEK, Kind, SqlType, Table

WHERE = "petromargin.toml, key publish"
CONNECT_TIMEOUT_S = 10
LOCK_TIMEOUT_S = 120
ROWS_PER_COPY = 100_000
WEEKS_PER_SLICE = 26  # of a view, which must sort all that it is asked for at once
MARK = "Mirrored by petromargin."  # in the comment of each table that it makes
_TYPES = {
    SqlType.DATE: sa.Date,
    SqlType.TIMESTAMP: sa.DateTime,
    SqlType.VARCHAR: sa.Text,
    SqlType.DOUBLE: sa.Double,
    SqlType.BIGINT: sa.BigInteger,
    SqlType.BOOLEAN: sa.Boolean,
}


class Mirrored(NamedTuple):
    rows_loaded: dict[str, int]  # by table
    left_alone: list[str]  # the team's own tables and views that have the name of one of ours


def mirror(revision: Revision, url: str, schema: str) -> Mirrored:
    """Bring the mirror up to this revision in one transaction.

    Its own `releases` table says how far it has got, so any later run catches it up.
    """
    engine = _engine(url)
    try:
        with engine.begin() as server:
            server.execute(sa.select(sa.func.set_config("lock_timeout", f"{LOCK_TIMEOUT_S}s", True)))
            server.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(schema))))
            if not sa.inspect(server).has_schema(schema):
                server.execute(sa.schema.CreateSchema(schema))
            return _catch_up(server, schema, revision)
    except (sa.exc.DBAPIError, engine.dialect.loaded_dbapi.Error) as error:
        said = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        raise Refusal(
            Problem(WHERE, said, "Check that the server is up and that this user may write there.")
        ) from None
    finally:
        engine.dispose()


def _engine(url: str) -> sa.Engine:
    try:
        address = sa.make_url(url)
        if address.get_backend_name() not in ("postgresql", "postgres"):
            raise sa.exc.ArgumentError
        address = address.set(drivername="postgresql+psycopg")
        return sa.create_engine(
            address, connect_args={"connect_timeout": CONNECT_TIMEOUT_S}, poolclass=sa.NullPool
        )
    except (sa.exc.ArgumentError, ValueError):
        cure = 'Write it like "postgresql://user:${PASSWORD}@host/database".'
        raise Refusal(Problem(WHERE, "the url is not one of a PostgreSQL database", cure)) from None
    except ImportError as error:
        raise Refusal(
            Problem(WHERE, "needs psycopg", 'Install the extra: pip install ".[postgres]".')
        ) from error


def _catch_up(server: sa.Connection, schema: str, revision: Revision) -> Mirrored:
    present, theirs = _ours_and_theirs(server, schema)
    reached = _revision_reached(server, schema, present, revision) if present or "releases" in theirs else 0
    metadata = sa.MetaData(schema=schema)
    targets = {name: _target(table, metadata) for name, table in TABLES.items() if name not in theirs}
    metadata.create_all(server)
    _add_columns(server, metadata)
    behind = [name for name in targets if name not in present or reached < revision.number]
    loaded = {}
    with connect(revision, tables_needed(" ".join(behind))) as source:
        for name in behind:
            target = targets[name]
            stale, selects = _stale_rows(revision, TABLES[name], target, reached if name in present else 0)
            server.execute(target.delete().where(stale))
            loaded[name] = sum(_copy(source, select, server, target) for select in selects)
    return Mirrored(loaded, sorted(theirs))


def _ours_and_theirs(server: sa.Connection, schema: str) -> tuple[set[str], set[str]]:
    """Of our names that are in use. A team may have taken one before the mirror came to use it."""
    found = sa.inspect(server)
    tables = TABLES.keys() & found.get_table_names(schema)
    views = TABLES.keys() & {*found.get_view_names(schema), *found.get_materialized_view_names(schema)}
    comments = found.get_multi_table_comment(schema)
    ours = {
        n for n in tables if _was_always_mirrored(TABLES[n]) or MARK in (comments[schema, n]["text"] or "")
    }
    return ours, (tables - ours) | views


def _was_always_mirrored(table: Table) -> bool:
    """The first release made these, without the mark."""
    if table.kind is Kind.VIEW:
        return table.name in ("margin_averages", "changes")
    return table.since_format == FIRST_FORMAT


def _target(table: Table, metadata: sa.MetaData) -> sa.Table:
    columns: Iterator[sa.Column] = (
        sa.Column(c.name, _TYPES[c.type], index=c == WEEK and table.kind is not Kind.WHOLE)
        for c in table.stored_columns
    )
    return sa.Table(table.name, metadata, *columns, comment=MARK)


def _add_columns(server: sa.Connection, metadata: sa.MetaData) -> None:
    """Those that are newer than the mirror. Altering a table keeps the team's views and grants on it."""
    found = sa.inspect(server).get_multi_columns(metadata.schema)
    for target in metadata.tables.values():
        present = {column["name"] for column in found[metadata.schema, target.name]}
        for column in target.columns:
            if column.name not in present:
                definition = sa.schema.CreateColumn(column).compile(server)
                server.execute(sa.DDL(f"ALTER TABLE %(fullname)s ADD COLUMN {definition}").against(target))


def _revision_reached(server: sa.Connection, schema: str, present: set[str], revision: Revision) -> int:
    """Refuses to overwrite tables that are not this desk's: a copy of it, say, that has gone its own way."""
    if "releases" in present:
        releases = _target(TABLES["releases"], sa.MetaData(schema=schema))
        newest = (
            sa.select(releases.c.revision, releases.c.published_at)
            .order_by(releases.c.revision.desc())
            .limit(1)
        )
        number, published_at = server.execute(newest).first() or (0, None)
        if (
            0 < number <= revision.number
            and revision.warehouse.revision(number).manifest.published_at.replace(tzinfo=None) == published_at
        ):
            return int(number)
    what = f"the schema {schema} holds tables that are not of this desk's revisions"
    raise Refusal(
        Problem(WHERE, what, "Give this desk a schema of its own, or drop that one to load it afresh.")
    )


def _stale_rows(
    revision: Revision, table: Table, target: sa.Table, since: int
) -> tuple[sa.ColumnElement[bool], list[str]]:
    """Which of the mirror's rows are out of date, and the queries for those that replace them."""
    if table.name == "changes":
        return target.c.revision > since, [f"FROM changes WHERE revision > {since}"]
    if table.kind is Kind.WHOLE:
        return sa.true(), [f"FROM {table.name}"]
    weeks = _weeks_written(revision.manifest, table, since)
    if not weeks:
        return sa.false(), []
    if table.kind is Kind.WEEKLY:
        rows = stored_sql(revision, table, table.stored_columns)
        return target.c.week.in_(weeks), [f"FROM ({rows}) WHERE {in_weeks(weeks)}"]
    if table.name == "margin_averages":
        # A week's first days, or the month that ends in it, may lie in the year before.
        start = date(weeks[0].year - 1, 1, 1)
        return target.c.date >= start, [f"FROM margin_averages WHERE date >= '{start}'"]
    # A view's row may depend on earlier weeks, as a spell under water does.
    later = [week for week in sorted(revision.manifest.weeks) if week >= weeks[0]]
    slices = (later[first : first + WEEKS_PER_SLICE] for first in range(0, len(later), WEEKS_PER_SLICE))
    selects = [f"FROM {table.name} WHERE week BETWEEN '{part[0]}' AND '{part[-1]}'" for part in slices]
    return target.c.week >= weeks[0], selects


def _weeks_written(manifest: Manifest, table: Table, since: int) -> list[date]:
    """Those in which a revision after `since` may have changed the table, or one that it is built on."""
    weeks = {week for week, entry in manifest.weeks.items() if entry.revision > since}
    for source in tables_needed(table.name):
        if (whole := manifest.whole_files.get(source.name)) and written_by(whole.file) > since:
            return sorted(manifest.weeks)
        # Filling a new table or column writes a week's rows, but does not count as changing the week.
        files = manifest.files_of(source.name)
        weeks.update(*(file.digests for name, file in files.items() if written_by(name) > since))
    return sorted(weeks)


def _copy(source: duckdb.DuckDBPyConnection, sql: str, server: sa.Connection, target: sa.Table) -> int:
    quote = server.dialect.identifier_preparer
    columns = ", ".join(map(quote.format_column, target.columns))
    statement = f"COPY {quote.format_table(target)} ({columns}) FROM STDIN (FORMAT csv)"
    rows = 0
    with server.connection.cursor() as cursor, cursor.copy(statement) as copy:  # type: ignore[attr-defined]
        for batch in source.sql(sql).to_arrow_reader(ROWS_PER_COPY):
            sink = pa.BufferOutputStream()
            pyarrow.csv.write_csv(batch, sink, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(memoryview(sink.getvalue()))
            rows += len(batch)
    return rows
