"""The desk at one moment, loaded as it is asked for and kept until it changes. Nothing here locks or writes."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from petromargin.assets.answers.case import Case
from petromargin.assets.desk.loading import Loader
from petromargin.assets.report.report_week import open_report_week
from petromargin.assets.workbench.live_figures import LiveFigures
from petromargin.assets.workbench.parameters import blaming, day_in
from petromargin.data.scenarios.scenario_files import SCENARIOS
from petromargin.data.snapshot import Snapshot, input_paths, signature, take_snapshot
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.warehouse import Revision, Warehouse


@dataclass(frozen=True)
class Moment:
    """What tells one state of a desk from another, without reading it."""

    root: Path
    latest: int
    stamp: str  # of the latest manifest and the desk's files

    @classmethod
    def now(cls, root: Path) -> "Moment":
        warehouse = Warehouse.of_desk(root)
        latest = warehouse.latest_number()
        return cls(root, latest, signature(root, [warehouse.manifests.path(latest), *input_paths(root)]))

    @property
    def whole_stamp(self) -> str:
        """With the holds and scenarios too, which are read afresh each time."""
        paths = sorted(Warehouse.of_desk(self.root).root.glob("holds/*.txt"))
        for folder in sorted(self.root.glob(f"{SCENARIOS}/*")):
            paths += [*sorted(folder.glob("*")), *input_paths(folder)]
        return self.stamp + signature(self.root, paths)


def has_invented_files(root: Path) -> bool:
    """The sample's files all say so in their names."""
    return any(root.glob("feeds/*/invented_*"))


def read_as_of(text: str) -> int | date | None:
    return int(text) if text.isdecimal() and len(text) < 8 else day_in("as_of", text)


class DeskView:
    """The latest revision with the desk's files; or an earlier one, with the files that it was made from."""

    def __init__(self, moment: Moment, as_of: int | date | None) -> None:
        self.root = moment.root
        self.as_of = as_of
        self.warehouse = Warehouse.of_desk(moment.root)
        self._latest = moment.latest
        self._opened = ExitStack()

    @cached_property
    def revision(self) -> Revision:
        with blaming("as_of"):
            return (
                self.warehouse.revision(self._latest)
                if self.as_of is None
                else self.warehouse.as_of(self.as_of)
            )

    @cached_property
    def snapshot(self) -> Snapshot:
        return take_snapshot(self.root) if self.as_of is None else Snapshot(self.revision.input_files())

    @cached_property
    def desk(self) -> Loader:
        """The base of a what-if, as the `scenario` command has it."""
        return Loader(self.snapshot, self.warehouse.passed_checks(), checked=self.as_of is None)

    @cached_property
    def case(self) -> Case:
        return Case.of_revision(self.revision)

    @cached_property
    def figures(self) -> LiveFigures:
        week = self.revision.week(None)
        refuse_damage(self.revision)
        return LiveFigures(self.root, self._opened.enter_context(open_report_week(self.revision, week)))

    def close(self) -> None:
        self._opened.close()
