"""Dated copies of the files that their vendors overwrite."""

from datetime import datetime

from petromargin.data.config.settings import Settings
from petromargin.data.config.sources import covers, original_of, snapshot_path, stamp_of
from petromargin.data.feeds.backups import Backups
from petromargin.data.readers.formats.unpacking import is_document
from petromargin.data.snapshot import Snapshot


def rolling_snapshots(snapshot: Snapshot, settings: Settings, now: datetime) -> dict[str, bytes]:
    """A dated copy of each `rolling` file that differs from its last one, by path."""
    paths = [path for path in snapshot.under("feeds") if is_rolling(path, settings)]
    backups = Backups.among(paths)
    paths = [path for path in paths if path not in backups.ignored and not is_document(path)]
    last = {original_of(path): path for path in sorted(paths, key=stamp_of) if stamp_of(path)}
    newest = max(map(stamp_of, paths), default="")
    return {
        snapshot_path(path, now, newest): snapshot.files[path]
        for path in paths
        if not stamp_of(path) and snapshot.files[path] != snapshot.files.get(last.get(path, ""), b"")
    }


def is_rolling(path: str, settings: Settings) -> bool:
    return any(each.rolling and not each.is_fetched and covers(each, path) for each in settings.sources)
