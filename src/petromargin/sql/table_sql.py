"""The SQL that shows a revision's files as tables."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from importlib import resources

from petromargin.models.core.calendar import fridays_between
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.manifest import weeks_by_file, written_by
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.tables import RESTATEMENTS, TABLES, Column, Kind, SqlType, Table


def literal(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def in_weeks(weeks: Iterable[date]) -> str:
    listed = ", ".join(f"DATE '{week}'" for week in weeks)
    return f"week IN ({listed})" if listed else "false"


def view_sql(revision: Revision, table: Table) -> str:
    if table.name == "changes":
        return changes_sql(revision)
    if table.name == "plants_at_risk" and revision.manifest.kind == "scenario":
        return _after_published_weeks(revision, table)
    if table.kind is Kind.VIEW:
        return sql_file(table.name)
    return stored_sql(revision, table, table.columns)


def _after_published_weeks(scenario: Revision, view: Table) -> str:
    """A scenario's weeks under water carry on from those that its desk has published before its first."""
    desk = scenario.warehouse.root.absolute().parents[2]  # of scenarios/NAME/results
    published, margins = Warehouse.of_desk(desk).latest(), TABLES["plant_margins"]
    refuse_damage(published, [margins])
    first = f"DATE '{scenario.manifest.published_weeks[0]}'"
    earlier = f"FROM ({stored_sql(published, margins, margins.columns)}) WHERE week < {first}"
    return (
        f"WITH plant_margins AS (FROM main.plant_margins UNION ALL {earlier})\n"
        f"FROM (\n{sql_file(view.name)}) WHERE week >= {first}"
    )


def is_built_on_others(table: Table) -> bool:
    """Whether it is a view of other tables. `changes` is one of a warehouse's files."""
    return table.kind is Kind.VIEW and table.name != "changes"


def tables_needed(sql: str) -> list[Table]:
    """The tables that some SQL could mean, with those that they are built on, in order of definition."""
    words = set(re.findall(r"\w+", sql.lower()))
    for table in reversed(TABLES.values()):
        if table.name in words and is_built_on_others(table):
            without_comments = re.sub(r"--.*", "", sql_file(table.name))
            words |= set(re.findall(r"\w+", without_comments))
    return [table for table in TABLES.values() if table.name in words]


def stored_sql(revision: Revision, table: Table, columns: Sequence[Column]) -> str:
    """A column that is newer than the revision is null."""
    manifest = revision.manifest
    names = ", ".join(identifier(c.name) if c.since_format <= manifest.format else _null(c) for c in columns)
    files = manifest.files_of(table.name)
    selects = _selects(revision, names, {name: file.digests for name, file in files.items() if file.digests})
    if whole := manifest.whole_files.get(table.name):
        selects.append(f"SELECT {names} FROM {_read(revision, [whole.file])}")
    if amending := {name: file.amends for name, file in files.items() if file.amends}:
        keys = ", ".join(map(identifier, table.stored_keys))
        beneath = weeks_by_file({week: name for amends in amending.values() for week, name in amends.items()})
        earlier = " UNION ALL ".join(_selects(revision, "*", beneath))
        replaced = " UNION ALL ".join(_selects(revision, keys, amending))
        selects.append(
            f"SELECT {names} FROM ({earlier}) AS earlier ANTI JOIN ({replaced}) AS replaced USING ({keys})"
        )
    return "\nUNION ALL ".join(selects) or _no_rows(columns)


def _selects(revision: Revision, columns: str, wanted: Mapping[str, Collection[date]]) -> list[str]:
    """For some weeks of each file. The files that hold no other week are read together."""
    files = revision.manifest.weekly_files
    partial = {name: weeks for name, weeks in wanted.items() if len(weeks) < files[name].weeks_written}
    entire = [name for name in wanted if name not in partial]
    sources = [_read(revision, entire)] if entire else []
    sources += [f"{_read(revision, [name])} WHERE {_among(weeks)}" for name, weeks in partial.items()]
    return [f"SELECT {columns} FROM {source}" for source in sources]


def _among(weeks: Collection[date]) -> str:
    """As `in_weeks`, but short even for years of weeks, and with bounds by which DuckDB can skip row groups."""
    span = f"week BETWEEN DATE '{min(weeks)}' AND DATE '{max(weeks)}'"
    if not (left_out := sorted(set(fridays_between(min(weeks), max(weeks))).difference(weeks))):
        return span
    return f"{span} AND {f'NOT {in_weeks(left_out)}' if len(left_out) < len(weeks) else in_weeks(weeks)}"


def changes_sql(revision: Revision, tables: Iterable[str] = TABLES) -> str:
    manifest = revision.manifest
    selects = []
    for table in (TABLES[name] for name in tables if name in manifest.restated_files):
        files = manifest.restated_files[table.name]
        arrived_in = {
            column.name: manifest.upgrades.get(column.since_format, 0)
            for column in table.in_format(manifest.format).columns
            if column.type in (SqlType.DOUBLE, SqlType.BIGINT, SqlType.BOOLEAN)
        }
        newest = max(map(written_by, files))
        if not (cells := [_cell(name, first) for name, first in arrived_in.items() if first <= newest]):
            continue
        sql = sql_file("changes").format(
            name=literal(table.name),
            keys=", ".join(f"stored.{key}" for key in table.keys),
            grouping=", ".join(f"stored.{key}" for key in table.stored_keys),
            cells=", ".join(cells),
            stored=_read(revision, files, filename=True, mixed=any(arrived_in.values())),
            restatements=_read(revision, [manifest.whole_files[RESTATEMENTS.name].file]),
        )
        selects.append(f"({sql})")
    return "\nUNION ALL ".join(selects) or _no_rows(TABLES["changes"].columns)


def _cell(column: str, arrived_in: int) -> str:
    """A column's old and new figure. The revision that it arrived in filled it, which is no change."""
    since = f" AND restated.revision > {arrived_in}" if arrived_in else ""
    figure = f"arg_max_null(stored.{column}::DOUBLE, written_by)"  # an amending file's, over that beneath it
    return (
        f"struct_pack(column_name := '{column}', "
        f"old_value := {figure} FILTER (NOT is_new{since}), "
        f"new_value := {figure} FILTER (is_new{since}))"
    )


def _read(revision: Revision, files: Iterable[str], *, filename: bool = False, mixed: bool = False) -> str:
    """`mixed` files have different columns, so each must be opened to plan the query."""
    # Absolute, since DuckDB resolves a relative path against its client's working directory;
    # and a desk's own name must be read neither as a pattern nor as a Hive partition.
    paths = (re.sub(r"[\[*?]", r"[\g<0>]", revision.path(file).absolute().as_posix()) for file in files)
    options = f"hive_partitioning = false, filename = {filename}, union_by_name = {mixed}"
    return f"read_parquet([{', '.join(map(literal, paths))}], {options})"


def _null(column: Column) -> str:
    return f"NULL::{column.type} AS {identifier(column.name)}"


def _no_rows(columns: Iterable[Column]) -> str:
    return f"SELECT {', '.join(map(_null, columns))} WHERE false"


def sql_file(name: str) -> str:
    return (resources.files("petromargin.sql") / "views" / f"{name}.sql").read_text(encoding="utf-8")
