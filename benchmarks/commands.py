"""The commands that are timed, on generated desks. Each is run when its cost is first asked for."""

import re
import shutil
import statistics
import sys
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks import yardsticks
from benchmarks.costs import Cost, cost_of
from benchmarks.desks import (
    LAST_WEEK,
    NEW_WEEK_FILE,
    scaled_desk,
    weeks_before,
    without_last_week,
    write_desk,
)
from petromargin.assets.desk.new_desk import sample_desk_files
from petromargin.models.core.calendar import WEEK

PYTHON = [sys.executable, "-c"]
PETROMARGIN = [sys.executable, "-m", "petromargin"]
NEW_WEEK = ["run", "--week", LAST_WEEK]
SCENARIO = ["scenario", "dearer", "--shock", "naphtha=+10%"]
# A new process, as a command is: it loads the desk, draws every quoted price, and works out every margin.
SIMULATE = """
import sys, numpy, pandas, petromargin
desk = petromargin.Desk(sys.argv[1])
latest = desk.quotes().groupby("series")["usd"].last()
moves = numpy.random.default_rng(1).lognormal(0, 0.1, (10_000, len(latest)))
margins = desk.simulate(pandas.DataFrame(latest.to_numpy() * moves, columns=latest.index))
assert margins["draw"].nunique() == 10_000
"""

Files = dict[str, bytes]


class Command(NamedTuple):
    line: Sequence[object]
    prepare: Callable[[], object] = lambda: None  # before each run


class Commands:
    """Each property is a median time in seconds, unless its name says otherwise."""

    def __init__(self, scratch: Path, plants: int, weeks: int, repeats: int) -> None:
        self.scratch, self.plants, self.weeks, self.repeats = scratch, plants, weeks, repeats
        self.files, new_prices = without_last_week(scaled_desk(plants))
        self.arrival = {NEW_WEEK_FILE: new_prices}
        first, self.last_published = weeks_before(weeks, LAST_WEEK - WEEK)
        self.three_weeks = [first + n * WEEK for n in (0, weeks // 2, weeks - 1)]

    @cached_property
    def three_imports(self) -> float:
        return self._importing("dagster, pandas, great_expectations")

    @cached_property
    def two_imports(self) -> float:
        return self._importing("pandas, duckdb")

    @cached_property
    def usage(self) -> float:
        return self._time("--help", Command([*PETROMARGIN, "--help"]))

    @cached_property
    def start_up(self) -> float:
        tiny = self._backfill("tiny", yardsticks.TINY_DESK, 1, LAST_WEEK)
        return self._time("start-up: one week of a tiny desk", tiny)

    @cached_property
    def backfill(self) -> float:
        return self._time(
            f"backfill of {self.plants:,} plants, {self.weeks} weeks", self._history(self.weeks)
        )

    @cached_property
    def tenth_of_plants(self) -> float:
        files = without_last_week(scaled_desk(self.plants // 10))[0]
        tenth = self._backfill("tenth", files, self.weeks, self.last_published)
        return self._time("backfill of a tenth of the plants", tenth)

    @cached_property
    def half_of_weeks(self) -> float:
        return self._time("backfill of half the weeks", self._history(self.weeks // 2))

    @cached_property
    def write_floor(self) -> float:
        seconds, rows = yardsticks.write_floor(self._published(self.weeks), self.scratch, self.repeats)
        _show(f"write floor: {rows:,} rows", f"{seconds:7.2f} s")
        return seconds

    @cached_property
    def plain_python(self) -> float:
        seconds = (
            yardsticks.baseline_seconds_a_week(self._published(self.weeks), self.three_weeks) * self.weeks
        )
        _show("plain Python, scaled from 3 weeks; its figures agree", f"{seconds:7.2f} s")
        return seconds

    @cached_property
    def changed_yield(self) -> float:
        return self._time("a changed naphtha yield, restating every week", self._changed_yield())

    @cached_property
    def new_week(self) -> float:
        return self._new_week(self.weeks)

    @cached_property
    def early_week(self) -> float:
        return self._new_week(10)

    @cached_property
    def reported_week(self) -> float:
        return self._time("one new week, with its report", self._on_copy(self.weeks, self.arrival, NEW_WEEK))

    @cached_property
    def correction(self) -> float:
        fix = self.scratch / "fix.csv"
        fix.write_text(f"date,series,value\n{self.three_weeks[1]},naphtha_europe,777\n")
        correct = ["correct", fix, "--reason", "benchmark", "--no-report"]
        return self._time("a correction of one quote", self._on_copy(self.weeks, {}, correct))

    @cached_property
    def scenario(self) -> float:
        return self._time("a one-week scenario, with its page", self._on_copy(self.weeks, {}, SCENARIO))

    @cached_property
    def query(self) -> float:
        curve = f"FROM cost_curves WHERE week = '{self.three_weeks[1]}' AND product = 'ethylene'"
        curve += " AND region = 'europe' AND basis = 'available'"
        line = [*PETROMARGIN, "query", curve, "--format", "csv", "--desk", self._published(self.weeks)]
        return self._time("query of one week's curve", Command(line))

    @cached_property
    def sample_scenario(self) -> float:
        line = [*PETROMARGIN, *SCENARIO, "--desk", self._sample_desk]
        return self._time("a one-week scenario on the sample", Command(line))

    @cached_property
    def sample_draws(self) -> float:
        return self._time(
            "10,000 draws of the sample's margins", Command([*PYTHON, SIMULATE, self._sample_desk])
        )

    @cached_property
    def backfill_memory(self) -> Cost:
        return self._memory("backfill", self._history(self.weeks))

    @cached_property
    def half_of_weeks_memory(self) -> Cost:
        return self._memory("backfill of half the weeks", self._history(self.weeks // 2))

    @cached_property
    def changed_yield_memory(self) -> Cost:
        return self._memory("a changed yield", self._changed_yield())

    def _importing(self, modules: str) -> float:
        return self._time(f"import {modules}", Command([*PYTHON, f"import {modules}"]))

    def _new_week(self, published: int) -> float:
        command = self._on_copy(published, self.arrival, [*NEW_WEEK, "--no-report"])
        return self._time(f"one new week, {published} published", command)

    def _changed_yield(self) -> Command:
        model, last = "model/processes.toml", self.last_published
        changed = re.sub(rb"(feedstocks = \{ naphtha = )[\d.]+", rb"\g<1>3.15", self.files[model])
        assert changed != self.files[model]
        return self._on_copy(self.weeks, {model: changed}, ["backfill", "--from", last, "--to", last])

    @cached_property
    def _sample_desk(self) -> Path:
        desk = write_desk(self.scratch / "sample", sample_desk_files(LAST_WEEK))
        cost_of(
            [*PETROMARGIN, "backfill", "--desk", desk, "--from", LAST_WEEK, "--to", LAST_WEEK, "--no-report"]
        )
        return desk

    def _backfill(self, name: str, files: Files, weeks: int, last: date) -> Command:
        desk = self.scratch / name

        def prepare() -> None:
            shutil.rmtree(desk, ignore_errors=True)
            write_desk(desk, files)

        first, _ = weeks_before(weeks, last)
        return Command([*PETROMARGIN, "backfill", "--desk", desk, "--from", first, "--to", last], prepare)

    def _history(self, weeks: int) -> Command:
        return self._backfill(f"{weeks} weeks", self.files, weeks, self.last_published)

    def _published(self, weeks: int) -> Path:
        """The desk that `_history` leaves."""
        if not (desk := self.scratch / f"{weeks} weeks").exists():
            _run(self._history(weeks))
        return desk

    def _on_copy(self, weeks: int, files: Files, arguments: Sequence[object]) -> Command:
        """A command on a copy of a published desk, once these files have been dropped into it."""
        desk = self.scratch / "copy"

        def prepare() -> None:
            shutil.rmtree(desk, ignore_errors=True)
            write_desk(shutil.copytree(self._published(weeks), desk), files)

        return Command([*PETROMARGIN, *arguments, "--desk", desk], prepare)

    def _time(self, title: str, command: Command) -> float:
        costs = [_run(command) for _ in range(self.repeats)]
        cost = Cost(*map(statistics.median, zip(*costs, strict=True)))
        _show(title, f"{cost.seconds:7.2f} s{cost.cpu_s:7.2f} s of CPU{cost.largest_process_mb:6.0f} MB")
        return cost.seconds

    def _memory(self, title: str, command: Command) -> Cost:
        costs = [_run(command, sample_memory=True) for _ in range(self.repeats)]
        cost = Cost(*map(max, zip(*costs, strict=True)))
        held = f"{cost.all_processes_mb:7.0f} MB in all, {cost.largest_process_mb:.0f} in the largest process"
        _show(f"memory of {title}", held)
        return cost


def _run(command: Command, *, sample_memory: bool = False) -> Cost:
    command.prepare()
    return cost_of(command.line, sample_memory=sample_memory)


def _show(title: str, figures: str) -> None:
    print(f"{title:<58}{figures}", flush=True)
