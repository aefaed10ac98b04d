"""The tables as plain files, one each. A long table is read a slice of weeks at a time, so it never fills memory."""

import shutil
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from pathlib import Path
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection as Connection

from petromargin.assets.report.spreadsheets import Heading, new_book
from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.sql.database import connect
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.disk import InUse, move, scratch_folder
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.table_sql import identifier, literal, stored_sql, tables_needed
from petromargin.sql.tables import TABLES, Column, Kind, SqlType, Table

WEEKS_PER_SLICE = 26
ROWS_PER_FETCH = 10_000
ROWS_PER_GROUP = 120_000
# What a spreadsheet would run as a formula, even after spaces.
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n])"


class Exported(NamedTuple):
    path: Path
    rows: int
    sheets: int = 1
    obstacle: InUse | None = None  # why it lacks its usual name


def tables_named(names: Sequence[str]) -> list[Table]:
    """All of them, if none is named."""
    unknown = (name for name in names if name not in TABLES)
    refuse_any(
        Problem("--table", f"there is no table {name!r}", suggestion(name, TABLES)) for name in unknown
    )
    return [TABLES[name] for name in dict.fromkeys(names or TABLES)]


def refuse_own_folder(root: Path, folder: Path) -> None:
    """Files written among the feeds would be read as feeds."""
    scenarios = [path.relative_to(root) for path in root.glob("scenarios/*/")]
    parts = [(scenario / part).as_posix() for scenario in scenarios for part in ("feeds", "model", "results")]
    for name in ("feeds", "model", "warehouse", *parts):
        if folder.resolve().is_relative_to((root / name).resolve()):
            raise Refusal(
                Problem(str(folder), f"is inside the desk's {name} folder", "Choose another folder.")
            )


def weeks_between(revision: Revision, first: date | None, last: date | None) -> list[date]:
    start, end = first or date.min, friday_of(last) if last else date.max
    return [week for week in sorted(revision.manifest.weeks) if start <= week <= end]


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
    needed = tables_needed(" ".join(table.name for table in tables))
    refuse_damage(revision, needed)
    folder.mkdir(parents=True, exist_ok=True)
    weeks = weeks_between(revision, first, last)
    write = {"parquet": _write_parquet, "csv": _write_csv, "xlsx": _write_xlsx}[format]
    with (
        scratch_folder(folder) as scratch,
        connect(revision, needed) as connection,
    ):
        for table in tables:
            aside, path = (scratch / table.name).absolute(), folder / f"{table.name}.{format}"
            selects = [
                _select(revision, table, where, for_csv=format == "csv") for where in _slices(table, weeks)
            ]
            try:
                written = write(connection, selects, table, aside)
            except duckdb.Error as error:
                cure = "Check that the disk has room. `petromargin verify` looks for damage."
                raise Refusal(Problem(f"table {table.name}", f"cannot be exported: {error}", cure)) from error
            yield _put(written, path)


def _put(written: Exported, path: Path) -> Exported:
    """Beside a file that cannot be replaced, under a name that nothing has."""
    try:
        move(written.path, path)
    except InUse as obstacle:
        path = next(other for n in count(2) if not (other := path.with_stem(f"{path.stem}-{n}")).exists())
        move(written.path, path)
        return written._replace(path=path, obstacle=obstacle)
    return written._replace(path=path)


def _slices(table: Table, weeks: list[date]) -> list[str]:
    """Conditions that between them give the table's rows for those weeks, in order."""
    if not any(column.name == "week" for column in table.stored_columns):
        return ["true"]
    # Margins are sorted by period first, and are short however many plants there are.
    size = WEEKS_PER_SLICE if _has_week(table) else max(len(weeks), 1)
    parts = (weeks[start : start + size] for start in range(0, len(weeks), size))
    return [f"week BETWEEN DATE '{part[0]}' AND DATE '{part[-1]}'" for part in parts] or ["false"]


def _has_week(table: Table) -> bool:
    return any(column.name == "week" for column in table.columns)


def _select(revision: Revision, table: Table, where: str, *, for_csv: bool) -> str:
    def shown(column: Column) -> str:
        name = identifier(column.name)
        if for_csv and column.type is SqlType.VARCHAR:
            return f"if(regexp_matches({name}, {literal(_FORMULA)}), chr(39) || {name}, {name}) AS {name}"
        return name

    source = (
        f"({stored_sql(revision, table, table.stored_columns)})" if table.kind is Kind.WEEKLY else table.name
    )
    keys = [*table.keys[:-1], "rank"] if table.name == "cost_curves" else table.keys
    order = ", ".join(f"source.{identifier(key)}" for key in ["week"] * _has_week(table) + keys)
    return f"SELECT {', '.join(map(shown, table.columns))} FROM {source} AS source WHERE {where} ORDER BY {order}"


def _write_parquet(connection: Connection, selects: list[str], table: Table, path: Path) -> Exported:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema, rows = pa.table(connection.sql(f"{selects[0]} LIMIT 0")).schema, 0
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        for select in selects:
            part = pa.table(connection.sql(select))
            writer.write_table(part, ROWS_PER_GROUP)
            rows += len(part)
    return Exported(path, rows)


def _write_csv(connection: Connection, selects: list[str], table: Table, path: Path) -> Exported:
    part, rows = path.with_suffix(".part"), 0
    with path.open("wb") as file:
        for position, select in enumerate(selects):
            copy = f"COPY ({select}) TO {literal(part)} (FORMAT csv, HEADER {position == 0})"
            rows += connection.execute(copy).fetchall()[0][0]
            with part.open("rb") as written:
                shutil.copyfileobj(written, file)
    return Exported(path, rows)


def _write_xlsx(connection: Connection, selects: list[str], table: Table, path: Path) -> Exported:
    total = 0

    def rows() -> Iterator[tuple]:
        nonlocal total
        for result in map(connection.execute, selects):
            while batch := result.fetchmany(ROWS_PER_FETCH):
                total += len(batch)
                yield from batch

    with new_book(path) as book:
        sheets = book.add_table(table.name, [Heading(column.name) for column in table.columns], rows())
    return Exported(path, total, sheets)
