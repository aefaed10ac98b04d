"""Where a release's files go. Each says inside it which revision it is from."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from petromargin.data.shared_reading import read_shared
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import InUse, delete
from petromargin.sql.storage.warehouse import Revision

NAMES = ("report.html", "tables.xlsx")
STAMP_NAME = "petromargin-revision"
_STAMP = re.compile(STAMP_NAME.encode() + rb'"(?: content="|><vt:lpwstr>)(\d+) ([\d:.T+-]+)')
_HEAD_BYTES = 512


class Stamp(NamedTuple):
    """The time comes first, so that stamps sort by age even across a warehouse that was rebuilt."""

    published_at: datetime
    number: int

    @classmethod
    def of(cls, revision: Revision) -> "Stamp":
        return cls(revision.manifest.published_at, revision.number)

    def __str__(self) -> str:
        return f"{self.number} {self.published_at.isoformat()}"


def stamp_in(path: Path) -> Stamp | None:
    try:
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(io.BytesIO(read_shared(path))) as book:
                found = _STAMP.search(book.read("docProps/custom.xml"))
        else:
            with path.open("rb") as page:
                found = _STAMP.search(page.read(_HEAD_BYTES))
        return Stamp(datetime.fromisoformat(found[2].decode()), int(found[1])) if found else None
    except (OSError, KeyError, ValueError, zipfile.BadZipFile, zlib.error):
        return None


def release_folder(root: Path, revision: Revision, week: date) -> Path:
    is_scenario = revision.manifest.kind == "scenario"
    return (revision.warehouse.root.parent if is_scenario else root / "releases") / str(week)


def remove_scenario_reports(scenario: Path) -> list[Problem]:
    """They would go on showing results that are gone. A file with no stamp is somebody's own, and stays."""
    warnings = []
    patterns = (f"????-??-??/{within}{name}" for within in ("revision-*/", "") for name in NAMES)
    for path in filter(stamp_in, [path for pattern in patterns for path in scenario.glob(pattern)]):
        try:
            delete(path)
        except InUse as obstacle:
            warnings.append(Problem("", str(obstacle), "It shows an earlier run: close it and delete it."))
        with suppress(OSError):
            path.parent.rmdir()
    return warnings


def holds_files_of(folder: Path, stamp: Stamp) -> bool:
    return all(stamp_in(folder / name) == stamp for name in NAMES)


def holds_newer_files(folder: Path, revision: Revision) -> bool:
    return any(_is_later(stamp_in(folder / name), revision) for name in NAMES)


def _is_later(found: Stamp | None, revision: Revision) -> bool:
    """By number, since a clock can be wrong; but by time for files of a warehouse that has since been rebuilt."""
    if found is None:
        return False
    with suppress(Refusal):
        if found == Stamp.of(revision.warehouse.revision(found.number)):
            return found.number > revision.number
    return found > Stamp.of(revision)


def keeping_folders(folder: Path, stamp: Stamp) -> Iterator[Path]:
    """revision-N, revision-N-2 and so on, less any in which a warehouse that has since been rebuilt left files."""
    candidates = (folder / f"revision-{stamp.number}{f'-{n}' * (n > 1)}" for n in count(1))
    return (kept for kept in candidates if all(stamp_in(kept / name) in (None, stamp) for name in NAMES))


def replaced_revision(folder: Path, revision: Revision) -> int | None:
    """The latest earlier revision that has files here."""
    stamps = (stamp_in(path) for path in [folder / NAMES[0], *folder.glob(f"revision-*/{NAMES[0]}")])
    earlier = [found for found in stamps if found and found.number < revision.number]
    return max((found.number for found in earlier if not _is_later(found, revision)), default=None)
