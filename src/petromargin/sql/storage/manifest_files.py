"""Manifests on disk. Each holds only what differs from an earlier one, its base, and has a spare copy.

A base is named by its hash, so no other file can be read in its place. Where a base is damaged its spare is read
instead, so that damage to one manifest costs no other revision.
"""

import gzip
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.manifest import Document, Manifest
from petromargin.sql.tables import FIRST_FORMAT, latest_format

MANIFEST = "manifest.json.gz"
STRIDE = 32  # one manifest in this many reaches back as far, so that opening revision 680 reads 29 files
# In every file: the first release looks for the first two, and a search by date needs only the third.
_ALWAYS_STATED = ("format", "product_version", "published_at", "revision")
_FROM_THE_OTHER = "Restore it from a backup, unless `petromargin verify --repair` can from its other copy."


def revision_folder(number: int) -> str:
    return f"revisions/{number:06d}"


class _NewerFormat(Refusal):
    pass


class _Stored(NamedTuple):
    document: Document
    sha256: str


@dataclass(frozen=True)
class ManifestFiles:
    root: Path  # the warehouse

    def path(self, number: int) -> Path:
        return self.root / revision_folder(number) / MANIFEST

    def spare(self, number: int) -> Path:
        """Outside the revision's folder, so as to outlive it."""
        return self.root / "spare-manifests" / f"{number:06d}.json.gz"

    def read(self, number: int) -> Manifest:
        return self._assembled(self.path(number), number)

    def published_at(self, number: int) -> datetime:
        return datetime.fromisoformat(_load(self.path(number), number).document["published_at"])

    def numbers_read_for(self, number: int) -> list[int]:
        return [document["revision"] for document in self._chain(self.path(number), number)]

    def encode(self, manifest: Manifest, before: Manifest) -> bytes:
        document = manifest.to_document()
        if base := self._base_for(manifest, before):
            link = {
                "revision": base.revision,
                "sha256": _load(self.path(base.revision), base.revision).sha256,
            }
            stated = {key: document[key] for key in _ALWAYS_STATED}
            document = stated | {"base": link} | _patch(base.to_document(), document)
        return gzip.compress(json.dumps(document, default=str, separators=(",", ":")).encode(), 6, mtime=0)

    def problems(self, numbers: Iterable[int]) -> Iterator[Problem]:
        """Of these revisions' manifests and their spares."""
        for number in numbers:
            path, spare = self.path(number), self.spare(number)
            try:
                own = _load(path, number)
                if own.document["format"] > FIRST_FORMAT and _load(spare, number) != own:
                    remedy = (
                        "Delete the one that was edited or replaced, and run `petromargin verify --repair`."
                    )
                    yield Problem(str(path), f"differs from its spare, {spare}", remedy)
            except Refusal as refusal:
                yield from refusal.problems

    def repair(self, number: int) -> Path | None:
        """Put back a manifest from its spare, or a spare from its manifest. Gives the file that was written."""
        path, spare = self.path(number), self.spare(number)
        for lost, source in ((path, spare), (spare, path)):
            with suppress(Refusal):
                if _is_lost(lost, number) and self._describes_its_folder(self._assembled(source, number)):
                    write_atomically(lost, source.read_bytes())
                    return lost
        return None

    def _describes_its_folder(self, manifest: Manifest) -> bool:
        """A spare may be of another revision that had the same number, if only part of a backup was restored."""
        dated = manifest.whole_files["releases"]
        file = self.path(manifest.revision).with_name(dated.file)
        is_the_same = not file.exists() or hashlib.sha256(file.read_bytes()).hexdigest() == dated.sha256
        return is_the_same and manifest.format > FIRST_FORMAT

    def _base_for(self, manifest: Manifest, before: Manifest) -> Manifest | None:
        """None for the first of a format, and for a scenario, whose earlier results are deleted."""
        if manifest.kind == "scenario" or not before.revision or before.format != manifest.format:
            return None
        if before.revision % STRIDE == 0:
            with suppress(Refusal):
                if (earlier := self.read(manifest.revision - STRIDE)).format == manifest.format:
                    return earlier
        return before

    def _assembled(self, path: Path, number: int) -> Manifest:
        document: Document = {}
        for patch in reversed(list(self._chain(path, number))):
            _apply(patch, document)
        try:
            return Manifest.from_document(document)
        except (ValueError, KeyError, TypeError) as error:
            raise _damaged(path, error) from error

    def _chain(self, path: Path, number: int) -> Iterator[Document]:
        """A manifest's file, then its base's, back to one that is whole."""
        document = _load(path, number).document
        while link := document.pop("base", None):
            yield document
            document = self._base(link["revision"], link["sha256"])
        yield document

    def _base(self, number: int, sha256: str) -> Document:
        for path in (self.path(number), self.spare(number)):
            with suppress(Refusal):
                if (stored := _load(path, number)).sha256 == sha256:
                    return stored.document
        what = f"is missing or damaged, as is {self.spare(number)}, and later revisions are built on it"
        raise Refusal(Problem(str(self.path(number)), what, "Restore either file from a backup."))


def _load(path: Path, number: int) -> _Stored:
    try:
        text = gzip.decompress(path.read_bytes())
        document = json.loads(text)
        if document["format"] > latest_format():
            what = f"was written by petromargin {document['product_version']}, in a newer format"
            raise _NewerFormat(Problem(str(path), what, "Upgrade petromargin."))
        if document["revision"] != number:
            raise ValueError(f"it is that of revision {document['revision']}")
    except (OSError, EOFError, ValueError, KeyError, TypeError, zlib.error) as error:
        raise _damaged(path, error) from error
    return _Stored(document, hashlib.sha256(text).hexdigest())


def _is_lost(path: Path, number: int) -> bool:
    try:
        _load(path, number)
    except Refusal as refusal:
        return not isinstance(refusal, _NewerFormat)
    return False


def _damaged(path: Path, error: Exception) -> Refusal:
    return Refusal(Problem(str(path), f"is missing or damaged ({error})", _FROM_THE_OTHER))


def _patch(old: Document, new: Document) -> Document:
    """A JSON merge patch (RFC 7386): what differs, with null for what has gone.

    >>> _patch({"a": {"b": 1, "c": 2}, "d": [3], "e": 4}, {"a": {"b": 1}, "d": [3, 5], "e": 4})
    {'a': {'c': None}, 'd': [3, 5]}
    """
    patch: Document = {}
    for key in old | new:
        was, now = old.get(key), new.get(key)
        if was != now:
            patch[key] = _patch(was, now) if isinstance(was, dict) and isinstance(now, dict) else now
    return patch


def _apply(patch: Document, document: Document) -> None:
    for key, value in patch.items():
        if value is None:
            document.pop(key, None)
        elif isinstance(value, dict) and isinstance(document.get(key), dict):
            _apply(value, document[key])
        else:
            document[key] = value
