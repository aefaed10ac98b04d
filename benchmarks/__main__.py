"""`make bench`: whole commands on generated desks, as ratios to yardsticks measured in the same run."""

import argparse
import os
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.commands import Commands


class Ratio(NamedTuple):
    title: str
    of: Callable[[Commands], float]
    target: float | None = None


def _net(run: Commands, seconds: float) -> float:
    return seconds - run.start_up


def _against_backfill(run: Commands, seconds: float) -> float:
    return _net(run, seconds) / _net(run, run.backfill)


def _peak_gb(run: Commands, measure: str) -> float:
    return (
        float(max(getattr(cost, measure) for cost in (run.backfill_memory, run.changed_yield_memory))) / 1000
    )


MEASURES = {
    "backfill": [
        Ratio(
            "Full backfill, less start-up / write floor", lambda r: _net(r, r.backfill) / r.write_floor, 1.8
        ),
    ],
    "yield": [
        Ratio("A changed yield / full backfill", lambda r: r.changed_yield / r.backfill, 2),
        Ratio("… both less start-up", lambda r: _against_backfill(r, r.changed_yield), 2),
    ],
    "memory": [
        Ratio("Peak memory of all processes at once, GB", lambda r: _peak_gb(r, "all_processes_mb"), 0.6),
        Ratio("Peak memory of the largest process, GB", lambda r: _peak_gb(r, "largest_process_mb"), 0.6),
    ],
    "growth": [
        Ratio(
            "Ten times the plants, less start-up", lambda r: 1 / _against_backfill(r, r.tenth_of_plants), 11
        ),
        Ratio("Twice the weeks, less start-up", lambda r: 1 / _against_backfill(r, r.half_of_weeks)),
        Ratio(
            "Peak memory, all weeks / half",
            lambda r: r.backfill_memory.all_processes_mb / r.half_of_weeks_memory.all_processes_mb,
        ),
        Ratio("One new week, all published / 10 published", lambda r: r.new_week / r.early_week, 2),
    ],
    "week": [
        Ratio("One new week / importing the three libraries", lambda r: r.new_week / r.three_imports, 1.3)
    ],
    "report": [
        Ratio(
            "One new week with its report / the three libraries", lambda r: r.reported_week / r.three_imports
        ),
    ],
    "correction": [
        Ratio("A correction / importing the three libraries", lambda r: r.correction / r.three_imports, 1.3),
        Ratio("A correction / one new week", lambda r: r.correction / r.new_week, 1.5),
    ],
    "start-up": [
        Ratio("Start-up / importing the three libraries", lambda r: r.start_up / r.three_imports, 1.5),
        Ratio("--help / importing pandas and duckdb", lambda r: r.usage / r.two_imports, 0.5),
    ],
    "query": [Ratio("query / importing pandas and duckdb", lambda r: r.query / r.two_imports, 2)],
    "scenario": [Ratio("A one-week scenario / one new week", lambda r: r.scenario / r.new_week, 1)],
    "draws": [
        Ratio(
            "10,000 draws of the sample's margins / one scenario",
            lambda r: r.sample_draws / r.sample_scenario,
            1,
        ),
    ],
    "baseline": [
        Ratio("Plain Python / full backfill, less start-up", lambda r: r.plain_python / _net(r, r.backfill)),
    ],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=MEASURES, default=list(MEASURES), help="measures to take"
    )
    parser.add_argument("--plants", type=int, default=5000)
    parser.add_argument("--weeks", type=int, default=680, help="at most 680")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}; median time and highest memory of {options.repeats}\n")
    with tempfile.TemporaryDirectory() as scratch:
        commands = Commands(Path(scratch), options.plants, options.weeks, options.repeats)
        results = [(ratio, ratio.of(commands)) for name in options.only for ratio in MEASURES[name]]
    print()
    for (title, _, target), figure in results:
        verdict = "" if target is None else f"  target {target:g}: {'met' if figure <= target else 'MISSED'}"
        print(f"{title:<58}{figure:7.2f}{verdict}")


if __name__ == "__main__":
    main()
