"""Bringing a desk's shipped files up to this release: what would change, what would move, and doing it."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from petromargin.assets.desk.editing import replace_files
from petromargin.data.config.model_files import load_model
from petromargin.data.snapshot import SETTINGS_FILE, Snapshot, read_input, take_snapshot
from petromargin.data.templates.file_merge import Merge, merge, nearest_shipment
from petromargin.data.templates.shipped import STAMP_FILE, Shipment, current, stamped
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.warehouse import Warehouse

SAVED = "before-upgrade"


@dataclass(frozen=True)
class Upgrade:
    root: Path
    old: Shipment
    new: Shipment
    before: Snapshot

    @cached_property
    def _desk_files(self) -> dict[str, bytes]:
        """The inputs, and the shipped files that are not inputs."""
        others = {*self.old.files, *self.new.files, STAMP_FILE} - self.before.files.keys()
        found = {name: read_input(self.root / name, name) for name in others if (self.root / name).exists()}
        return {**self.before.files, **found}

    @cached_property
    def merge(self) -> Merge:
        return merge(self.old.files, self.new.files, self._desk_files)

    @property
    def is_due(self) -> bool:
        return self.old.digest != self.new.digest

    @cached_property
    def after(self) -> Snapshot:
        files = {**self.before.files, **self.merge.files}
        inputs = ("model/", "feeds/", SETTINGS_FILE)
        return Snapshot({path: c for path, c in files.items() if c is not None and path.startswith(inputs)})

    def apply(self, account: str) -> str:
        """Gives the folder in which each changed file is saved as it was, beside `account`."""
        load_model(self.after)
        names = (f"{SAVED}/{self.old.version}" + (f"-{n}" if n > 1 else "") for n in count(1))
        folder = next(name for name in names if not (self.root / name).exists())
        # The stamp goes last, so that an upgrade which is cut off is taken up again.
        changed = {**self.merge.files, STAMP_FILE: self.new.stamp}
        saved = {f"{folder}/{path}": self._desk_files[path] for path in changed if path in self._desk_files}
        warehouse = Warehouse.of_desk(self.root)
        with warehouse.lock() if warehouse.root.exists() else nullcontext():
            for path in changed:
                now = read_input(self.root / path, path) if (self.root / path).exists() else None
                if now != self._desk_files.get(path):
                    raise Refusal(Problem(path, "was changed just now, so nothing was done", "Run it again."))
            replace_files(self.root, {**saved, f"{folder}/upgrade.txt": account.encode(), **changed})
        return folder


def plan_upgrade(root: Path) -> Upgrade | None:
    """None if the desk's model is not one that was shipped."""
    snapshot = take_snapshot(root)
    load_model(snapshot)
    stamp = root / STAMP_FILE
    old = stamped(read_input(stamp, STAMP_FILE)) if stamp.exists() else nearest_shipment(snapshot.files)
    return Upgrade(root, old, current(old.template), snapshot) if old else None
