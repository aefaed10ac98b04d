"""Rebuilding damaged files. One is replaced only by bytes that have its recorded hash, so a repair changes no figure."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from petromargin.assets.desk.archived_desk import archived
from petromargin.assets.publishing.verification import Damage, find_damage
from petromargin.assets.report import write_release
from petromargin.assets.report.issued import Issued
from petromargin.data.snapshot import input_paths
from petromargin.models.calculation import CALCULATION_VERSION, WHOLE_TABLES, calculate
from petromargin.models.core.errors import Problem, Refusal, refuse_any
from petromargin.models.core.periods import Weeks
from petromargin.models.market import Market
from petromargin.models.revisions.fingerprints import still_holds
from petromargin.sql.storage.amendments import amending
from petromargin.sql.storage.damage import sha256_of
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.manifest import WeeklyFile, written_by
from petromargin.sql.storage.parquet import rows_in_weeks, to_parquet
from petromargin.sql.storage.records import rebuilt_record
from petromargin.sql.storage.warehouse import Revision, Warehouse
from petromargin.sql.tables import TABLES

FROM_A_BACKUP = "Restore this file from a backup."


def repair_desk(root: Path) -> Iterator[Path]:
    """Gives each file as it is mended, and then refuses with those that could not be."""
    warehouse = Warehouse.of_desk(root)
    with warehouse.lock():
        yield from filter(None, map(warehouse.manifests.repair, range(1, warehouse.latest_number() + 1)))
        damage = find_damage(root)
        left = list(damage.manifests)
        yield from _repair_inputs(root, damage, left)
        yield from _repair_tables(warehouse, damage, left)
        for path, (week, number) in damage.releases.items():
            try:
                write_release(root, warehouse.revision(number), week)
            except Refusal:
                remedy = f"Restore it from a backup, or mend revision {number} and repair again."
                left.append(Problem(str(path), "has been altered, and its revision cannot be read", remedy))
                continue
            if path in Issued(root, week).altered():
                left.append(Problem(str(path), "cannot be replaced", "Close it, and repair again."))
            else:
                yield path
    refuse_any(left)


def _repair_inputs(root: Path, damage: Damage, left: list[Problem]) -> Iterator[Path]:
    """From any file of the desk that still has the same content."""
    warehouse = Warehouse.of_desk(root)
    at_hand = {sha256_of(path): path for path in input_paths(root)} if damage.inputs else {}
    for sha256 in filter(at_hand.__contains__, damage.inputs):
        if warehouse.inputs.read(sha256) is None:  # a patch is mended along with its base
            warehouse.inputs.keep(sha256, at_hand[sha256].read_bytes())
            yield warehouse.inputs.path(sha256)
    for sha256, name in damage.inputs.items():
        if warehouse.inputs.read(sha256) is None:
            lost = warehouse.lost_input(name, sha256)
            remedy = "Restore this file from a backup, or put that version back and repair again."
            left.append(Problem(lost.where, f"{lost.what}, and the desk's own has changed since", remedy))


def _repair_tables(warehouse: Warehouse, damage: Damage, left: list[Problem]) -> Iterator[Path]:
    """Oldest first, since a table of record is built on the one before it."""

    @lru_cache(maxsize=1)
    def market_of(number: int) -> Market:
        return archived(warehouse.revision(number)).market

    for path, sha256 in sorted(damage.tables.items()):
        number = written_by(path.name)
        why = f"revision {number} cannot be recomputed while its manifest, its inputs or an earlier file is damaged"
        remedy = FROM_A_BACKUP
        with suppress(Refusal):
            revision = warehouse.revision(number)
            if content := _with_hash(sha256, _rebuilds(revision, path.name, market_of)):
                write_atomically(path, content)
                yield path
                continue
            why = "recomputing it gives other bytes, as another processor or version of pyarrow may"
            if revision.manifest.calculation_version != CALCULATION_VERSION:
                why = "the calculation has changed since"
            remedy += (
                f" Or repair it where it was made, with petromargin {revision.manifest.product_version}."
            )
        left.append(Problem(str(path), f"is missing or damaged, and {why}", remedy))


def _with_hash(sha256: str, candidates: Iterator[bytes]) -> bytes | None:
    return next((content for content in candidates if hashlib.sha256(content).hexdigest() == sha256), None)


def _rebuilds(revision: Revision, name: str, market_of: Callable[[int], Market]) -> Iterator[bytes]:
    manifest = revision.manifest
    if file := manifest.weekly_files.get(name):
        market = market_of(revision.number)
        table = TABLES[file.table].in_format(manifest.format)
        for weeks in _likely_blocks(revision, file, market):
            if (frame := calculate(market, weeks, [file.stage]).get(file.table)) is not None:
                content = to_parquet(table, rows_in_weeks(frame, file.digests))
                yield amending(revision, table, content, file.amends)[0] if file.amends else content
        return
    whole = next(table for table, stored in manifest.whole_files.items() if stored.file == name)
    if whole in WHOLE_TABLES:
        rows = WHOLE_TABLES[whole](market_of(revision.number).inputs)
        yield to_parquet(TABLES[whole].in_format(manifest.format), rows)
    else:
        yield rebuilt_record(revision, whole)


def _likely_blocks(revision: Revision, file: WeeklyFile, market: Market) -> Iterator[Weeks]:
    """A file lists the names met in its whole block, even in weeks that did not change and were not written."""
    manifest = revision.manifest
    yield Weeks.of({week: manifest.weeks[week].through for week in file.digests})
    before = revision.warehouse.revision(revision.number - 1).manifest
    calculated = [
        week
        for week, entry in manifest.weeks.items()
        if before.format < manifest.format
        or week not in before.weeks
        or not still_holds(before.weeks[week].fingerprint, entry.fingerprint)
    ]
    size = manifest.weeks_per_block.get(file.stage) or _weeks_per_block_in_format_1(market, file.stage)
    for start in range(0, len(calculated), size):
        if min(file.digests) in (block := calculated[start : start + size]):
            yield Weeks.of({week: manifest.weeks[week].through for week in block})


def _weeks_per_block_in_format_1(market: Market, stage: str) -> int:
    """Its manifests do not say, and only one release wrote them."""
    plants = len(market.inputs.capacity) if stage == "plants" else 0
    return min(350, max(1, 200_000 // max(plants, 1)))
