"""The calculation in blocks of weeks, which bound its memory, and the threads that run them."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa

from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.result_checks import Measurement, measure
from petromargin.models.calculation import calculate
from petromargin.models.core.periods import Weeks
from petromargin.models.market import Market
from petromargin.sql.storage.draft import Draft
from petromargin.sql.storage.parquet import ChangedRows, Digests, changed_rows, rows_in_weeks
from petromargin.sql.tables import TABLES

PLANT_WEEKS_PER_BLOCK = 115_000  # about 100 MB on each thread; smaller blocks take longer in all
MAX_WEEKS_PER_BLOCK = 350
THREADS = 2  # while one calculates a block, the other encodes and measures the last
# The engine's many small steps hold the interpreter's lock, so two threads in it at once only slow each other.
_ENGINE = threading.Lock()


@dataclass(frozen=True)
class Block:
    stage: str
    weeks: Weeks
    published: Digests
    measured: bool  # for the checks on results


@dataclass(frozen=True)
class Calculated:
    """What comes back from a block: little enough to cross a network."""

    weeks: Weeks
    tables: list[ChangedRows]
    measures: list[Measurement]


Runner = Callable[[list[Block]], Iterator[Calculated]]


def is_large(market: Market, weeks: Weeks) -> bool:
    return len(weeks) * len(market.inputs.capacity) > PLANT_WEEKS_PER_BLOCK


def weeks_per_block(market: Market, stage: str) -> int:
    plants = len(market.inputs.capacity) if stage == "plants" else 0
    return min(MAX_WEEKS_PER_BLOCK, max(1, PLANT_WEEKS_PER_BLOCK // max(plants, 1)))


def split(market: Market, stage: str, weeks: Weeks, published: Digests, *, measured: bool) -> list[Block]:
    size = weeks_per_block(market, stage)
    parts = [weeks[start : start + size] for start in range(0, len(weeks), size)]
    return [Block(stage, part, published.of_weeks(part.fridays.tolist()), measured) for part in parts]


def run_block(market: Market, block: Block) -> Calculated:
    """Calculate a block, encode the rows that differ from those published, and measure their weeks."""
    with _ENGINE:
        frames = calculate(market, block.weeks, [block.stage])
    tables = [
        changed_rows(TABLES[name], frames.get(name), block.published)
        for name in sorted({*frames, *block.published.by_table})
    ]
    if not block.measured:
        return Calculated(block.weeks, tables, [])
    changed = {week for rows in tables for week in (*rows.digests, *rows.emptied)}
    measures = measure({name: rows_in_weeks(frame, changed) for name, frame in frames.items()})
    return Calculated(block.weeks, tables, measures)


def calculate_into(
    draft: Draft,
    run: Runner,
    market: Market,
    stage: str,
    weeks: Weeks,
    progress: Progress,
    *,
    measured: bool = True,
) -> list[Measurement]:
    """Stage the rows of one stage that differ from those of the draft's base. Gives their measures."""
    measures: list[Measurement] = []
    progress.step(stage, done := 0, len(weeks))
    for block in run(split(market, stage, weeks, draft.published_digests(stage), measured=measured)):
        for rows in block.tables:
            draft.add(stage, rows)
        measures += block.measures
        done += len(block.weeks)
        progress.step(stage, done, len(weeks))
    return measures


@contextmanager
def on_threads(market: Market) -> Iterator[Runner]:
    """NumPy and Arrow release the interpreter's lock, so threads share the work and the inputs."""
    pool = ThreadPoolExecutor(THREADS)

    def run(blocks: list[Block]) -> Iterator[Calculated]:
        for future in as_completed(pool.submit(run_block, market, block) for block in blocks):
            yield future.result()

    try:
        yield run
    finally:
        pool.shutdown(cancel_futures=True)
        pa.default_memory_pool().release_unused()  # to the system, for whatever runs next
