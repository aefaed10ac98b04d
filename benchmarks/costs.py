"""What a whole command costs in time and memory, with the processes that it starts."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

SAMPLE_EVERY_S = 0.02
# A child's peak memory starts from its parent's, so a small process in between does the measuring.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_s: float
    largest_process_mb: float
    all_processes_mb: float  # the most that they held at one time; 0 unless it was sampled


def cost_of(line: Sequence[object], *, sample_memory: bool = False) -> Cost:
    """Sampling memory takes a share of a core, so such a run's time should not be used."""
    os.sync()
    held_mb = 0.0
    with psutil.Popen(
        [sys.executable, "-c", MEASURE, *map(str, line)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        while True:
            with suppress(subprocess.TimeoutExpired):
                figures, errors = process.communicate(timeout=SAMPLE_EVERY_S if sample_memory else None)
                break
            held_mb = max(held_mb, _held_by_children_mb(process))
        if process.returncode:
            raise SystemExit(f"{line} failed:\n{errors}")
    seconds, cpu_s, peak = map(float, figures.split())
    return Cost(seconds, cpu_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, held_mb)


def _held_by_children_mb(parent: psutil.Process) -> float:
    """By proportional set size, which counts a shared page once; where there is none, by resident size."""
    held = 0
    with suppress(psutil.NoSuchProcess):
        for child in parent.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                held += child.memory_full_info().pss if psutil.LINUX else child.memory_info().rss
    return held / 1e6
