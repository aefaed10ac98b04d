"""A desk's input files, read once, so that a run checks, calculates and archives the same bytes."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from petromargin.data.shared_reading import read_shared
from petromargin.models.core.errors import Problem, Refusal

SETTINGS_FILE = "petromargin.toml"
OVERRIDES = "model/overrides"
MAX_FILE_BYTES = 1024**3


@dataclass(frozen=True)
class Snapshot:
    """Content by path, relative to the desk and with forward slashes: "feeds/prices/may.csv"."""

    files: Mapping[str, bytes]

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {path: hashlib.sha256(content).hexdigest() for path, content in sorted(self.files.items())}

    def under(self, folder: str) -> dict[str, bytes]:
        """The files in a folder, at any depth, in order of name."""
        return {path: self.files[path] for path in sorted(self.files) if path.startswith(f"{folder}/")}

    def with_files(self, files: Mapping[str, bytes]) -> "Snapshot":
        return Snapshot({**self.files, **files})


def input_paths(root: Path) -> list[Path]:
    """The settings, model and feed files under `root`, without hidden files and spreadsheets' locks."""
    found = [root / SETTINGS_FILE] if (root / SETTINGS_FILE).exists() else []
    return found + _model_paths(root) + _walk(root / "feeds")


def _model_paths(root: Path) -> list[Path]:
    """Any folder named model within model/ counts too, so that a team's shared model can be linked in."""
    paths = [path for path in _walk(root / "model") if path.suffix == ".toml"]
    return [path for path in paths if path.parent.name == "model" or path.parent == root / OVERRIDES]


def _walk(folder: Path, above: frozenset[Path] = frozenset()) -> list[Path]:
    """Follows links, since a feed's folder is often a link to a shared drive."""
    if not folder.is_dir() or folder.resolve() in above:
        return []
    found = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name.casefold() in ("thumbs.db", "desktop.ini"):
            continue
        found += _walk(path, above | {folder.resolve()}) if path.is_dir() else [path]
    return found


def signature(root: Path, paths: Iterable[Path]) -> str:
    """Changes when any of the files does, without reading them."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            status = path.stat()
            state = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        except OSError:
            state = "unreadable"
        digest.update(os.fsencode(f"{path.relative_to(root)} {state}\n"))
    return digest.hexdigest()[:16]


def read_input(path: Path, name: str) -> bytes:
    """One file's content, or a refusal that calls it `name`."""
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            what = f"is {size / 1e6:,.0f} MB, past the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB for one file"
            raise Refusal(Problem(name, what, "Split it, or save it as Parquet."))
        if not path.is_file():
            raise Refusal(Problem(name, "is not an ordinary file", "Name a file, or move this one away."))
        return read_shared(path)
    except OSError as error:
        what = f"cannot be read ({error.strerror})"
        raise Refusal(Problem(name, what, "Check its name and its permissions.")) from error


def settings_snapshot(root: Path) -> Snapshot:
    """The settings file alone, for commands that read no feed."""
    path = root / SETTINGS_FILE
    return Snapshot({SETTINGS_FILE: read_input(path, SETTINGS_FILE)} if path.exists() else {})


def model_snapshot(root: Path) -> Snapshot:
    """The model's files alone."""
    return _read(root, _model_paths(root))


def take_snapshot(root: Path) -> Snapshot:
    return _read(root, input_paths(root))


def _read(root: Path, paths: list[Path]) -> Snapshot:
    names = {path: path.relative_to(root).as_posix() for path in paths}
    return Snapshot({name: read_input(path, name) for path, name in names.items()})
