"""The figures of some weeks in one revision, against the same in another."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

import duckdb

from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.comparison.moves import DUST, Move, ResultMove
from petromargin.sql.database import connect
from petromargin.sql.storage.warehouse import RESTORE, Revision
from petromargin.sql.table_sql import in_weeks, literal, stored_sql
from petromargin.sql.tables import TABLES, Kind, SqlType, Table

PRICE_DUST = 1e-4  # as a share, since a price per kWh is small
WEEKS_JOINED = 104
FETCHED_ROWS = 10_000
_WHEN = ("week", "period", "date")


class Figure(NamedTuple):
    table: str
    column: str


class FigureChange(NamedTuple):
    """One cell. A side that does not have it is None."""

    table: str
    key: str
    column: str
    old: str | None
    new: str | None
    change: float | None
    week: date


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        what = f"a published file cannot be read ({str(error).splitlines()[0]})"
        raise Refusal(
            Problem("warehouse", what, f"`petromargin verify` lists the damage. {RESTORE}")
        ) from error


class RevisionPair(NamedTuple):
    before: Revision
    after: Revision
    weeks: Sequence[date]

    def in_parts(self) -> list["RevisionPair"]:
        """A join holds one side in memory, and so a long restatement is compared a part at a time."""
        starts = range(0, len(self.weeks), WEEKS_JOINED)
        return [self._replace(weeks=self.weeks[start : start + WEEKS_JOINED]) for start in starts]

    def tables(self) -> list[Table]:
        """Those with any file that differs."""
        old, new = self.before.manifest.weekly_files, self.after.manifest.weekly_files
        names = {file.table for name, file in (old | new).items() if old.get(name) != new.get(name)}
        return [t for t in TABLES.values() if t.name in names and t.kind is Kind.WEEKLY and self.weeks]

    def joined(self, table: Table) -> str:
        """SQL for each row as it `was` beside itself as it is `now`."""
        old, new = (
            f"SELECT *, true AS present FROM ({stored_sql(r, table, table.stored_columns)}) WHERE {in_weeks(self.weeks)}"
            for r in (self.before.narrowed_to(self.weeks), self.after.narrowed_to(self.weeks))
        )
        keys = ", ".join(table.stored_keys)
        return f"({old}) AS was FULL JOIN ({new}) AS now USING ({keys})"

    def moved(self, figure: Figure) -> str:
        """SQL for the figures that move by more than dust: `key`, `result`, `week`, `day`, `old`, `new`."""
        table, column = TABLES[figure.table], figure.column
        result = ", ".join(key for key in table.keys if key not in _WHEN)
        return f"""
            SELECT concat_ws('/', {", ".join(table.keys)}) AS key, concat_ws('/', {result}) AS result, week,
                {"date" if "date" in table.keys else "week"} AS day, was.{column} AS old, now.{column} AS new
            FROM {self.joined(table)} WHERE {_differs(table, column)}
        """

    def figures(self, figures: Sequence[Figure]) -> list[Figure]:
        names = {table.name for table in self.tables()}
        return [figure for figure in figures if figure.table in names]


def _differs(table: Table, column: str) -> str:
    """By more than rounding."""
    was, now = f'was."{column}"', f'now."{column}"'
    if next(c.type for c in table.columns if c.name == column) is not SqlType.DOUBLE:
        return f"{was} IS DISTINCT FROM {now}"
    dust = f"least({DUST}, {PRICE_DUST} * abs({was}))" if table.name == "weekly_prices" else DUST
    return f"({was} IS DISTINCT FROM {now} AND coalesce(abs({now} - {was}) >= {dust}, true))"


@refusing_damage()
def weeks_of_dust(pair: RevisionPair) -> list[date]:
    """The weeks that differ by rounding alone, as when the same prices are sent in another unit."""
    weeks = set(pair.weeks)
    with connect(pair.after, []) as connection:
        for table in pair.tables():
            tests = ["was.present IS DISTINCT FROM now.present"]
            tests += [_differs(table, column.name) for column in table.columns if not column.is_key]
            for part in pair._replace(weeks=sorted(weeks)).in_parts():
                rows = part.joined(table)
                moved = connection.execute(f"SELECT DISTINCT week FROM {rows} WHERE {' OR '.join(tests)}")
                weeks -= {week for (week,) in moved.fetchall()}
    return sorted(weeks)


@refusing_damage()
def moves_beyond(
    pair: RevisionPair, sizes: Mapping[Figure, float], never_withdrawn: Collection[Figure]
) -> dict[Figure, tuple[int, Move]]:
    """For each figure that moves by more than its size, how often it does, and its largest move."""
    beyond = {}
    with connect(pair.after, []) as connection:
        for figure in pair.figures(list(sizes)):
            by_part = [
                row
                for part in pair.in_parts()
                for row in connection.execute(f"""
                    SELECT coalesce(abs(new - old), -1) AS size, key, old, new, count(*) OVER ()
                    FROM ({part.moved(figure)})
                    WHERE abs(new - old) > {sizes[figure]} OR ({figure in never_withdrawn} AND new IS NULL)
                    ORDER BY size DESC, key DESC LIMIT 1
                """).fetchall()
            ]
            if by_part:
                _, key, old, new, _ = max(by_part)
                count = sum(row[-1] for row in by_part)
                beyond[figure] = count, Move(figure.table, key, figure.column, old, new)
    return beyond


@refusing_damage()
def moves_by_result(pair: RevisionPair, figures: Sequence[Figure]) -> list[ResultMove]:
    """For each figure, its results, those that move most in their last week first."""
    moves = []
    with connect(pair.after, []) as connection:
        for figure in pair.figures(figures):
            rows = connection.execute(f"""
                SELECT result, count(DISTINCT week), first(new - old ORDER BY abs(new - old) DESC NULLS LAST, day),
                    max(day) AS latest, last(old ORDER BY day) AS last_old, last(new ORDER BY day) AS last_new
                FROM ({pair.moved(figure)}) GROUP BY result
                ORDER BY max(week) DESC, abs(last_new - last_old) DESC NULLS FIRST, result
            """).fetchall()
            moves += [ResultMove(figure.table, row[0], figure.column, *row[1:]) for row in rows]
    return moves


def every_figure_change(pair: RevisionPair) -> Iterator[FigureChange]:
    """Each cell of the stored weekly tables that differs, streamed."""
    with refusing_damage(), connect(pair.after, []) as connection:
        for table in pair.tables():
            stored = table.in_format(pair.before.manifest.format).columns
            cells = ", ".join(_cell(c.name, c.type) for c in stored if not c.is_key)
            if not cells or table.since_format > pair.before.manifest.format:
                continue
            connection.execute(f"""
                SELECT key, cell.name, cell.old, cell.new, cell.change, week FROM (
                    SELECT concat_ws('/', {", ".join(table.keys)}) AS key, week, unnest([{cells}]) AS cell
                    FROM {pair.joined(table)}
                ) WHERE cell.differs ORDER BY week, key, cell.name
            """)
            while rows := connection.fetchmany(FETCHED_ROWS):
                yield from (FigureChange(table.name, *row) for row in rows)


def _cell(column: str, type: SqlType) -> str:
    was, now = f'was."{column}"', f'now."{column}"'
    change = f"{now} - {was}" if type in (SqlType.DOUBLE, SqlType.BIGINT) else "NULL"
    return (
        f"struct_pack(name := {literal(column)}, old := {was}::VARCHAR, new := {now}::VARCHAR, "
        f"change := ({change})::DOUBLE, differs := {was} IS DISTINCT FROM {now})"
    )
