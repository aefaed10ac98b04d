"""`python -m benchmarks.workbench`: the real server, warm, against the `scenario` command in the same run."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.desks import LAST_WEEK, scaled_desk, weeks_before, write_desk
from petromargin.assets.desk.new_desk import sample_desk_files
from petromargin.models.core.calendar import WEEK
from tests.support.workbench import Explorer, exploring

WHAT_IF_TARGET = 1 / 10
CURVE_TARGET = 1 / 20
CURVE = "another week's curve, with its plants"


def median_seconds(work: Callable[[int], object], repeats: int) -> float:
    """`work` is given a new number each time, so that no answer can be a kept one. The first is not timed."""
    seconds = []
    for turn in range(repeats + 1):
        start = time.perf_counter()
        work(turn)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:])


def command(desk: Path, *arguments: object) -> None:
    line = [sys.executable, "-m", "petromargin", *map(str, arguments), "--desk", str(desk)]
    subprocess.run(line, check=True, capture_output=True)


def requests_to_time(server: Explorer) -> dict[str, Callable[[int], object]]:
    """Each what-if is whole: floors, ranks, margins, earnings, a curve and trade, on both sides."""
    plants = [plant for plant, _ in server.get("what_if_form")["options"]["plants"]]

    def what_if(kind: str, follow: bool = False, **fields: str) -> object:
        form = {"changes": [{"kind": kind, **fields}], "follow": follow, "product": "ethylene"}
        outcome = server.post("what_if", form)
        assert outcome["trade"], outcome["trade_refused"]
        return outcome

    def curve(turn: int) -> object:
        week = LAST_WEEK - turn * WEEK
        server.get("plants", week=week)
        return server.get("curve", product="ethylene", where="northeast_asia", basis="available", week=week)

    return {
        "what-if: a price moved": lambda n: what_if("move", name="naphtha", amount=f"+{10 + n}%"),
        "what-if: a price set, with followers": lambda n: what_if(
            "set", True, name="brent", amount=f"{90 + n}"
        ),
        "what-if: a duty": lambda n: what_if("duty", importer="CN", commodity="naphtha", percent=f"{20 + n}"),
        "what-if: a plant closed": lambda n: what_if("close", plant=plants[n]),
        "what-if: a plant idled": lambda n: what_if("idle", plant=plants[n]),
        "what-if: a plant built": lambda n: what_if(
            "build", name="New", owner="New", site=f"Site {n}", country="CN", process="pdh", capacity="600"
        ),
        "what-if: a yield": lambda n: what_if(
            "yield", stream="cracker_naphtha.feedstocks.naphtha", quantity=f"{3 + n / 100}"
        ),
        CURVE: curve,
    }


def measure(title: str, desk: Path, weeks: int, repeats: int, *, has_targets: bool) -> None:
    first, last = weeks_before(weeks)
    command(desk, "backfill", "--from", first, "--to", last)
    yardstick_s = median_seconds(
        lambda n: command(desk, "scenario", "a", "--shock", f"naphtha=+{10 + n}%"), 3
    )
    print(f"\n{title}\n{'the scenario command, with one shock':<44}{1000 * yardstick_s:7.0f} ms", flush=True)
    with exploring(desk) as server:
        for name, work in requests_to_time(server).items():
            seconds = median_seconds(work, repeats)
            ratio = seconds / yardstick_s
            target = CURVE_TARGET if name == CURVE else WHAT_IF_TARGET
            verdict = f"  target {target:g}: {'met' if ratio <= target else 'MISSED'}" * has_targets
            print(f"{name:<44}{1000 * seconds:7.0f} ms{ratio:7.3f}{verdict}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=5000)
    parser.add_argument("--weeks", type=int, default=680, help="more than the repeats, and at most 680")
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        big = write_desk(Path(scratch, "big"), scaled_desk(options.plants))
        measure(f"{options.plants:,} plants", big, options.weeks, options.repeats, has_targets=True)
        sample = write_desk(Path(scratch, "sample"), sample_desk_files(LAST_WEEK))
        measure("The sample", sample, options.weeks, options.repeats, has_targets=False)


if __name__ == "__main__":
    main()
