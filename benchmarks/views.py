"""Peak memory of each way to read all of `plants_at_risk`, at 5,000 plants and 680 weeks."""

import argparse
import sys
import tempfile
import uuid
from pathlib import Path

from benchmarks.__main__ import PETROMARGIN, Bench
from benchmarks.desks import LAST_WEEK, scaled_desk, weeks_before

TARGET_MB = 512
# Somebody else's program: DuckDB alone, kept within the target, with nowhere to spill.
CLIENT = f"""
import sys, duckdb
limits = dict(memory_limit="{TARGET_MB}MB", temp_directory="")
rows = duckdb.connect(sys.argv[1], read_only=True, config=limits).execute(sys.argv[2])
while rows.fetchmany(10_000):
    pass
"""
# Every table is loaded, into a new schema that is then dropped.
MIRROR = """
import pathlib, sys, psycopg
from petromargin.sql.mirror import mirror
from petromargin.sql.storage.warehouse import Warehouse
desk, url, schema = sys.argv[1:]
mirror(Warehouse.of_desk(pathlib.Path(desk)).latest(), url, schema)
with psycopg.connect(url) as server:
    server.execute(f"DROP SCHEMA {schema} CASCADE")
"""


def measure_readers(bench: Bench, desk: Path, postgres: str | None) -> None:
    whole, one_week = "FROM plants_at_risk", f"FROM plants_at_risk WHERE week = '{LAST_WEEK}'"
    client = [sys.executable, "-c", CLIENT, desk / "warehouse/petromargin.duckdb"]
    query = [*PETROMARGIN, "query", "--desk", desk, "--format", "csv"]
    export = [*PETROMARGIN, "export", bench.scratch / "out", "--desk", desk, "--table", "plants_at_risk"]
    lines: dict[str, list[object]] = {
        "query --format csv, one week": [*query, one_week],
        "a plain client, one week": [*client, one_week],
        "a plain client": [*client, whole],
        "export --format parquet": [*export, "--format", "parquet"],
        "export --format csv": [*export, "--format", "csv"],
        "query --format csv": [*query, whole],
    }
    if postgres:
        schema = f"benchmark_{uuid.uuid4().hex}"
        lines["the mirror, every table"] = [sys.executable, "-c", MIRROR, desk, postgres, schema]
    peak_mb = max(bench.measure(title, line).peak_mb for title, line in lines.items())
    print(f"Highest peak: {peak_mb:.0f} MB (target {TARGET_MB})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", metavar="URL", help="measure the mirror too, in this database")
    postgres = parser.parse_args().postgres
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), repeats=1)
        bench.backfill("desk", scaled_desk(5000), weeks_before(680), "the backfill that makes the desk")
        measure_readers(bench, bench.scratch / "desk", postgres)


if __name__ == "__main__":
    main()
