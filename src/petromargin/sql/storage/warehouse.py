"""The warehouse's layout, and reading its revisions. Readers take no lock."""

import hashlib
import os
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from pathlib import Path

from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import delete_folder, discard, write_atomically
from petromargin.sql.storage.input_archive import InputArchive
from petromargin.sql.storage.manifest import Manifest, in_use, written_by
from petromargin.sql.storage.manifest_files import ManifestFiles, revision_folder

PASSED_CHECKS = "passed-checks"
RESTORE = "Restore the warehouse from a backup, unless `petromargin verify --repair` can rebuild the file."
LOCKED_VARIABLE = "PETROMARGIN_LOCKED"  # tells a hook which warehouse its caller has locked


@dataclass(frozen=True)
class Warehouse:
    """A revision is published at the instant that its finished folder is renamed into `revisions/`."""

    root: Path

    @classmethod
    def of_desk(cls, desk: Path) -> "Warehouse":
        return cls(desk / "warehouse")

    @property
    def manifests(self) -> ManifestFiles:
        return ManifestFiles(self.root)

    @property
    def inputs(self) -> InputArchive:
        return InputArchive(self.root / "inputs")

    def folder(self, revision: int) -> Path:
        return self.root / revision_folder(revision)

    def lost_input(self, name: str, sha256: str) -> Problem:
        what = f"the archived copy of {name} is missing or damaged"
        return Problem(str(self.inputs.lost_base(sha256) or self.inputs.path(sha256)), what, RESTORE)

    def hold_note(self, week: date) -> Path:
        return self.root / "holds" / f"{week}.txt"

    def passed_checks(self) -> set[str]:
        """The keys of feeds that met their suites. Damage to the file only means checking again."""
        path = self.root / PASSED_CHECKS
        return set(path.read_text("ascii", "replace").split()) if path.exists() else set()

    def remember_checks(self, passed: Iterable[str]) -> None:
        write_atomically(self.root / PASSED_CHECKS, "\n".join(sorted(passed)).encode())

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder for the next revision. The caller holds the lock."""
        folder = self.root / "staging"
        delete_folder(folder)  # what a killed run left
        folder.mkdir()
        try:
            yield folder
        finally:
            discard(folder)

    def latest_number(self) -> int:
        return max(
            (int(path.name) for path in self.root.glob("revisions/*") if path.name.isdigit()), default=0
        )

    def revision(self, number: int) -> "Revision":
        return Revision(self, self.manifests.read(number) if number else Manifest())

    def latest(self) -> "Revision":
        return self.revision(self.latest_number())

    def last_published_by(self, moment: datetime) -> int:
        """0 if nothing was. Revisions are not in order of date if the clock was once wrong, so each is asked."""
        numbers = range(self.latest_number(), 0, -1)
        return next((number for number in numbers if self.manifests.published_at(number) <= moment), 0)

    def as_of(self, when: int | date | None) -> "Revision":
        """A revision by number, the last one published by the end of a day (UTC), or the latest."""
        latest = self.latest_number()
        if when is None:
            return self.revision(latest)
        number = (
            self.last_published_by(datetime.combine(when, time.max, UTC)) if isinstance(when, date) else when
        )
        if not 1 <= number <= latest:
            what = (
                f"nothing had been published by {when}"
                if isinstance(when, date)
                else f"there is no revision {when}"
            )
            remedy = f"Revisions run from 1 to {latest}; the `releases` table dates them."
            raise Refusal(Problem("", what, remedy if latest else "Nothing is published yet."))
        return self.revision(number)

    @contextmanager
    def lock(self, *, wait: bool = True) -> Iterator[bool]:
        """Keeps writers apart, and gives whether it was got. The system frees it if the process dies."""
        from filelock import FileLock, Timeout

        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / ".lock", thread_local=False)
        with suppress(Timeout):
            lock.acquire(blocking=wait and os.environ.get(LOCKED_VARIABLE) != str(self.root))
        if wait and not lock.is_locked:
            what = "a hook cannot publish or distribute, because the command that called it is waiting for it"
            raise Refusal(
                Problem("", what, "In a hook, only read: query, export, report, explain or verify.")
            )
        try:
            yield lock.is_locked
        finally:
            lock.release()


@dataclass(frozen=True)
class Revision:
    warehouse: Warehouse
    manifest: Manifest
    staging: Path | None = None  # where its own files are, until it is published

    @property
    def number(self) -> int:
        return self.manifest.revision

    def path(self, file: str) -> Path:
        writer = written_by(file)
        if self.staging and writer == self.number:
            return self.staging / file
        return self.warehouse.root / f"{revision_folder(writer)}/{file}"  # one join, as there are thousands

    def narrowed_to(self, weeks: Iterable[date]) -> "Revision":
        """With only the files that these weeks are read from, so that a query on them opens no other.

        Those files may hold other weeks too.
        """
        files, wanted = self.manifest.weekly_files, set(weeks)
        kept = {
            name: file if wanted.intersection(file.digests) else file._replace(digests={}, amends={})
            for name, file in files.items()
        }
        return replace(self, manifest=replace(self.manifest, weekly_files=in_use(kept)))

    def intact_file(self, file: str, sha256: str) -> bytes:
        with suppress(OSError):
            if hashlib.sha256(content := self.path(file).read_bytes()).hexdigest() == sha256:
                return content
        raise Refusal(Problem(str(self.path(file)), "is missing or damaged", RESTORE))

    def input_file(self, name: str) -> bytes:
        """One of the files that the revision was made from, checked against its hash."""
        sha256 = self.manifest.inputs[name]
        if (content := self.warehouse.inputs.read(sha256)) is None:
            raise Refusal(self.warehouse.lost_input(name, sha256))
        return content

    def input_files(self) -> dict[str, bytes]:
        return {name: self.input_file(name) for name in self.manifest.inputs}

    def first_to_publish(self, week: date) -> Manifest:
        """That of the revision that first had the whole of one of this one's published weeks."""

        def has_it(number: int) -> bool:
            return week in self.warehouse.revision(number).manifest.published_weeks

        first = bisect_left(range(self.manifest.weeks[week].revision), True, lo=1, key=has_it)
        return self.manifest if first == self.number else self.warehouse.revision(first).manifest

    def week(self, day: date | None) -> date:
        """The published week that a day falls in; by default the latest."""
        weeks = self.manifest.published_weeks
        if not weeks:
            raise Refusal(
                Problem("", "no week is published yet", "Publish one with `petromargin run` or `backfill`.")
            )
        week = friday_of(day) if day else weeks[-1]
        if week not in weeks:
            holder = f"revision {self.number}"
            remedy = f"`petromargin run --week {week}` adds this one once it has closed"
            if self.manifest.kind == "scenario":
                holder = "the scenario"
                span = f"--from {min(week, weeks[0])} --to {max(week, weeks[-1])}"
                remedy = f"`petromargin scenario NAME {span}` adds this one"
            has = f"It has weeks from {weeks[0]} to {weeks[-1]}"
            raise Refusal(Problem("", f"{holder} does not have the week to {week}", f"{has}; {remedy}."))
        return week
