"""One week of one revision: its tables with nothing later in them, and its model."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TypedDict, TypeVar, cast

import duckdb

from petromargin.assets.answers.case import Case
from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.report.page import is_invented
from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.dated_changes import model_on
from petromargin.models.assumptions.schema import Entry, Model
from petromargin.models.core.calendar import WEEK, last_closed_week
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.wording import from_name
from petromargin.models.margins.route_margins import MarginKey
from petromargin.models.margins.routes import all_units
from petromargin.sql.database import connect
from petromargin.sql.storage.warehouse import RESTORE, Revision
from petromargin.sql.table_sql import stored_sql, view_sql
from petromargin.sql.tables import TABLES

YEAR = 52 * WEEK
Row = TypeVar("Row", bound=Mapping[str, object])  # a TypedDict of a query's columns


class PlantFacts(TypedDict):
    plant: str
    name: str
    owner: str
    site: str
    country: str
    process: str


@dataclass(frozen=True)
class Selection:
    """A query's result. It may have more columns than a row's type names, for the page's scripts, but not fewer."""

    _result: duckdb.DuckDBPyConnection

    def rows(self, kind: type[Row]) -> list[Row]:
        return _as_rows(kind, [column[0] for column in self._result.description], self._result.fetchall())

    def arrays(self, kind: type[Row]) -> list[Row]:
        """As `rows`, for long lists: each is a numpy array, masked where it has nulls."""
        columns = self._result.fetchnumpy()
        return _as_rows(kind, list(columns), zip(*columns.values(), strict=True))


def _as_rows(kind: type[Row], names: list[str], rows: Iterable[Iterable[object]]) -> list[Row]:
    if absent := kind.__annotations__.keys() - set(names):
        raise TypeError(f"the query for {kind.__name__} lacks {', '.join(sorted(absent))}")
    return [cast(Row, dict(zip(names, row, strict=True))) for row in rows]


@dataclass(frozen=True)
class ReportWeek:
    """Its SQL may call `this_week()`, and every weekly table has a `week` column."""

    revision: Revision
    week: date
    connection: duckdb.DuckDBPyConnection

    @cached_property
    def dated_model(self) -> Model:
        """The model that the revision was made from, with its `changes`."""
        if self.is_scenario:
            return archived(self.revision).model
        names = [name for name in self.revision.manifest.inputs if name.startswith("model/")]
        return load_model(Snapshot({name: self.revision.input_file(name) for name in names}))

    @cached_property
    def model(self) -> Model:
        return model_on(self.dated_model, self.week)

    @cached_property
    def case(self) -> Case:
        """For the questions that it answers. It has no later week, and no base even if it is a scenario's."""
        whole = Case.of_revision(self.revision)
        return replace(
            whole,
            fridays=whole.weeks(None, self.week),
            load=lambda: archived(self.revision).market,
            read=lambda sql, parameters: self.connection.execute(sql, parameters).df(),
        )

    @cached_property
    def plants(self) -> dict[str, PlantFacts]:
        """Each plant as it stood that week, by id."""
        rows = self.select(f"""
            SELECT plant, coalesce(nullif(name, ''), plant) AS name, owner, site, country, process
            FROM {plants_in_force()}
        """).rows(PlantFacts)
        for row in rows:
            row["process"] = self.label("processes", row["process"])
        return {row["plant"]: row for row in rows}

    @property
    def is_scenario(self) -> bool:
        return self.revision.manifest.kind == "scenario"

    @property
    def is_invented(self) -> bool:
        return is_invented(self.revision)

    @property
    def forward_after(self) -> date | None:
        """The last week that had closed when a scenario was run, if this one had not."""
        closed = last_closed_week(self.revision.manifest.published_at)
        return closed if self.is_scenario and self.week > closed else None

    @property
    def release_date(self) -> date:
        return self.revision.manifest.weeks[self.week].release_date

    def label(self, section: str, name: str) -> str:
        return label_in(getattr(self.model, section), name)

    def select(self, sql: str) -> Selection:
        return Selection(self.connection.execute(sql))


def label_in(entries: Mapping[str, Entry], name: str) -> str:
    return (entries[name].label if name in entries else None) or from_name(name)


def margin_labels(model: Model, key: MarginKey) -> tuple[str, str, str]:
    margin = model.margins[key.margin]
    return (
        label_in(model.margins, key.margin),
        label_in(margin.routes, key.route),
        label_in(margin.terms, key.terms),
    )


def margin_unit(model: Model, key: MarginKey) -> str:
    route = model.margins[key.margin].routes[key.route]
    return f"USD/{model.commodities[model.processes[all_units(route)[0]].product].unit}"


def plants_in_force(week: date | None = None) -> str:
    """SQL for the rows of `plants` that stood in a week, by default the report's."""
    day = f"DATE '{week}'" if week else "this_week()"
    return f"(FROM plants WHERE {day} BETWEEN coalesce(valid_from, {day}) AND coalesce(valid_to, {day}))"


@contextmanager
def open_report_week(revision: Revision, week: date) -> Iterator[ReportWeek]:
    """Views such as averages are built on the tables as cut, so they too stop at the week."""
    try:
        with connect(revision, []) as connection:
            connection.execute(f"CREATE MACRO this_week() AS DATE '{week}'")
            connection.execute("CREATE MACRO day_number(day) AS day - DATE '1970-01-01'")
            for table in TABLES.values():
                sql = view_sql(revision, table)
                if table.kind == "weekly":
                    sql = f"FROM ({stored_sql(revision, table, table.stored_columns)}) WHERE week <= this_week()"
                connection.execute(f"CREATE VIEW {table.name} AS {sql}")
            yield ReportWeek(revision, week, connection)
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise Refusal(Problem(f"revision {revision.number}", f"cannot be read: {error}", RESTORE)) from error
