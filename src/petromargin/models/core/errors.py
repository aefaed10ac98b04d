"""How the product says no: problems that name a place and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong: an item of a refusal's `problems`."""

    where: str
    """The file and row, or the key."""
    what: str
    """What is wrong."""
    cure: str = ""
    """What to do about it."""

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where else ""
        return f"{place}{self.what.rstrip('.')}." + (f" {self.cure}" if self.cure else "")


class Refusal(Exception):
    """Input was refused or a run held. Nothing was published; `problems` says why."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Held(Refusal):
    """The refusal of a run that was held, because an input looks late or mistyped, or moves results too far."""


def refuse_any(problems: Iterable[Problem]) -> None:
    """Raise one Refusal that lists every problem, if there are any."""
    if distinct := tuple(dict.fromkeys(problems)):
        raise Refusal(*distinct)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The nearest match, as a question; "" if none is near."""
    near = get_close_matches(name, list(known), n=1)
    return f"Did you mean {near[0]!r}?" if near else ""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The advice for an unknown name: its nearest match, else the names that exist.

    >>> suggestion("napththa", ["naphtha", "ethane"])
    "Did you mean 'naphtha'?"
    >>> suggestion("acme", [f"plant_{n}" for n in range(100, 400)])
    'Check the spelling: there are 300, such as plant_100 and plant_399.'
    """
    names = sorted(known)
    if near := did_you_mean(name, names):
        return near
    if not names:
        return "None is defined yet: add it, or remove the reference."
    if len(names) > 50:  # the first dozen of so many are of no help
        return f"Check the spelling: there are {len(names):,}, such as {names[0]} and {names[-1]}."
    return f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else ''}."
