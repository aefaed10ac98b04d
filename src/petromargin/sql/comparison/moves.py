"""A published figure that a revision changed."""

from dataclasses import dataclass
from datetime import date

DUST = 0.005  # a move that shows as 0.00


@dataclass(frozen=True)
class Move:
    """A figure before and after a restatement. None means that it had, or has, no value."""

    table: str
    key: str
    column: str
    old: float | None
    new: float | None

    def __str__(self) -> str:
        old, new = ("none" if value is None else f"{value:,.2f}" for value in (self.old, self.new))
        by = f" ({self.new - self.old:+,.2f})" if self.old is not None and self.new is not None else ""
        return f"{self.table} {self.key} {self.column}: {old} → {new}{by}"


@dataclass(frozen=True)
class ResultMove:
    """How one result, such as a margin/route/terms, moves over all the weeks in which it does."""

    table: str
    result: str
    column: str
    weeks: int
    largest: float | None  # None if it only appears or goes
    latest: date  # the last of those weeks, which `old` and `new` are of
    old: float | None
    new: float | None

    @property
    def change(self) -> float | None:
        return None if self.old is None or self.new is None else self.new - self.old
