"""Disk use: manifests after 680 weekly revisions, one corrected quote, and weekly runs against a backfill.

`python -m benchmarks.storage [manifests] [corrections] [weekly]` runs those parts, or else all three.
"""

import io
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.desks import LAST_WEEK, scaled_desk, weeks_before, write_desk
from petromargin.assets.desk.new_desk import sample_desk_files
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing import publication
from petromargin.assets.publishing.request import Outcome, Request, RunKind
from petromargin.models.core.calendar import WEEK, fridays_between
from petromargin.sql.database import query
from petromargin.sql.storage.warehouse import Warehouse
from tests.support.stored_desk import FIRST_WEEK, every_table_desk

PRICES = "feeds/prices/invented_prices.csv"
REVISIONS = 680
SAMPLE_WEEKS = 677
# A quote of the sample, and why it is tried.
QUOTES = {
    ("naphtha_ne_asia", "2025-06-13"): "most plants of a region",
    ("naphtha_europe", "2025-06-11"): "most plants of a region",
    ("brent", "2025-07-09"): "whatever is priced from it",
    ("ethylene_europe_contract", "2025-06-01"): "a month's margins",
    ("propane_middle_east", "2025-04-01"): "a month's plants",
    ("power_ne_asia", "2025-05-01"): "every plant of a region for a month",
    ("ethane_us", "2025-05-14"): "its week and, by a lag, the next month",
    ("triethylene_glycol_us", "2025-06-01"): "an obscure co-product",
}
# Each file of the warehouse counts under the first pattern that it matches.
PARTS = {
    "manifests": ("manifest.json.gz", "spare-manifests/*"),
    "records": ("*-weeks.parquet", "*-releases.parquet", "*-restatements.parquet"),
    "figures": ("*.parquet",),
    "inputs": ("inputs/*",),
    "DuckDB file": ("petromargin.duckdb",),
    "other": ("*",),
}


def publish(desk: Path, request: Request) -> Outcome:
    with publication.open_publication(desk, request, Progress()) as run:
        return run.release()


def bytes_by_part(desk: Path) -> Counter[str]:
    sizes: Counter[str] = Counter()
    for path in filter(Path.is_file, (desk / "warehouse").rglob("*")):
        part = next(part for part, patterns in PARTS.items() if any(map(path.match, patterns)))
        sizes[part] += path.stat().st_size
    return sizes


def least_ms(action: Callable[[], object]) -> float:
    """Of processor time, in five tries."""
    times = []
    for _ in range(5):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def manifests(scratch: Path) -> None:
    """A manifest lists files and weeks, so its size does not depend on the number of plants."""
    print(f"{REVISIONS} weekly revisions of a desk with three plants and every table:")
    desk = every_table_desk(scratch / "desk", REVISIONS)
    sizes = {}
    for number in range(1, REVISIONS + 1):
        friday = FIRST_WEEK + (number - 1) * WEEK
        now = (pd.Timestamp(friday + WEEK, tz="UTC") + pd.Timedelta(time.time() % 60, "s")).floor("us")
        request = Request(RunKind.BACKFILL, (friday,), report=False, now=now.to_pydatetime())
        is_measured = number in (REVISIONS // 2, REVISIONS)
        # What follows the commit adds nothing to a revision, and the next command makes it good.
        with nullcontext() if is_measured else patch.object(publication, "follow_up"):
            assert publish(desk, request).revision == number
        if is_measured:
            sizes[number] = bytes_by_part(desk)
    half, full = sizes.values()
    for part in PARTS:
        growth = f"{full[part] / half[part]:.2f}× those of {REVISIONS // 2}"
        target = " (target: under 5 MB, about 2×; spares included)" * (part == "manifests")
        print(f"  {part}: {full[part] / 1e6:.2f} MB, {growth}{target}")
    report_reading(Warehouse.of_desk(desk))


def report_reading(warehouse: Warehouse) -> None:
    for number in (REVISIONS // 2, REVISIONS - 8, REVISIONS):  # the second has the longest chain
        revision = warehouse.revision(number)
        opening = least_ms(lambda: warehouse.revision(number))  # noqa: B023
        asking = least_ms(lambda: query(revision, "SELECT avg(total_cost) FROM cost_curves"))  # noqa: B023
        read = len(warehouse.manifests.numbers_read_for(number))
        print(
            f"  revision {number}: opens in {opening:.0f} ms from {read} manifests; a query takes {asking:.0f} ms"
        )


def corrections(scratch: Path) -> None:
    print("All that the sample's warehouse gains when one quote is raised by 2%, in kB (target: 200):")
    sample = write_desk(scratch / "sample", sample_desk_files(LAST_WEEK))
    publish(
        sample, Request(RunKind.BACKFILL, tuple(fridays_between(*weeks_before(SAMPLE_WEEKS))), report=False)
    )
    before = bytes_by_part(sample)
    for (series, day), moves in QUOTES.items():
        print(f"  {series} on {day}, which moves {moves}")
        for way in (by_correct, in_its_file):
            desk = shutil.copytree(sample, scratch / "corrected")
            weeks = len(publish(desk, way(desk, series, day)).restated_weeks)
            assert weeks
            gained = bytes_by_part(desk) - before
            parts = ", ".join(
                f"{part} {size / 1000:.0f}" for part, size in gained.most_common() if size > 500
            )
            print(
                f"    {way.__name__.replace('_', ' ')}: {gained.total() / 1000:.0f} for {weeks} week(s) ({parts})"
            )
            shutil.rmtree(desk)


def raised(desk: Path, series: str, day: str) -> tuple[Path, str, str]:
    """The file that has a quote, the start of its row, and that with the quote 2% higher."""
    start = f"{day},{series},"
    path = next(path for path in desk.glob("feeds/prices/*") if start in path.read_text("utf-8"))
    quote = path.read_text("utf-8").partition(start)[2].partition(",")[0]
    return path, start + quote, f"{start}{1.02 * float(quote):.2f}"


def by_correct(desk: Path, series: str, day: str) -> Request:
    fix = desk.parent / "fix.csv"
    fix.write_text(f"date,series,value\n{raised(desk, series, day)[2]}\n", "utf-8")
    return Request(RunKind.CORRECTION, correction=fix, reason="a slip", report=False)


def in_its_file(desk: Path, series: str, day: str) -> Request:
    path, old, new = raised(desk, series, day)
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    return Request(RunKind.BACKFILL, (LAST_WEEK,), report=False)


def weekly(scratch: Path) -> None:
    print("52 weekly runs at 5,000 plants against one backfill, with one price file that grows:")
    files, fridays = scaled_desk(5000), fridays_between(*weeks_before(52))
    parts = [files.pop(path) for path in list(files) if path.startswith("feeds/prices/")]
    quotes = pd.concat(pd.read_csv(io.BytesIO(part), dtype=str) for part in parts).sort_values(
        "date", kind="stable"
    )
    by_week, at_once = write_desk(scratch / "by_week", files), write_desk(scratch / "at_once", files)
    for friday in fridays:
        prices = quotes[quotes["date"] <= str(friday)].to_csv(index=False).encode()
        outcome = publish(write_desk(by_week, {PRICES: prices}), Request(RunKind.BACKFILL, (friday,)))
        assert not outcome.restated_weeks
    publish(write_desk(at_once, {PRICES: prices}), Request(RunKind.BACKFILL, tuple(fridays)))
    sizes = bytes_by_part(by_week), bytes_by_part(at_once)
    runs_mb, backfill_mb = ((size["figures"] + size["records"]) / 1e6 for size in sizes)
    print(
        f"  Parquet: {runs_mb:.1f} MB against {backfill_mb:.1f} MB, or {runs_mb / backfill_mb:.2f}× (target 1.5)"
    )
    print(
        f"  inputs: {sizes[0]['inputs'] / 1e6:.1f} MB, with 52 versions of a {len(prices) / 1e6:.1f} MB price file"
    )
    print(f"  manifests: {sizes[0]['manifests'] / 1e6:.2f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (manifests, corrections, weekly)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
