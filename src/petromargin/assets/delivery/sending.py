"""Sending subscribers something once. The attempt is on disk before the hook starts."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from petromargin.assets.delivery.hooks import CutShort, HookCall
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.disk import delete, move, sync_folder, write_atomically
from petromargin.sql.storage.warehouse import Warehouse

NOTICE = "notice"


class InDoubt(Refusal):
    """Only the operator can find out whether subscribers have it."""


@dataclass(frozen=True)
class Delivery:
    """Both files hold a revision's number. Success renames one to the other, which needs no room on the disk."""

    attempt: Path  # exists from before the hook starts until its outcome is known
    record: Path
    week: date | None = None  # None for a correction notice

    @classmethod
    def of_week(cls, warehouse: Warehouse, week: date) -> "Delivery":
        return cls(warehouse.root / "sending" / str(week), warehouse.root / "handed-out" / str(week), week)

    @classmethod
    def of_notice(cls, warehouse: Warehouse) -> "Delivery":
        """Notices go out in order, so one record serves: that of the last revision dealt with."""
        return cls(warehouse.root / "sending" / NOTICE, warehouse.root / "notified")

    def __str__(self) -> str:
        what = f"the week to {self.week}" if self.week else "the correction notice"
        return f"{what} (revision {number_in(self.attempt) or 'unknown'})"

    @property
    def is_in_doubt(self) -> bool:
        """Under the writer's lock, no hook is running, so an attempt on file was cut short."""
        return self.attempt.exists() and not (self.week and self.record.exists())

    @property
    def question(self) -> Problem:
        command = f"petromargin distribute {f'--week {self.week}' if self.week else '--notice'}"
        what = f"sending {self} was cut short, so it is unknown whether subscribers have it"
        return Problem("", what, f"Find out. If they do: `{command} --sent`. If not: `{command} --resend`.")

    def send(self, root: Path, call: HookCall) -> None:
        """The caller holds the lock."""
        if self.is_in_doubt:
            raise InDoubt(self.question)
        if not call.command:  # nothing is sent, so a crash can leave nothing in doubt
            return
        self.record.parent.mkdir(exist_ok=True)
        try:
            write_atomically(self.attempt, str(call.revision).encode())
            call.run(root)
        except CutShort as stop:
            raise InDoubt(*stop.problems, self.question) from stop
        except (Refusal, OSError):
            self.mark_unsent()
            raise
        try:
            self.mark_sent()
        except OSError as error:
            what = f"the hook succeeded, but that could not be recorded ({error.strerror})"
            raise InDoubt(Problem(str(self.record), what), self.question) from error

    def mark_sent(self) -> None:
        move(self.attempt, self.record)
        sync_folder(self.record.parent)

    def mark_unsent(self) -> None:
        delete(self.attempt)


def deliveries_in_doubt(warehouse: Warehouse) -> list[Delivery]:
    notes = sorted(warehouse.root.glob("sending/????-??-??"))
    weeks = [Delivery.of_week(warehouse, date.fromisoformat(note.name)) for note in notes]
    return [delivery for delivery in [*weeks, Delivery.of_notice(warehouse)] if delivery.is_in_doubt]


def number_in(path: Path) -> int | None:
    try:
        return int(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
