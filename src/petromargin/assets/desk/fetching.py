"""Saving dated snapshots of the sources that are fetched, and of the files that are overwritten."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from petromargin.data.config.secrets import redact
from petromargin.data.config.settings import Settings, Source
from petromargin.data.config.sources import (
    covers,
    entry_name,
    original_of,
    snapshot_path,
    stamp_of,
)
from petromargin.data.feeds.backups import Backups
from petromargin.data.fetch.db_query import run_query
from petromargin.data.fetch.histories import new_days
from petromargin.data.fetch.reply_check import refuse_unless_table
from petromargin.data.fetch.rolling import is_rolling, rolling_snapshots
from petromargin.data.fetch.web import download, source_secrets
from petromargin.data.snapshot import Snapshot, input_paths, read_input
from petromargin.models.core.errors import Problem, Refusal, refuse_any
from petromargin.models.feed_definitions import FEEDS
from petromargin.sql.storage.disk import advice_on, write_atomically


@dataclass(frozen=True)
class Fetched:
    files: str  # the source's `files`
    path: str  # its latest snapshot, relative to the desk
    is_new: bool
    size: int

    def __str__(self) -> str:
        return f"saved {self.path} ({self.size:,} bytes)" if self.is_new else f"unchanged since {self.path}"


def fetch_sources(root: Path, settings: Settings, now: datetime) -> list[Fetched]:
    """Fetch every source with a `url` or a `database`. One that fails keeps its last snapshot, and is
    refused once the others have been tried."""
    fetched = []
    problems = []
    for number, source in enumerate(settings.sources, 1):
        if not source.is_fetched:
            continue
        where = entry_name(number, source)
        try:
            _refuse_shared_files(source, settings, now, where)
            fetched.append(_fetch(root, source, settings, now, where))
        except Refusal as refusal:
            secrets = source_secrets(source)
            problems += [
                Problem(each.where, redact(each.what, secrets), redact(each.cure, secrets))
                for each in refusal.problems
            ]
    refuse_any(problems)
    return fetched


def _refuse_shared_files(source: Source, settings: Settings, now: datetime, where: str) -> None:
    path = snapshot_path(f"feeds/{source.files}", now)
    if any(other.is_fetched and other is not source and covers(other, path) for other in settings.sources):
        cure = 'Give each its own, like files = "prices/vendor/*.csv".'
        raise Refusal(Problem(where, "shares its files with another fetched source", cure))


def _fetch(root: Path, source: Source, settings: Settings, now: datetime, where: str) -> Fetched:
    names = [name for name in _feed_files(root) if stamp_of(name) and covers(source, name)]
    names.sort(key=stamp_of, reverse=True)
    last = names[0] if names else ""
    last_content = read_input(root / last, last) if last else b""
    reply = download(source, where, last_content) if source.url else run_query(source, root, where)
    content: bytes | None = reply
    if source.member and FEEDS[source.feed].observed:
        content = new_days(reply, (read_input(root / name, name) for name in names))
    if content is None or (last and content == last_content):
        return Fetched(source.files, last, False, len(reply))
    path = snapshot_path(f"feeds/{source.files}", now, stamp_of(last))
    refuse_unless_table(path, content, settings, where)
    _write(root, path, content, where)
    return Fetched(source.files, path, True, len(content))


def _feed_files(root: Path) -> list[str]:
    names = [path.relative_to(root).as_posix() for path in input_paths(root)]
    ignored = set(Backups.among(names).ignored)
    return [name for name in names if name.startswith("feeds/") and name not in ignored]


def _write(root: Path, path: str, content: bytes, where: str) -> None:
    try:
        write_atomically(root / path, content)
    except OSError as error:
        cure = advice_on(error)
        raise Refusal(Problem(where, f"could not be saved as {path} ({error.strerror})", cure)) from None


def keep_rolling_files(root: Path, settings: Settings, now: datetime) -> list[Fetched]:
    """Save those copies without publishing, for a file that is overwritten more often than a run comes."""
    names = [name for name in _feed_files(root) if is_rolling(name, settings)]
    snapshot = Snapshot({name: read_input(root / name, name) for name in names})
    kept = []
    for path, content in rolling_snapshots(snapshot, settings, now).items():
        name = original_of(path)
        try:
            refuse_unless_table(path, content, settings, name)
        except Refusal:  # empty or half written: `check` and `run` say so, and it must not become history
            continue
        _write(root, path, content, name)
        kept.append(Fetched(name.removeprefix("feeds/"), path, True, len(content)))
    return kept
