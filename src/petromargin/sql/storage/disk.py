"""Writes that survive a crash or a power cut, and wait for another program to let go of a file."""

import errno
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PATIENCE_S = 10.0  # a virus scanner or an indexer opens every new file for a moment
_WINDOWS_REFUSALS = (5, 32, 33, 145)  # access denied, sharing violation, lock violation, folder not yet empty
_WINDOWS_LONGEST_PATH = 248  # of a folder, by default; a file's may be 12 longer


class InUse(PermissionError):
    """Windows neither replaces nor deletes what is open. It gives the same error for what is read-only."""

    def __init__(self, path: Path) -> None:
        super().__init__(errno.EACCES, "it is open in another program, or read-only", str(path))

    def __str__(self) -> str:
        return f"{self.filename} is open in another program, or read-only."


def advice_on(error: OSError) -> str:
    if isinstance(error, InUse):
        return "Close that program, and try again."
    if os.name == "nt" and len(str(error.filename)) >= _WINDOWS_LONGEST_PATH:
        return "The path may be too long for Windows: move the desk nearer the drive's root, or allow long paths."
    return "Check the path, its permissions and the disk's free space, and try again."


def _patiently(act: Callable[[], object], path: Path, wait: bool = True) -> None:
    deadline = time.monotonic() + (PATIENCE_S if wait else 0)
    while True:
        try:
            act()
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _WINDOWS_REFUSALS:
                raise
            if time.monotonic() >= deadline:
                raise InUse(path) from error
        time.sleep(0.1)


def move(source: Path, target: Path, *, wait: bool = True) -> None:
    """In one step, replacing any file that is there."""
    _patiently(lambda: source.replace(target), target if target.exists() else source, wait)


def delete(path: Path, *, wait: bool = True) -> None:
    _patiently(lambda: path.unlink(missing_ok=True), path, wait)


def delete_folder(folder: Path) -> None:
    if folder.exists():
        _patiently(lambda: shutil.rmtree(folder), folder)


def discard(path: Path) -> None:
    """Delete a leftover file or folder, which does no harm if it stays."""
    with suppress(OSError):
        (delete_folder if path.is_dir() else delete)(path)


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """By default private, in the system's temporary folder.

    In any other it is hidden but not private: on Windows a file that is moved out would stay private.
    """
    if within:
        (folder := within / f".petromargin-{uuid.uuid4().hex[:8]}").mkdir()
    else:
        folder = Path(tempfile.mkdtemp(prefix="petromargin-"))
    try:
        yield folder
    finally:
        discard(folder)


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make the folder's list of names durable. Windows neither needs nor allows this."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_atomically(path: Path, content: bytes, *, wait: bool = True) -> None:
    """Readers see the old content or the new. The file in between is hidden, so it is never a feed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    aside = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        write_synced(aside, content)
        move(aside, path, wait=wait)
    finally:
        discard(aside)
    sync_folder(path.parent)
