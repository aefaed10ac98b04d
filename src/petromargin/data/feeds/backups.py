"""Telling backups and stray copies, by their names, from a feed's own files."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from petromargin.data.config.sources import original_of
from petromargin.models.core.errors import Problem

# What editors, browsers and copying tools leave behind: a.csv~, #a.csv#, a.csv.bak2, a.csv.part.
_UNFINISHED = re.compile(r"\.(part|partial|filepart|crdownload|download|sw[a-p]|kate-swp)$")
_LEFT_BEHIND = re.compile(
    r"(\.?~(\d+~)?|#|[._-](bak|bck|bk|bkp|backup|old|orig|original|prev|save|autosave|te?mp|xlk|rej)[\d._-]*)$"
)
# What people and shared drives add to a copy's name. Such a file may be data in its own right.
_COPY_WORD = (
    r"(?:copy|kopie|copie|copia|cópia|копия|副本|コピー|복사본|bak|backup|old|older|orig|original|prev|previous"
    r"|archived?|saved?|te?mp|stale|before|superseded|auto(?:saved?|recover(?:ed)?)|recovered|conflict(?:ed)?)"
)
_MARK_AFTER = rf"[\W_]*\(\d+\)|[\W_]+(?:[^(]*\(.*?)?(?:sync-)?{_COPY_WORD}(?![^\W\d_]).*|{_COPY_WORD}\d*"
_MARK_BEFORE = rf"{_COPY_WORD}(?: \(\d+\))?(?: of| von| de| van| di)?[\W_]+"
_COPY_FOLDER = re.compile(rf"(?<=/)(?:[^/]*[ _.-])?{_COPY_WORD}s?(?:[ _.\d-][^/]*)?/")
# To sort last, `correct` may start a name with that of the team's own file.
_FILED = re.compile(r"feeds/corrections/[^/]*~\d+-(correction|undo-revision-\d+)\.csv")


@dataclass(frozen=True)
class Backups:
    """Among a feed's files: those that are not read, and those that are read but lose every clash."""

    ignored: list[str]
    copies: dict[str, str]  # and the original of each

    @classmethod
    def among(cls, paths: Collection[str]) -> "Backups":
        names = {path: original_of(path).casefold() for path in paths}
        originals = {name: path for path, name in names.items()}
        stems = {name.rpartition(".")[0]: name for name in originals if not _LEFT_BEHIND.search(name)}
        ignored = []
        copies = {}
        for path, name in names.items():
            if _FILED.fullmatch(path):
                continue
            bare = _LEFT_BEHIND.sub("", name.replace("/#", "/"))
            if _UNFINISHED.search(name) or (bare != name and (bare in originals or bare in stems)):
                ignored.append(path)
            elif original := _copied_from(name, originals.keys(), stems):
                copies[path] = originals[original]
            elif bare != name:
                copies[path] = "another file"
        return cls(ignored, copies)

    def warnings(self) -> list[Problem]:
        cure = "Move it out of feeds/ or, if it is data in its own right, rename it."
        ignored = "is a backup or an unfinished copy, and is ignored"
        # A rolling copy has snapshots of its own, and one warning stands for them all.
        copies = {original_of(path): path for path in self.copies}.values()
        return [Problem(path, ignored, cure) for path in self.ignored] + [
            Problem(path, f"looks like a copy of {self.copies[path]}: it is read, but wins no clash", cure)
            for path in copies
        ]


def _copied_from(name: str, names: Collection[str], stems: dict[str, str]) -> str | None:
    """The file whose name this one has, with a further suffix, a mark of a copy, or a folder of copies."""
    stem = name.rpartition(".")[0]
    folder, _, own = stem.rpartition("/")
    moved = _COPY_FOLDER.sub("", name)
    if moved != name and moved in names:
        return moved
    if (before := re.match(_MARK_BEFORE, own)) and (original := stems.get(f"{folder}/{own[before.end() :]}")):
        return original
    for end in range(len(name) - 1, len(folder), -1):
        if name[:end] in names and not name[end].isalnum():
            return name[:end]
        if stem[:end] in stems and re.fullmatch(_MARK_AFTER, stem[end:]):
            return stems[stem[:end]]
    return None
