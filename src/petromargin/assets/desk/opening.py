"""Opening a desk's results, to read or to write."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

from petromargin.assets.desk.progress import Progress
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.database import refresh_database_if_free
from petromargin.sql.storage.warehouse import Revision, Warehouse

# Windows reads these as devices, whatever follows a full stop, and drops a last full stop or space.
_NOT_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?|.*[. ]", re.IGNORECASE)


def scenario_folder(root: Path, name: str) -> Path:
    if not re.fullmatch(r"\w[\w .+%-]{0,99}", name):
        raise Refusal(Problem("", f"{name!r} cannot name a scenario", "Use letters, digits, - and _."))
    if os.name == "nt" and _NOT_ON_WINDOWS.fullmatch(name):
        raise Refusal(Problem("", f"{name!r} cannot name a scenario on Windows", "Choose another name."))
    return root / "scenarios" / name


def open_revision(root: Path, as_of: int | date | None = None, scenario: str | None = None) -> Revision:
    """A revision of the desk's warehouse, or a scenario's latest results, which are kept the same way."""
    if scenario is not None:
        results = Warehouse(scenario_folder(root, scenario) / "results").latest()
        if not results.number:
            cure = f"Run it first: petromargin scenario {scenario}"
            raise Refusal(Problem("", f"the scenario {scenario} has no results", cure))
        return results
    warehouse = Warehouse.of_desk(root)
    revision = warehouse.as_of(as_of)
    with suppress(Refusal):  # damage to the latest revision must not hide the earlier ones
        refresh_database_if_free(warehouse, revision if as_of is None else warehouse.latest())
    return revision


@contextmanager
def writers_turn(warehouse: Warehouse, progress: Progress) -> Iterator[None]:
    """Hold the warehouse's lock, and say so if that means waiting."""
    with ExitStack() as stack:
        if not stack.enter_context(warehouse.lock(wait=False)):
            progress.say("Waiting for another run on this desk to finish.")
            stack.enter_context(warehouse.lock())
        yield
