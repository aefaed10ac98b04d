"""What each of a week's release files was when it was written, and whether it still is, and is still true."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from itertools import count
from pathlib import Path
from typing import NamedTuple

from petromargin.assets.report.release_files import NAMES, Stamp, keeping_folders, stamp_in
from petromargin.data.shared_reading import read_shared
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.manifest import written_by
from petromargin.sql.storage.warehouse import Revision, Warehouse


class IssuedFile(NamedTuple):
    revision: int
    sha256: str


@dataclass
class Record:
    files: dict[str, IssuedFile] = field(default_factory=dict)  # by path within the week's folder
    # Digests of what the current files show besides their revision.
    notes: str = ""
    benchmarks: str = ""


class Issued:
    """The folder releases/<friday>/, and the warehouse's record of it. Files that it does not list are not judged."""

    def __init__(self, root: Path, week: date) -> None:
        self.root = root
        self.week = week
        self.folder = root / "releases" / str(week)
        self._warehouse = Warehouse.of_desk(root)
        self._path = self._warehouse.root / "issued" / f"{week}.json"
        self._record = Record()
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            document = json.loads(self._path.read_bytes())
            files = {name: IssuedFile(*written) for name, written in document["files"].items()}
            self._record = Record(files, document["notes"], document["benchmarks"])

    def altered(self) -> dict[Path, int]:
        """The files that differ from what was written, and the revision that each showed."""
        listed = {self.folder / name: written for name, written in self._record.files.items()}
        return {
            path: written.revision
            for path, written in listed.items()
            if path.exists() and _sha256(path) != written.sha256 and not _was_replaced(path, written)
        }

    def is_stale(self, latest: Revision) -> bool:
        """A report shows history, so a change to any earlier week outdates it too."""
        if not (stamps := [stamp for name in NAMES if (stamp := stamp_in(self.folder / name))]):
            return any(path.parent == self.folder for path in self.altered())
        manifest, record = latest.manifest, self._record
        changed = [entry.revision for week, entry in manifest.weeks.items() if week <= self.week]
        # Plants and benchmarks are added to all the time, which is no reason to issue every old week again.
        is_current_week = self.week == max(manifest.published_weeks)
        if is_current_week and "plants" in manifest.whole_files:
            changed.append(written_by(manifest.whole_files["plants"].file))
        return (
            min(stamp.number for stamp in stamps) < max(changed)
            or record.notes not in ("", self._notes())
            or (is_current_week and record.benchmarks not in ("", self._benchmarks()))
            or any(path.parent == self.folder for path in self.altered())
        )

    def sources(self) -> tuple[str, str]:
        return self._notes(), self._benchmarks()

    def write(self, folder: Path, stamp: Stamp, files: Mapping[str, bytes], sources: tuple[str, str]) -> None:
        """Whatever is replaced is copied aside: another revision's file, an altered one, or somebody's own."""
        altered = self.altered()
        try:
            for name, content in files.items():
                path = folder / name
                found = None if path in altered else stamp_in(path)
                if found and found != stamp:
                    self._put(next(keeping_folders(folder, found)) / name, found, read_shared(path))
                elif not found and path.is_file():
                    _keep_copy(path)
                self._put(path, stamp, content)
            if folder == self.folder:
                self._record.notes, self._record.benchmarks = sources
        finally:  # or a file that was written would count as altered
            write_atomically(self._path, json.dumps(asdict(self._record)).encode())

    def _put(self, path: Path, stamp: Stamp, content: bytes) -> None:
        write_atomically(path, content)
        name = path.relative_to(self.folder).as_posix()
        self._record.files[name] = IssuedFile(stamp.number, hashlib.sha256(content).hexdigest())

    def _notes(self) -> str:
        return _digest([self.root / "commentary" / f"{self.week}.md", self._warehouse.hold_note(self.week)])

    def _benchmarks(self) -> str:
        paths = self.root.glob("feeds/benchmarks/**/[!.~]*")
        return _digest(sorted(paths, key=lambda path: path.parts))  # Windows's own order ignores case


def _keep_copy(path: Path) -> None:
    """Once, however many attempts it takes to replace the file."""
    copies = (path.parent / f"kept-{n}" / path.name for n in count(1))
    copy = next(each for each in copies if not each.exists() or _sha256(each) == _sha256(path))
    if not copy.exists():
        write_atomically(copy, read_shared(path))


def _was_replaced(path: Path, written: IssuedFile) -> bool:
    """By a run that the record missed, as when the warehouse is restored: both files then name another revision."""
    page, workbook = (stamp_in(path.with_name(name)) for name in NAMES)
    return page is not None and page == workbook and page.number != written.revision


def _sha256(path: Path) -> str | None:
    """None if the file cannot be read."""
    with suppress(OSError):
        return hashlib.sha256(read_shared(path)).hexdigest()
    return None


def _digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(str([_sha256(path) for path in paths]).encode()).hexdigest()
