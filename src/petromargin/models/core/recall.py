"""Keeping what is asked for again, in a plain dict, which a market can take with it to a worker."""

from collections.abc import Callable, Hashable
from typing import TypeVar

Worked = TypeVar("Worked")


def recalled(
    kept: dict[Hashable, Worked], key: Hashable, work: Callable[[], Worked], most: int = 2_000
) -> Worked:
    """A full dict starts afresh. Threads may share one, and at worst do the same work twice.

    >>> kept = {}
    >>> [recalled(kept, key, lambda: turn, most=2) for turn, key in enumerate("aabca")]
    [0, 0, 2, 3, 4]
    """
    try:
        return kept[key]
    except KeyError:
        if len(kept) >= most:
            kept.clear()
    kept[key] = worked = work()
    return worked
