"""Which of a feed's files are read, and by which [[sources]] entries."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from petromargin.data.config.settings import Settings, Source
from petromargin.data.config.sources import recency_of, sources_for
from petromargin.data.feeds.backups import Backups
from petromargin.data.feeds.origins import Origin, origin_of
from petromargin.data.readers.formats.unpacking import is_document
from petromargin.models.core.errors import Problem
from petromargin.models.core.starter import STARTER_PATHS
from petromargin.models.feed_schema import Feed

WORKBENCH_STEM = "workbench_changes"  # starts the name of each file of rows that the workbench saves
_FILED_BY_CORRECT = re.compile(r"feeds/corrections/(.*~)?\d+-(correction|undo).*")


def files_to_read(
    feed: Feed, files: Mapping[str, bytes], settings: Settings, warnings: list[Problem]
) -> list[tuple[Origin, Source]]:
    """A file comes once for each entry that reads it."""
    backups = Backups.among(files)
    warnings += backups.warnings()
    chosen = []
    for path, content in files.items():
        if path in backups.ignored:
            continue
        if is_document(path):
            warnings.append(Problem(path, "is a document, not data, and is ignored"))
            continue
        sources = sources_for(path, _settings_for(path, content, settings))
        chosen += [(origin_of(path, source, backups.copies), source) for source in sources]
    return _without_replaced(chosen) if feed.is_register else chosen


def _settings_for(path: str, content: bytes, settings: Settings) -> Settings:
    """What petromargin wrote is plain CSV, whatever an entry says of the files beside it."""
    if PurePosixPath(path).match(f"{WORKBENCH_STEM}*.csv"):
        return Settings(on_conflict="last_file")  # so that it wins over a scenario's other rows
    is_filed = _FILED_BY_CORRECT.fullmatch(path) and content.startswith(b"date,series,value,")
    return Settings() if is_filed or path in STARTER_PATHS.values() else settings


def _without_replaced(chosen: list[tuple[Origin, Source]]) -> list[tuple[Origin, Source]]:
    """Of a register that is fetched, only the last snapshot stands."""
    latest: dict[str, tuple[str, str]] = {}
    for origin, source in chosen:
        if source.is_fetched and not source.rolling and not origin.is_copy:
            latest[source.files] = max(origin.recency, latest.get(source.files, ("", "")))
    return [
        (origin, source)
        for origin, source in chosen
        if latest.get(source.files) in (None, recency_of(origin.path, source))
    ]
