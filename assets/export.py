"""The tables as plain files, one each. Rows stream from disk to disk, whatever their number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from petromargin.assets.spreadsheets import Heading, new_book
from petromargin.models.calendar import friday_of
from petromargin.models.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.sql.database import connect
from petromargin.sql.definitions import identifier, literal, stored_sql
from petromargin.sql.tables import TABLES, Column, Table
from petromargin.sql.warehouse import RESTORE, Revision

# DuckDB sorts on disk beyond this. It needs a share for each thread, so their number is fixed too.
MEMORY_LIMIT, THREADS = "512MB", 2
ROWS_PER_FETCH = 10_000
# What a spreadsheet would run as a formula, even after spaces.
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n])"


@dataclass(frozen=True)
class Exported:
    path: Path
    rows: int
    sheets: int = 1


def tables_named(names: Sequence[str]) -> list[Table]:
    """All of them, if none is named."""
    unknown = (name for name in names if name not in TABLES)
    refuse_any(
        Problem("--table", f"there is no table {name!r}", suggestion(name, TABLES)) for name in unknown
    )
    return [TABLES[name] for name in dict.fromkeys(names or TABLES)]


def refuse_own_folder(root: Path, folder: Path) -> None:
    """Files written among the feeds would be read as feeds."""
    for name in ("feeds", "model", "warehouse"):
        if folder.resolve().is_relative_to((root / name).resolve()):
            raise Refusal(
                Problem(str(folder), f"is inside the desk's {name} folder", "Choose another folder.")
            )


def export_tables(
    revision: Revision,
    folder: Path,
    format: str,
    tables: Sequence[Table],
    first: date | None = None,
    last: date | None = None,
) -> Iterator[Exported]:
    """Each file appears whole or not at all, with its rows in order of key."""
    if folder.is_file():
        raise Refusal(Problem(str(folder), "is a file", "Name a folder."))
    folder.mkdir(parents=True, exist_ok=True)
    weeks = f"BETWEEN DATE '{friday_of(first) if first else date.min}' AND DATE '{friday_of(last) if last else date.max}'"
    with TemporaryDirectory(prefix=".export-", dir=folder) as scratch, connect(revision) as connection:
        connection.execute(
            f"SET memory_limit = '{MEMORY_LIMIT}'; SET threads = {THREADS}; SET temp_directory = {literal(scratch)}"
        )
        for table in tables:
            aside, path = Path(scratch, table.name).absolute(), folder / f"{table.name}.{format}"
            sql = _rows_sql(revision, table, weeks if first or last else None, for_csv=format == "csv")
            try:
                rows, sheets = _write(connection, sql, table, aside, format)
            except duckdb.Error as error:
                cure = f"Check that the disk has room. If a file is damaged: {RESTORE.lower()}"
                raise Refusal(Problem(f"table {table.name}", f"cannot be exported: {error}", cure)) from error
            aside.replace(path)
            yield Exported(path, rows, sheets)


def _rows_sql(revision: Revision, table: Table, weeks: str | None, *, for_csv: bool) -> str:
    def shown(column: Column) -> str:
        name = f"source.{identifier(column.name)}"
        if for_csv and column.type == "VARCHAR":
            return f"if(regexp_matches({name}, {literal(_FORMULA)}), '''' || {name}, {name}) AS {identifier(column.name)}"
        return name

    source = (
        f"({stored_sql(revision, table, table.stored_columns)})" if table.kind == "weekly" else table.name
    )
    has_week = any(column.name == "week" for column in table.stored_columns)
    where = f"WHERE week {weeks}" if weeks and has_week else ""
    keys = [*table.keys[:-1], "rank"] if table.name == "cost_curves" else table.keys
    order = ", ".join(f"source.{identifier(key)}" for key in keys)
    return f"SELECT {', '.join(map(shown, table.columns))} FROM {source} AS source {where} ORDER BY {order}"


def _write(
    connection: duckdb.DuckDBPyConnection, sql: str, table: Table, path: Path, format: str
) -> tuple[int, int]:
    """Gives the rows and the sheets written."""
    if format != "xlsx":
        options = "FORMAT csv, HEADER" if format == "csv" else "FORMAT parquet, COMPRESSION zstd"
        return connection.execute(f"COPY ({sql}) TO {literal(path)} ({options})").fetchall()[0][0], 1
    result, rows = connection.execute(sql), 0

    def batches() -> Iterator[list[tuple]]:
        nonlocal rows
        while batch := result.fetchmany(ROWS_PER_FETCH):
            rows += len(batch)
            yield batch

    with new_book(path) as book:
        sheets = book.add_table(
            table.name, [Heading(c.name) for c in table.columns], chain.from_iterable(batches())
        )
    return rows, sheets
