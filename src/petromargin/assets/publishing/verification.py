"""Checking that a revision is undamaged, and that it follows from its archived inputs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from petromargin.assets.delivery.alerts import tell_team
from petromargin.assets.delivery.sending import Delivery, number_in
from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing import blocks
from petromargin.assets.report.issued import Issued
from petromargin.models.calculation import CALCULATION_VERSION, STAGES, whole_tables
from petromargin.models.core.errors import Problem, Refusal, refuse_any
from petromargin.models.core.periods import Weeks
from petromargin.models.market import Market
from petromargin.sql.storage.amendments import whole_rows
from petromargin.sql.storage.damage import damaged
from petromargin.sql.storage.parquet import ChangedRows, Digests, to_parquet
from petromargin.sql.storage.warehouse import RESTORE, Revision, Warehouse
from petromargin.sql.tables import TABLES, SqlType, Table

# Another processor may round a power differently in the last bit.
TOLERANCE = 1e-9


@dataclass
class Damage:
    manifests: list[Problem] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)  # by SHA-256, the file's name in the desk
    tables: dict[Path, str] = field(default_factory=dict)  # and the SHA-256 that each should have
    releases: dict[Path, tuple[date, int]] = field(default_factory=dict)  # and each one's week and revision
    files_checked: int = 0


def find_damage(root: Path, only: Revision | None = None) -> Damage:
    """Check the files of one revision or of all, and the release files, against their hashes."""
    warehouse, damage = Warehouse.of_desk(root), Damage()
    tables: dict[Path, str] = {}
    inputs: dict[str, str] = {}
    seen: set[str] = set()  # most of a revision's files are those of the one before
    weeks: set[date] = set()
    numbers = [only.number] if only else range(1, warehouse.latest_number() + 1)
    manifests = warehouse.manifests
    damage.manifests += manifests.problems(manifests.numbers_read_for(only.number) if only else numbers)
    for number in numbers:
        try:
            revision = warehouse.revision(number)
        except Refusal as refusal:
            damage.manifests += refusal.problems
            continue
        hashes = revision.manifest.file_hashes()
        tables |= {revision.path(name): hashes[name] for name in hashes.keys() - seen}
        seen.update(hashes)
        inputs |= {sha256: name for name, sha256 in revision.manifest.inputs.items()}
        weeks.update(revision.manifest.weeks)
    damage.tables = {path: tables[path] for path in damaged(tables)}
    damage.inputs = {sha: name for sha, name in inputs.items() if warehouse.inputs.read(sha) is None}
    damage.releases = {
        path: (week, number)
        for week in sorted(weeks)
        for path, number in Issued(root, week).altered().items()
        if not only or only.number in (number, warehouse.latest_number())
    }
    damage.files_checked = len(tables) + len(inputs)
    return damage


def check_files(root: Path, progress: Progress, only: Revision | None = None) -> int:
    """Gives how many files match their hashes; or tells the team of those that do not, and refuses."""
    warehouse, damage = Warehouse.of_desk(root), find_damage(root, only)
    again = "`petromargin verify --repair` writes it again, and keeps this one beside it."
    problems = [
        *dict.fromkeys(damage.manifests),
        *(Problem(str(path), "is missing or damaged", RESTORE) for path in damage.tables),
        *(warehouse.lost_input(name, sha256) for sha256, name in damage.inputs.items()),
        *(Problem(str(path), "is damaged, or was edited", again) for path in damage.releases),
    ]
    if problems:
        tell_team(root, "damage", "Stored files are damaged", refusal := Refusal(*problems), progress)
        raise refusal
    if lost := _lost_revision(warehouse):
        progress.say(
            f"Revision {lost} was published, but {warehouse.folder(lost)} is missing. Unless that is meant, "
            "restore it from a backup before the next run takes its number."
        )
    return damage.files_checked


def _lost_revision(warehouse: Warehouse) -> int | None:
    """One after the latest. Its spare alone may be a crash's leftover, but notices follow only what was published."""
    notified = number_in(Delivery.of_notice(warehouse).record) or 0  # first, since a run may be under way
    following = warehouse.latest_number() + 1
    return following if notified >= following and warehouse.manifests.spare(following).exists() else None


def verify(revision: Revision, progress: Progress) -> None:
    """Raises Refusal on damage or a difference. Compares the stored rows themselves, not their digests."""
    manifest = revision.manifest
    check_files(revision.warehouse.root.parent, progress, revision)
    if manifest.calculation_version != CALCULATION_VERSION:
        what = f"the files of revision {revision.number} are undamaged, but the calculation has changed since"
        raise Refusal(
            Problem("", what, f"To recompute it, run verify with petromargin {manifest.product_version}.")
        )
    market = archived(revision).market
    refuse_any(_differences(revision, market, progress))


def _differences(revision: Revision, market: Market, progress: Progress) -> Iterator[Problem]:
    manifest = revision.manifest
    weeks = Weeks.of(manifest.through)
    remedy = f"It was made by petromargin {manifest.product_version}; verify it with that version."
    for stage in STAGES:
        done = 0
        with blocks.on_threads(market) as run:
            for block in run(
                blocks.split(market, stage, weeks, Digests(manifest.format, {}), measured=False)
            ):
                fridays: list[date] = block.weeks.fridays.tolist()
                for name in _tables_that_differ(revision, stage, fridays, block.tables):
                    what = f"the weeks {fridays[0]} to {fridays[-1]} do not follow from the archived inputs"
                    yield Problem(f"table {name}", what, remedy)
                done += len(fridays)
                progress.step(stage, done, len(weeks))
    for name, rows in whole_tables(market.inputs).items():
        whole = manifest.whole_files.get(name)
        stored = [_read(revision.path(whole.file).read_bytes())] if whole else []
        table = TABLES[name].in_format(manifest.format)
        if not _same(table, stored, [_read(to_parquet(table, rows))]):
            yield Problem(f"table {name}", "does not follow from the archived inputs", remedy)


def _tables_that_differ(
    revision: Revision, stage: str, fridays: list[date], tables: list[ChangedRows]
) -> Iterator[str]:
    """A revision answers only for the tables and columns of its format."""
    format = revision.manifest.format
    fresh = {
        rows.table: [_read(rows.content)] for rows in tables if TABLES[rows.table].since_format <= format
    }
    stored: dict[str, list[pa.Table]] = {}
    for name, file in revision.manifest.weekly_files.items():
        if file.stage == stage and (live := file.digests.keys() & fridays):
            rows = whole_rows(revision, TABLES[file.table], name, live)
            stored.setdefault(file.table, []).append(rows)
    if revision.manifest.is_outdated and "gaps" in fresh:  # newer figures have gaps of their own
        keys = TABLES["gaps"].keys
        fresh["gaps"] = [
            fresh["gaps"][0].join(rows, keys, join_type="left semi") for rows in stored.get("gaps", [])
        ]
    return (
        name
        for name in sorted(fresh | stored)
        if not _same(TABLES[name].in_format(format), stored.get(name, []), fresh.get(name, []))
    )


def _read(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read()


def _same(table: Table, stored: list[pa.Table], fresh: list[pa.Table]) -> bool:
    counts = [sum(map(len, side)) for side in (stored, fresh)]
    if counts[0] != counts[1] or not counts[0]:
        return counts[0] == counts[1]
    order = [(key, "ascending") for key in table.stored_keys]
    old, new = (pa.concat_tables(side).sort_by(order) for side in (stored, fresh))
    return all(
        np.allclose(
            old[c.name].to_numpy(), new[c.name].to_numpy(), rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True
        )
        if c.type is SqlType.DOUBLE
        else old[c.name].equals(new[c.name])
        for c in table.stored_columns
    )
