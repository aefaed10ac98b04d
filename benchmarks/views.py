"""Peak memory of each way to read all of `plants_at_risk`, at 5,000 plants and 680 weeks."""

import argparse
import sys
import tempfile
import uuid
from pathlib import Path

from benchmarks.commands import PETROMARGIN
from benchmarks.costs import cost_of
from benchmarks.desks import LAST_WEEK, scaled_desk, weeks_before, write_desk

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


def measure_readers(desk: Path, postgres: str | None) -> None:
    whole, one_week = "FROM plants_at_risk", f"FROM plants_at_risk WHERE week = '{LAST_WEEK}'"
    client = [sys.executable, "-c", CLIENT, desk / "warehouse/petromargin.duckdb"]
    query = [*PETROMARGIN, "query", "--desk", desk, "--format", "csv"]
    export = [*PETROMARGIN, "export", desk.parent / "out", "--desk", desk, "--table", "plants_at_risk"]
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
    print(f"Peak memory (target: {TARGET_MB} MB)")
    for title, line in lines.items():
        cost = cost_of(line)
        print(f"  {title:<32}{cost.largest_process_mb:5.0f} MB{cost.seconds:7.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", metavar="URL", help="measure the mirror too, in this database")
    postgres = parser.parse_args().postgres
    with tempfile.TemporaryDirectory() as scratch:
        desk, (first, last) = write_desk(Path(scratch, "desk"), scaled_desk(5000)), weeks_before(680)
        cost_of([*PETROMARGIN, "backfill", "--desk", desk, "--from", first, "--to", last])
        measure_readers(desk, postgres)


if __name__ == "__main__":
    main()
