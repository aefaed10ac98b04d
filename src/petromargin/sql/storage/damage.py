"""Checking stored files against their hashes. Parquet has no checksum of its own, so a flipped bit reads as a figure."""

import hashlib
import time
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import lru_cache
from pathlib import Path

from petromargin.models.core.errors import Problem, refuse_any
from petromargin.sql.storage.warehouse import RESTORE, Revision
from petromargin.sql.tables import RESTATEMENTS, Table

TRUSTED_FOR_S = 60  # a command reads the same file many times over; a server must look again


def refuse_damage(revision: Revision, tables: Iterable[Table] | None = None) -> None:
    """Check the files behind these stored tables, or every file of the revision."""
    manifest = revision.manifest
    hashes = manifest.file_hashes()
    if tables is not None:
        names = {table.name for table in tables}
        files = {name for name, file in manifest.weekly_files.items() if file.table in names}
        if "changes" in names:
            names.add(RESTATEMENTS.name)
            files.update(*manifest.restated_files.values())
        files |= {file.file for table, file in manifest.whole_files.items() if table in names}
        hashes = {name: hashes[name] for name in files}
    _refuse_changed(revision, hashes)


def refuse_damage_in_weeks(revision: Revision, weeks: Collection[date]) -> None:
    """Check the files that these weeks are read from."""
    files = revision.narrowed_to(weeks).manifest.weekly_files
    _refuse_changed(revision, {name: file.sha256 for name, file in files.items()})


def _refuse_changed(revision: Revision, hashes: Mapping[str, str]) -> None:
    remedy = "Run the scenario again." if revision.manifest.kind == "scenario" else RESTORE
    found = damaged({revision.path(name): sha256 for name, sha256 in hashes.items()})
    refuse_any(Problem(str(path), "is missing or damaged", remedy) for path in found)


def damaged(hashes: Mapping[Path, str]) -> list[Path]:
    with ThreadPoolExecutor(4) as pool:  # hashing releases the interpreter's lock
        found = zip(hashes, pool.map(sha256_of, hashes), strict=True)
        return sorted(path for path, sha256 in found if sha256 != hashes[path])


def sha256_of(path: Path) -> str | None:
    """None if the file cannot be read."""
    try:
        status = path.stat()
        state = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return _sha256(path, state, time.monotonic() // TRUSTED_FOR_S)
    except OSError:
        return None


@lru_cache(maxsize=20_000)
def _sha256(path: Path, _state: tuple[int, ...], _minute: float) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
