"""Which [[sources]] entries read a file, and how their dated snapshots are named and ordered."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from petromargin.data.config.settings import Settings, Source
from petromargin.data.snapshot import SETTINGS_FILE
from petromargin.models.core.errors import Problem

_STAMP = re.compile(r"\.?(\d{8}T\d{6}Z)")
_STAMP_FORMAT = "%Y%m%dT%H%M%SZ"


def stamp_of(path: str) -> str:
    """When a snapshot was taken, as in its name; "" for any other file."""
    stamps = _STAMP.findall(path)
    return stamps[-1] if stamps else ""


def original_of(path: str) -> str:
    """The file that a snapshot is a copy of.

    >>> original_of("feeds/prices/latest.20260102T230000Z.csv")
    'feeds/prices/latest.csv'
    """
    return _STAMP.sub("", path)


def snapshot_path(pattern: str, now: datetime, last_stamp: str = "") -> str:
    """A new snapshot's name: the time stands for the last * of `pattern`, or goes before its suffix."""
    moment = now.astimezone(UTC)
    if last_stamp:  # a clock set back, or two snapshots in a second, must not reorder them
        last = datetime.strptime(last_stamp, _STAMP_FORMAT).replace(tzinfo=UTC)
        moment = max(moment, last + timedelta(seconds=1))
    stamp = moment.strftime(_STAMP_FORMAT)
    path = PurePosixPath(pattern.replace("**/", ""))
    before, star, after = path.name.removesuffix(".*").rpartition("*")
    name = f"{before}{stamp}{after}" if star else f"{path.stem}.{stamp}{path.suffix}"
    return (path.parent / name).as_posix().replace("*/", "fetched/").replace("*", "")


def covers(source: Source, path: str) -> bool:
    pattern = f"feeds/{source.files}"
    patterns = {pattern, pattern.replace("**/", "")}
    if source.is_fetched:
        patterns |= {each.removesuffix(".*") for each in patterns}
    return any(
        name == pattern or fnmatchcase(name, each) for name in (path, original_of(path)) for each in patterns
    )


def picks_data(source: Source) -> bool:
    return bool(source.columns or source.constants or source.where or source.sheet)


def has_snapshots(source: Source) -> bool:
    return source.rolling or source.is_fetched


def sources_for(path: str, settings: Settings) -> list[Source]:
    """One way of reading the file for each entry that picks data out of it; other entries add to them all."""
    entries = [source for source in settings.sources if covers(source, path)]
    picking = [entry for entry in entries if picks_data(entry)]
    shared: dict[str, object] = {"on_conflict": settings.on_conflict}
    adding = [entry for entry in entries if not picks_data(entry)]
    for entry in adding:
        shared |= entry.model_dump(exclude_unset=True)
    # An entry that only adds keys does not change which source a snapshot is of.
    for entry in filter(has_snapshots, adding):
        shared["files"] = entry.files
    ignored = {"ignore": [name for entry in entries for name in entry.ignore]}
    plain = Source(files=f"{path.split('/')[1]}/*")
    owns = [entry.model_dump(exclude_unset=True) for entry in picking] or [{}]
    return [plain.model_copy(update=shared | own | ignored) for own in owns]


def recency_of(path: str, source: Source) -> tuple[str, str]:
    """Orders one source's files. A rolling file is newer than its snapshots; a file put beside fetched
    ones is older."""
    return stamp_of(path) or ("" if source.is_fetched else "latest"), path


def never_fetched(paths: Collection[str], settings: Settings) -> list[Problem]:
    """A warning for each source with a `url` or a `database` that has no file among `paths`, fetched or copied in."""
    return [
        Problem(entry_name(number, source), "has never been fetched", "Run `petromargin fetch`.")
        for number, source in enumerate(settings.sources, 1)
        if source.is_fetched and not any(covers(source, path) for path in paths)
    ]


def entry_name(number: int, source: Source) -> str:
    return f"{SETTINGS_FILE}, sources[{number}] ({source.files})"
