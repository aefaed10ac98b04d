"""A revision's manifest: which file holds which weeks, and what it was all made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from petromargin.models.core.calendar import WEEK
from petromargin.sql.tables import latest_format

Document = dict[str, Any]  # as in JSON, where a null and a missing key mean the same


class WeekEntry(NamedTuple):
    fingerprint: str
    revision: int  # the last that changed its rows
    release_date: date
    through: date | None  # set while only its days up to this one are published


class WeeklyFile(NamedTuple):
    """One stage's rows of one table. The file may also hold weeks that were later restated."""

    stage: str
    table: str
    sha256: str
    weeks_written: int
    digests: dict[date, str]  # the weeks that it still speaks for, and a hash of the rows of each
    amends: dict[date, str]  # those of which it has only the changed rows, and the file that has the rest

    def files_for(self, name: str, week: date) -> list[str]:
        """Those that one of its weeks is read from, given its own name."""
        return [self.amends[week], name] if week in self.amends else [name]

    def to_document(self) -> Document:
        document = self._asdict() | {"digests": _by_text(self.digests), "amends": _by_text(self.amends)}
        if not self.amends:  # format 1 has no such key
            del document["amends"]
        return document

    @classmethod
    def from_document(cls, document: Document) -> "WeeklyFile":
        by_week: Document = {
            "digests": _by_week(document["digests"]),
            "amends": _by_week(document.get("amends", {})),
        }
        return cls(**document | by_week)


class WholeFile(NamedTuple):
    file: str
    sha256: str
    digest: str


class Unaccepted(NamedTuple):
    """Why a published week may not be distributed yet."""

    reasons: list[str]
    since: int  # the revision that its inputs strayed from, or 0 if they are doubtful in themselves
    has_suspect_figures: bool = False  # rather than only lacking quotes


@dataclass(frozen=True)
class Manifest:
    """Revision 0, the default, is the empty warehouse."""

    format: int = field(default_factory=latest_format)
    revision: int = 0
    published_at: datetime = datetime.min
    kind: str = ""
    reason: str = ""
    product_version: str = ""
    calculation_version: int = 0
    weeks_per_block: dict[str, int] = field(default_factory=dict)  # by stage; a repair must split them alike
    inputs: dict[str, str] = field(default_factory=dict)  # path within the desk, to SHA-256
    filed: list[str] = field(default_factory=list)  # the input that `correct` added for this revision
    input_changes: list[str] = field(default_factory=list)  # behind the restated weeks, in words
    restated: list[date] = field(default_factory=list)
    weeks: dict[date, WeekEntry] = field(default_factory=dict)
    weekly_files: dict[str, WeeklyFile] = field(default_factory=dict)
    whole_files: dict[str, WholeFile] = field(default_factory=dict)  # by table
    # By table, name to SHA-256: every file on either side of a restatement so far.
    restated_files: dict[str, dict[str, str]] = field(default_factory=dict)
    upgrades: dict[int, int] = field(default_factory=dict)  # by format, the revision that moved up to it
    unaccepted: dict[date, Unaccepted] = field(default_factory=dict)  # published over a hold, or unquoted
    accepted: list[str] = field(default_factory=list)  # what would have held this revision, in words
    accepted_levels: dict[str, list[float]] = field(default_factory=dict)  # by subject; not doubted again

    @property
    def is_outdated(self) -> bool:
        """Whether it lacks tables or columns, so that every week must be calculated again to fill them."""
        return self.format < latest_format()

    @property
    def published_weeks(self) -> list[date]:
        return sorted(week for week, entry in self.weeks.items() if entry.through is None)

    @property
    def through(self) -> dict[date, date | None]:
        """Every week with rows, and the day that it stops at if it is unfinished."""
        return {week: entry.through for week, entry in self.weeks.items()}

    def barring(self, week: date) -> list[date]:
        """The waiting weeks that keep this one from subscribers, latest first.

        Besides itself: a suspect week before it, from which its moves are measured, and any that an unaccepted
        change restated, since that change is still among its inputs.
        """
        return [
            other
            for other, why in sorted(self.unaccepted.items(), reverse=True)
            if other == week
            or (other < week and why.since)
            or (other == week - WEEK and why.has_suspect_figures)
        ]

    def inputs_changed_since(self, earlier: "Manifest") -> list[str]:
        """The files added, changed or removed."""
        old, new = earlier.inputs, self.inputs
        return [path for path in sorted(old | new) if old.get(path) != new.get(path)]

    def files_of(self, table: str) -> dict[str, WeeklyFile]:
        return {name: file for name, file in self.weekly_files.items() if file.table == table}

    def file_hashes(self) -> dict[str, str]:
        hashes = {name: sha256 for files in self.restated_files.values() for name, sha256 in files.items()}
        hashes |= {name: file.sha256 for name, file in self.weekly_files.items()}
        return hashes | {file.file: file.sha256 for file in self.whole_files.values()}

    def to_document(self) -> Document:
        document = {
            **vars(self),
            "weeks": {str(week): entry._asdict() for week, entry in sorted(self.weeks.items())},
            "weekly_files": {name: file.to_document() for name, file in self.weekly_files.items()},
            "whole_files": {table: file._asdict() for table, file in self.whole_files.items()},
            "unaccepted": {str(week): entry._asdict() for week, entry in sorted(self.unaccepted.items())},
        }
        # Format 1 has no such keys.
        for key in ("weeks_per_block", "upgrades", "unaccepted", "accepted", "accepted_levels"):
            if not document[key]:
                del document[key]
        return document

    @classmethod
    def from_document(cls, document: Document) -> "Manifest":
        day = date.fromisoformat
        weeks = {
            day(week): WeekEntry(
                e["fingerprint"],
                e["revision"],
                day(e["release_date"]),
                day(e["through"]) if e.get("through") else None,
            )
            for week, e in sorted(document["weeks"].items())
        }
        parsed: Document = {
            "published_at": datetime.fromisoformat(document["published_at"]),
            "inputs": dict(sorted(document["inputs"].items())),
            "restated": [day(week) for week in document["restated"]],
            "weeks": weeks,
            "weekly_files": {
                n: WeeklyFile.from_document(f) for n, f in sorted(document["weekly_files"].items())
            },
            "whole_files": {table: WholeFile(**file) for table, file in document["whole_files"].items()},
            "upgrades": {int(format): number for format, number in document.get("upgrades", {}).items()},
            "unaccepted": {
                day(w): Unaccepted(**e) for w, e in sorted(document.get("unaccepted", {}).items())
            },
        }
        return cls(**document | parsed)


def in_use(files: Mapping[str, WeeklyFile]) -> dict[str, WeeklyFile]:
    """Those that speak for a week, or have the rest of an amended one."""
    beneath = {name for file in files.values() for name in file.amends.values()}
    return {name: file for name, file in sorted(files.items()) if file.digests or name in beneath}


def weeks_by_file(files: Mapping[date, str]) -> dict[str, list[date]]:
    weeks: dict[str, list[date]] = {}
    for week, name in sorted(files.items()):
        weeks.setdefault(name, []).append(week)
    return weeks


def _by_text(by_week: Mapping[date, str]) -> dict[str, str]:
    return {str(week): text for week, text in by_week.items()}


def _by_week(by_text: Mapping[str, str]) -> dict[date, str]:
    return {date.fromisoformat(week): text for week, text in by_text.items()}


def written_by(file: str) -> int:
    """The revision that wrote a file.

    >>> written_by("000012-releases.parquet")
    12
    """
    return int(file.partition("-")[0])
