"""Telling the team, by a note and `on_hold`. It needs neither a warehouse that works nor settings that are valid."""

import codecs
import hashlib
import os
import re
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from itertools import accumulate
from pathlib import Path

from petromargin.assets.delivery.hooks import HOOK_VARIABLE, Hook, HookCall
from petromargin.assets.desk.progress import Progress
from petromargin.data.config.settings import load_settings
from petromargin.data.snapshot import SETTINGS_FILE, settings_snapshot
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import write_atomically
from petromargin.sql.storage.warehouse import LOCKED_VARIABLE, Revision, Warehouse

_NO_FILE = Path("/dev/stdin")


def tell_of_stopped_run(
    root: Path, error: Exception, progress: Progress, week: date | None = None, day: date | None = None
) -> None:
    """`week` is the one that a hold is filed under; a restatement has none."""
    warehouse, published = Warehouse.of_desk(root), []
    with suppress(Refusal, OSError):
        published = warehouse.latest().manifest.published_weeks
    if week is None or week in published:  # a note in holds/ would tell its report that it had been held
        tell_team(root, "restatement", "The published weeks were not brought up to date", error, progress)
        return
    what = f"The week to {week} was not published"
    if day:
        what = f"The daily and monthly margins through {day} were not published"
    _tell(root, warehouse.hold_note(week), what, error, progress)


def tell_team(root: Path, subject: str, what: str, error: Exception, progress: Progress) -> None:
    """Never raises. The latest note on each subject stays in warehouse/alerts/."""
    _tell(root, Warehouse.of_desk(root).root / "alerts" / f"{subject}.txt", what, error, progress)


@contextmanager
def team_told_of_failure(root: Path, subject: str, what: str, progress: Progress) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        tell_team(root, subject, what, error, progress)
        raise
    except KeyboardInterrupt:
        tell_team(root, subject, what, Refusal(Problem("", "it was interrupted", "Run it again.")), progress)
        raise


def record_hold(warehouse: Warehouse, week: date, what: str, why: Refusal) -> None:
    """The note alone, which the week's report reads too."""
    write_atomically(warehouse.hold_note(week), _note_text(what, why))


def held_weeks(latest: Revision) -> list[date]:
    """The weeks that a run was stopped on, and that are still unpublished."""
    weeks = set()
    for note in latest.warehouse.root.glob("holds/*.txt"):
        with suppress(ValueError):
            weeks.add(date.fromisoformat(note.stem))
    return sorted(weeks - set(latest.manifest.published_weeks))


def _note_text(what: str, error: Exception) -> bytes:
    why = error if isinstance(error, Refusal) else f"the run failed: {str(error) or type(error).__name__}."
    return f"{what}.\n\n{why}\n".encode(errors="backslashreplace")


def _tell(root: Path, note: Path, what: str, error: Exception, progress: Progress) -> None:
    warehouse = Warehouse.of_desk(root)
    # A hook's own command reports to that hook, by its exit status. Calling another could go on for ever.
    if (
        os.environ.get(LOCKED_VARIABLE) == str(warehouse.root)
        or os.environ.get(HOOK_VARIABLE) == Hook.ON_HOLD
    ):
        return
    text, command, number = _note_text(what, error), _hold_command(root), 0
    try:
        write_atomically(note, text)
    except OSError:
        note = _saved_elsewhere(note.name, text) if command else note
    with suppress(OSError):
        number = warehouse.latest_number()
    delivery_id = f"hold-{hashlib.sha256(text).hexdigest()[:16]}"
    try:
        HookCall(Hook.ON_HOLD, command, delivery_id, number, [note], text * (note == _NO_FILE)).run(root)
    except Refusal as failure:
        progress.say(str(failure))


def _saved_elsewhere(name: str, text: bytes) -> Path:
    """The temporary folder may be on the same full disk; Linux keeps /dev/shm in memory."""
    for folder in (None, "/dev/shm"):
        with suppress(OSError):
            (path := Path(tempfile.mkdtemp(prefix="petromargin-", dir=folder), name)).write_bytes(text)
            return path
    return _NO_FILE


def _hold_command(root: Path) -> list[str]:
    """From faulty settings, the key alone; and if that is at fault, the one that was last published with."""
    with suppress(Refusal, OSError):
        return load_settings(settings_snapshot(root), allow_secrets=True).on_hold
    with suppress(OSError):
        if command := _hold_command_in((root / SETTINGS_FILE).read_bytes()):
            return command
    with suppress(Refusal, OSError, KeyError):
        return _hold_command_in(Warehouse.of_desk(root).latest().input_file(SETTINGS_FILE))
    return []


def _hold_command_in(settings: bytes) -> list[str]:
    """
    >>> _hold_command_in(b'[broken\\non_hold = [\\n  "./page", # the desk\\n]\\nmore = ')
    ['./page']
    """
    is_utf16 = settings.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = settings.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")
    if key := re.search(rf"""^[ \t]*["']?{Hook.ON_HOLD}["']?[ \t]*=""", text, re.MULTILINE):
        for entry in accumulate(text[key.start() :].splitlines(keepends=True)):
            with suppress(tomllib.TOMLDecodeError, KeyError):
                command = tomllib.loads(entry)[Hook.ON_HOLD]
                is_command = isinstance(command, list) and all(isinstance(word, str) for word in command)
                return command if is_command else []
    return []
