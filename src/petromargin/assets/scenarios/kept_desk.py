"""A desk kept in memory between questions, and loaded again only when its files change."""

from collections.abc import Callable, Hashable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Generic, TypeVar

from petromargin.assets.answers.case import Case
from petromargin.assets.desk.loading import Loader, load_desk
from petromargin.assets.scenarios.evaluation import Baseline, weeks_asked
from petromargin.data.snapshot import Snapshot, input_paths, signature
from petromargin.models.core.calendar import last_closed_week
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.warehouse import Revision, Warehouse

_Kept = TypeVar("_Kept")


class _Recent(Generic[_Kept]):
    """The last few things made, by key."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[Hashable, _Kept] = {}

    def get(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        if (found := self._kept.get(key)) is None:
            found = make()
            self._kept = dict([*self._kept.items(), (key, found)][-self._most :])
        return found


class KeptDesk:
    """It writes nothing and takes no lock."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._warehouse = Warehouse.of_desk(root)
        self._files = _Recent[Loader](1)
        self._archives = _Recent[Loader](1)
        self._latest = _Recent[Revision](1)
        self._baselines = _Recent[Baseline](4)
        self._cases = _Recent[Case](3)

    def loader(self) -> Loader:
        """The desk's files as they are now."""
        return self._files.get(signature(self.root, input_paths(self.root)), lambda: load_desk(self.root))

    def baseline(
        self, first: date | None = None, last: date | None = None, revision: Revision | None = None
    ) -> Baseline:
        """The desk's files, or a revision's inputs; by default for the latest week that is published."""
        if revision is None:
            loader = self.loader()
            revision = self._latest.get(self._warehouse.latest_number(), self._warehouse.latest)
        else:
            files = revision.input_files
            loader = self._archives.get(_identity(revision), lambda: Loader(Snapshot(files()), checked=False))
        closed = last_closed_week(datetime.now(UTC))
        fridays = weeks_asked(first, last, max(revision.manifest.published_weeks, default=closed))
        key = loader, fridays[0], fridays[-1], closed
        return self._baselines.get(key, lambda: Baseline(loader, fridays, closed))

    def as_of(self, when: int | date | datetime | None) -> Revision:
        """A revision by its number, or the last one published by a moment or the end of a day."""
        if not isinstance(when, datetime):
            return self._warehouse.as_of(when)
        if not (revision := self.published_by(when)).number:
            cure = "The `releases` table dates each revision, in UTC."
            raise Refusal(Problem("", f"nothing had been published by {when}", cure))
        return revision

    def published_by(self, moment: datetime) -> Revision:
        """The last revision published by then; revision 0, which is empty, if there was none."""
        return self._warehouse.revision(self._warehouse.last_published_by(moment))

    def case(self, revision: Revision) -> Case:
        """A revision or a saved scenario, whose archived inputs are read once."""
        return self._cases.get(_identity(revision), lambda: Case.of_revision(revision))


def _identity(revision: Revision) -> Hashable:
    """A scenario that is deleted and run again starts its numbers afresh."""
    return revision.warehouse.root, revision.number, revision.manifest.published_at
