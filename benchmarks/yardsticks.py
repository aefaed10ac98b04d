"""What the commands are measured against."""

import statistics
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.baseline import Feeds, Week, assert_same
from benchmarks.desks import LAST_WEEK
from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.opening import open_revision
from petromargin.sql.database import query

TINY_DESK = {
    "model/tiny.toml": b"""\
note = "Invented."
commodities = { propane = {}, propylene = {} }
series.propane = { commodity = "propane", unit = "USD/t", frequency = "weekly" }
series.propylene = { commodity = "propylene", unit = "EUR/t", frequency = "weekly" }
books.spot.prices = { propane = "propane", propylene = "propylene" }
processes.pdh = { product = "propylene", feedstocks = { propane = 1.2 } }
margins.pdh = { routes.plain.units = ["pdh"], terms.spot.book = "spot" }
""",
    "feeds/prices/invented.csv": f"date,series,value\n{LAST_WEEK},propane,500\n{LAST_WEEK},propylene,900\n".encode(),
    "feeds/fx/invented.csv": f"date,base,quote,rate\n{LAST_WEEK},EUR,USD,1.1\n".encode(),
}


def write_floor(desk: Path, scratch: Path, repeats: int) -> tuple[float, int]:
    """Seconds for pyarrow to write the desk's tables from memory, at its quickest settings, and their rows."""
    revision, seconds, rows = open_revision(desk), 0.0, 0
    files = revision.manifest.weekly_files
    for table in sorted({file.table for file in files.values()}):
        paths = [revision.path(name) for name, file in files.items() if file.table == table]
        schema = pq.read_schema(paths[0])
        texts = [field.name for field in schema if pa.types.is_string(field.type)]
        frame = (
            pa.concat_tables(pq.read_table(p, read_dictionary=texts) for p in paths)
            .unify_dictionaries()
            .combine_chunks()
        )
        coded = [field.name for field in schema if not pa.types.is_floating(field.type)]
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            pq.write_table(
                frame,
                scratch / "floor.parquet",
                compression="zstd",
                compression_level=1,
                use_dictionary=coded,
            )
            times.append(time.perf_counter() - start)
        seconds, rows = seconds + statistics.median(times), rows + len(frame)
    return seconds, rows


def baseline_seconds_a_week(desk: Path, fridays: Sequence[date]) -> float:
    """Times the plain calculation of plant costs, curves and windows, and checks the published ones by it."""
    revision, seconds = open_revision(desk), 0.0
    feeds = Feeds(archived(revision).inputs)
    for friday in fridays:
        start = time.perf_counter()
        tables = Week(feeds, friday).tables()
        seconds += time.perf_counter() - start
        for name, rows in tables.items():
            assert_same(name, rows, query(revision, f"FROM {name} WHERE week = ?", [friday]))
    return seconds / len(fridays)
