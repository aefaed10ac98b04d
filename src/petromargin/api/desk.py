"""A desk, from Python: publishing, reading, and what-ifs in memory."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from petromargin.api.arguments import (
    AsOf,
    Assignments,
    Day,
    Number,
    to_as_of,
    to_assignments,
    to_date,
    to_date_if_given,
    to_moment,
    to_number,
)
from petromargin.api.questions import Questions
from petromargin.api.view import View, WhatIf, whole_table
from petromargin.assets.publishing.request import (
    Outcome,
    Request,
    RequestOptions,
    RunKind,
    backfill_request,
    day_request,
    run_request,
)
from petromargin.data.desk_folder import find_desk
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import scratch_folder

if TYPE_CHECKING:
    import dagster as dg
    import pandas as pd
    import sqlalchemy

    from petromargin.assets.answers.case import Case
    from petromargin.assets.scenarios.kept_desk import KeptDesk
    from petromargin.sql.storage.warehouse import Revision

LOG = logging.getLogger("petromargin")


class Desk(Questions):
    """An existing desk: the folder given, else PETROMARGIN_DESK, else the current folder.

    Tables and answers are the latest revision's. What needs only prices (`scenario`, `simulate`, `exposures`,
    `quotes`, `fixings`, `fit_follows`, `back_test`) reads the desk's files, once until they change.

    Dates are `datetime.date`, ISO text, or NumPy's or pandas'. `as_of` is a revision's number, a date or a moment.
    Bad input raises `Refusal`, and a held run `Held`; nothing is published then.
    """

    def __init__(self, folder: Path | str | None = None) -> None:
        self.path = find_desk(folder)
        self._said: set[str] = set()

    def __repr__(self) -> str:
        return f"Desk({str(self.path)!r})"

    def __reduce__(self) -> tuple[type["Desk"], tuple[Path]]:
        """A worker process gets the folder, and loads it for itself."""
        return type(self), (self.path,)

    def run(
        self,
        week: "Day | None" = None,
        *,
        day: "Day | None" = None,
        catch_up: bool = False,
        accept: bool = False,
        allow_removals: bool = False,
        dry_run: bool = False,
        report: bool = True,
        reason: str = "",
    ) -> Outcome:
        """The Friday job: fetch, publish and report one week; the latest to have closed, unless given.

        `catch_up` adds the weeks missed since the last published one. `day` publishes only daily and
        monthly margins, through that day.
        """
        options = RequestOptions(
            accept=accept, allow_removals=allow_removals, dry_run=dry_run, report=report, reason=reason
        )
        friday = to_date_if_given(week)
        if day is None:
            return self._launch(run_request(friday, catch_up=catch_up, **options))
        if friday or catch_up:
            raise Refusal(Problem("", "day goes with neither week nor catch_up", "Give one or the other."))
        return self._launch(day_request(to_date(day), **options))

    def backfill(
        self,
        first: Day,
        last: Day,
        *,
        accept: bool = False,
        allow_removals: bool = False,
        dry_run: bool = False,
        report: bool = True,
        reason: str = "",
    ) -> Outcome:
        """Publish the weeks from the one that `first` falls in to the one that `last` does."""
        options = RequestOptions(
            accept=accept, allow_removals=allow_removals, dry_run=dry_run, report=report, reason=reason
        )
        return self._launch(backfill_request(to_date(first), to_date(last), **options))

    def correct(
        self,
        file: "Path | str | pd.DataFrame",
        reason: str,
        *,
        accept: bool = False,
        allow_removals: bool = False,
        dry_run: bool = False,
        report: bool = True,
    ) -> Outcome:
        """File corrected prices (date, series, value) and restate the weeks that they touch.

        A missing value withdraws a quote. A DataFrame's rows are numbered as a file's, from 2.
        """
        from petromargin.data.scenarios.scenario_changes import as_csv

        options = RequestOptions(
            accept=accept, allow_removals=allow_removals, dry_run=dry_run, report=report, reason=reason
        )
        if isinstance(file, str | PathLike):
            return self._launch(Request(RunKind.CORRECTION, correction=Path(file), **options))
        with scratch_folder() as folder:
            path = folder / "DataFrame.csv"
            path.write_bytes(as_csv(file))
            try:
                return self._launch(Request(RunKind.CORRECTION, correction=path, **options))
            except Refusal as refusal:
                refusal.problems = tuple(
                    _renamed(each, str(path), "the DataFrame") for each in refusal.problems
                )
                raise

    def undo(
        self,
        revision: Number,
        reason: str = "",
        *,
        accept: bool = False,
        allow_removals: bool = False,
        dry_run: bool = False,
        report: bool = True,
    ) -> Outcome:
        """Cancel the corrections that a revision brought in."""
        if (number := to_number(revision)) is None:
            raise Refusal(
                Problem("", f"{revision!r} is not a revision's number", "The `releases` table has them.")
            )
        why = reason.strip() or f"Undo of revision {number}"
        options = RequestOptions(
            accept=accept, allow_removals=allow_removals, dry_run=dry_run, report=report, reason=why
        )
        return self._launch(Request(RunKind.CORRECTION, undo=number, **options))

    def table(self, name: str, *, as_of: "AsOf | None" = None, scenario: str | None = None) -> "pd.DataFrame":
        """A whole table, in order of its key."""
        return self.query(whole_table(name), as_of=as_of, scenario=scenario)

    def query(self, sql: str, *, as_of: "AsOf | None" = None, scenario: str | None = None) -> "pd.DataFrame":
        """The result of one SELECT, in DuckDB's dialect."""
        from petromargin.sql.database import query

        return query(self._revision(as_of, scenario), sql)

    def engine(self, *, as_of: "AsOf | None" = None, scenario: str | None = None) -> "sqlalchemy.Engine":
        """A SQLAlchemy engine on one revision. It keeps showing that revision whatever is published later."""
        from petromargin.sql.database import engine

        return engine(self._revision(as_of, scenario))

    def view(self, *, as_of: "AsOf | None" = None, scenario: str | None = None) -> View:
        """One revision, by default the latest, or the saved results of a scenario."""
        return View(self._kept.case(self._revision(as_of, scenario)))

    def scenario(
        self,
        *,
        shock: Assignments = (),
        set: Assignments = (),
        follow: bool = False,
        first: "Day | None" = None,
        last: "Day | None" = None,
        model: Mapping[str, object] | None = None,
        rows: "Mapping[str, pd.DataFrame] | None" = None,
        as_of: "AsOf | None" = None,
    ) -> WhatIf:
        """A what-if in memory, by default for the latest week. It writes nothing.

        `shock` and `set` are written as in the command, or as mappings: `set={"brent": 100}`. `model` has keys,
        nested as in the files, and `rows` a DataFrame for each feed. `as_of` starts from a revision's inputs.
        """
        from petromargin.assets.scenarios.evaluation import evaluate
        from petromargin.assets.scenarios.scenario_notes import of_lone_leaders
        from petromargin.data.scenarios.scenario_changes import Changes

        levels = to_assignments(set, signed=False)
        changes = Changes.given(
            to_assignments(shock, signed=True), model, rows, levels=levels, follow=bool(follow)
        )
        revision = None if as_of is None else self._kept.as_of(to_as_of(as_of))
        found = evaluate(
            self._kept.baseline(to_date_if_given(first), to_date_if_given(last), revision), changes
        )
        self._warn([*of_lone_leaders(found.desk), *map(str, found.warnings)])
        return WhatIf(found)

    def save_scenario(
        self,
        name: str,
        *,
        shock: Assignments = (),
        set: Assignments = (),
        follow: bool | None = None,
        first: "Day | None" = None,
        last: "Day | None" = None,
        as_of: "AsOf | None" = None,
    ) -> View:
        """The command `scenario`: run scenarios/NAME/ with these changes added, and replace its results and page."""
        from petromargin.assets.scenarios.running import run_scenario

        run = run_scenario(
            self.path,
            name,
            to_date_if_given(first),
            to_date_if_given(last),
            to_assignments(shock, signed=True),
            levels=to_assignments(set, signed=False),
            follow=None if follow is None else bool(follow),
            as_of=None if as_of is None else self._kept.as_of(to_as_of(as_of)).number,
        )
        self._warn([*run.cautions, *map(str, run.warnings)])
        return View(self._kept.case(run.results))

    def back_test(self, known_by: Day, *, first: "Day | None" = None, last: "Day | None" = None) -> View:
        """The weeks as they could have been worked out then, from only the quotes that had been published.

        By default the last week that had closed. The model and the other feeds are today's.
        """
        from petromargin.assets.scenarios.back_test import back_test

        moment = to_moment(known_by)
        then = self._kept.published_by(moment)
        found = back_test(self._kept.loader(), moment, then, to_date_if_given(first), to_date_if_given(last))
        return View(found.case(f"the quotes known by {moment:%Y-%m-%d %H:%M %Z}"))

    @cached_property
    def _kept(self) -> "KeptDesk":
        from petromargin.assets.scenarios.kept_desk import KeptDesk

        return KeptDesk(self.path)

    def _case(self) -> "Case":
        return self._kept.case(self._revision(None))

    def _case_of_prices(self, week: date | None) -> "Case":
        return self._kept.baseline(week, week).case("the desk's files")

    def _warn(self, lines: list[str]) -> None:
        """Each once, so that a loop of what-ifs does not bury a notebook."""
        for line in lines:
            if line not in self._said:
                self._said.add(line)
                LOG.warning(line)

    def _launch(self, request: Request) -> Outcome:
        from petromargin.pipelines.launch import launch

        return launch(self.path, request)

    def _revision(self, as_of: "AsOf | None", scenario: str | None = None) -> "Revision":
        from petromargin.assets.desk.opening import open_revision

        if as_of is not None and scenario is not None:
            raise Refusal(
                Problem("", "a saved scenario has no revisions", "Give as_of or scenario, not both.")
            )
        when = to_as_of(as_of)
        return open_revision(
            self.path, self._kept.as_of(when).number if isinstance(when, datetime) else when, scenario
        )


def _renamed(problem: Problem, old: str, new: str) -> Problem:
    return replace(problem, where=problem.where.replace(old, new), what=problem.what.replace(old, new))


def build_definitions(desk: Desk | Path | str, *, prefix: str | None = None) -> "dg.Definitions":
    """A desk's assets, checks, jobs, schedules and sensors, to merge with a team's own Dagster definitions.

    With a prefix, asset keys are `[prefix, table]`, and every other name starts with `prefix_`.
    """
    from petromargin.pipelines.building import desk_definitions
    from petromargin.pipelines.resource import HostedDesk

    return desk_definitions(HostedDesk(prefix, desk.path if isinstance(desk, Desk) else find_desk(desk)))
