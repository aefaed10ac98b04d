"""The words of a problem: a user's own text, the rows at fault, and the [[sources]] key that would mend it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from petromargin.data.config.settings import Source
from petromargin.data.config.sources import has_snapshots, picks_data
from petromargin.models.core.errors import Problem

SHOWN_PER_KIND = 8


def shown(text: str) -> str:
    """A user's text, quoted, and short enough for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}…")


def first_few(texts: Sequence[str], most: int) -> str:
    """
    >>> first_few(["a", "b"], 2), first_few(["a", "b", "c"], 2)
    ('a, b', 'a, b, …')
    """
    return ", ".join(texts[:most]) + (", …" if len(texts) > most else "")


def and_more(count: int, named: int) -> str:
    """What follows a list that names only some of `count`."""
    return f" and {count - named:,} more" if count > named else ""


def capped(name: str, problems: Sequence[Problem], count: int) -> list[Problem]:
    """The first few of `count` like problems in a file, and how many more there are."""
    if count <= SHOWN_PER_KIND:
        return list(problems)
    last = problems[SHOWN_PER_KIND - 1]
    more = f"has {count - SHOWN_PER_KIND:,} more like {last.where.removeprefix(f'{name}, ')}"
    return [*problems[:SHOWN_PER_KIND], Problem(name, more)]


def at_rows(
    name: str,
    rows: np.ndarray,
    wrong: np.ndarray,
    what: Callable[[int], str],
    cure: str | Callable[[int], str],
) -> list[Problem]:
    """A problem for each of the first rows that are `wrong`; the callables are given its position."""
    places = np.flatnonzero(wrong)
    problems = [
        Problem(f"{name}, row {rows[at]}", what(at), cure if isinstance(cure, str) else cure(at))
        for at in map(int, places[:SHOWN_PER_KIND])
    ]
    return capped(name, problems, len(places))


def setting(path: str, line: str) -> str:
    """The words that tell a user which entry to add."""
    return f'in petromargin.toml, add [[sources]] with files = "{path.removeprefix("feeds/")}" and {line}'


def for_its_entry(problem: Problem, path: str, source: Source) -> Problem:
    """A second entry would read the file a second time, or cover only one of its snapshots."""
    if not (picks_data(source) or has_snapshots(source)):
        return problem
    own = f'in petromargin.toml, add to the [[sources]] entry with files = "{source.files}" the key '
    return replace(problem, cure=problem.cure.replace(setting(path, "")[1:], own[1:]))
