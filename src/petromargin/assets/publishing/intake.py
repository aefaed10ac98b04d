"""The start of a run: fetch, take the one snapshot of the desk that the rest of it sees, and check that."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from petromargin.assets.desk.fetching import fetch_sources
from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.corrections import correction_file, undo_file
from petromargin.assets.publishing.request import Request
from petromargin.assets.publishing.verdicts import Checks, Verdicts
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.fetch.rolling import rolling_snapshots
from petromargin.data.snapshot import settings_snapshot, take_snapshot
from petromargin.models.core.errors import Held, Problem, Refusal, refuse_any
from petromargin.models.feed_definitions import FEEDS
from petromargin.sql.storage.warehouse import Warehouse


@dataclass(frozen=True)
class Intake:
    """The snapshot, with the files that the run will add to the desk already in it."""

    loader: Loader
    rolled: dict[str, bytes]  # copies of the files that their vendors overwrite
    filed: dict[str, bytes]  # the correction, or the undo
    filed_before: bool  # by the same command, given twice


def take_in(root: Path, request: Request, verdicts: Verdicts, progress: Progress) -> Intake:
    with verdicts.checking(Checks.SETTINGS):
        settings = load_settings(settings_snapshot(root))
    if request.fetch and not request.dry_run and any(source.is_fetched for source in settings.sources):
        _fetch(root, settings, request, verdicts, progress)
    with verdicts.checking(Checks.FILES):
        snapshot = take_snapshot(root)
        rolled = rolling_snapshots(snapshot, settings, request.now)
    snapshot = snapshot.with_files(rolled)
    warehouse = Warehouse.of_desk(root)
    loader, filed = Loader(snapshot, warehouse.passed_checks()), {}
    with verdicts.checking(Checks.MODEL):
        _ = loader.model
    if request.correction:
        loader.read_ahead()
        filed = correction_file(loader, request.correction, request.reason)
    elif request.undo is not None:
        filed = undo_file(loader, warehouse, request.undo, request.reason)
    loader = loader.with_snapshot(snapshot.with_files(filed)) if filed else loader
    return Intake(loader, rolled, filed, filed_before=filed.keys() <= snapshot.files.keys())


def _fetch(root: Path, settings: Settings, request: Request, verdicts: Verdicts, progress: Progress) -> None:
    try:
        fetch_sources(root, settings, request.now)
        verdicts.record(Checks.FETCH, [])
    except Refusal as refusal:
        verdicts.record(Checks.FETCH, refusal.problems, waived=request.accept)
        if not request.accept:
            cure = "To publish from the last snapshots, add --accept."
            raise Held(*refusal.problems, Problem("", "the run is held", cure)) from refusal
        progress.say(str(refusal))


def check_feeds(loader: Loader, verdicts: Verdicts, names: tuple[str, ...] = tuple(FEEDS)) -> None:
    """Refuses with the problems of every feed at once."""
    for name in names:  # all are read first, while Great Expectations loads
        with suppress(Refusal), verdicts.checking(Checks.reading(name)):
            loader.feed(name)
    for name in names:
        if verdicts.passed(Checks.reading(name)):
            verdicts.record(Checks.feed_suite(name), loader.check(name))
    checks = [check for name in names for check in (Checks.reading(name), Checks.feed_suite(name))]
    refuse_any(problem for check in checks if check in verdicts for problem in verdicts[check].problems)
