"""A three-way merge of the model's keys: which of the shipped changes a desk can take."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from petromargin.data.config.model_files import faults_of
from petromargin.data.config.toml_edits import KeyPath, dotted, put
from petromargin.data.config.toml_files import Table
from petromargin.models.assumptions.schema import REMARKS
from petromargin.models.assumptions.validation import Fault
from petromargin.models.core.errors import Problem, Refusal

_HOW_QUOTES_ARE_READ = ("unit", "frequency", "vat")


@dataclass(frozen=True)
class KeyChange:
    """None stands for a key that is not set."""

    key: KeyPath
    old: Any
    new: Any
    yours: Any = None
    conflict: str = ""  # why the desk's value stands
    is_taken: bool = True  # into the shipped files; an override may still lie over it

    @property
    def entry(self) -> KeyPath:
        return self.key[:2]

    @property
    def is_remark(self) -> bool:
        return self.key[-1] in REMARKS

    def left(self, why: str) -> "KeyChange":
        return replace(self, conflict=why, is_taken=False)


def value_at(table: Table, key: KeyPath) -> Any:
    value: Any = table
    for name in key:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def shipped_changes(old: Table, new: Table, own: Table, overrides: Table) -> list[KeyChange]:
    """Each change from `old` to `new` that the desk lacks. `own` are its files' keys, less its overrides."""
    changes = (replace(change, yours=value_at(own, change.key)) for change in _differences(old, new, own))
    return [_judged(change, old, own, overrides) for change in changes if change.yours != change.new]


def _differences(old: Table, new: Table, own: Table, above: KeyPath = ()) -> Iterator[KeyChange]:
    """A new entry comes whole, so that it is never mixed with one of the desk's that has the same name.

    A commodity is the exception, since shipped series may need its `conversion`.
    """
    for name in new | old:
        key = (*above, name)
        was, now = old.get(name), new.get(name)
        is_shared = above == ("commodities",) and _count_alike(value_at(own, key), now)
        if (isinstance(was, dict) and isinstance(now, dict)) or is_shared or not above:
            yield from _differences(was or {}, now or {}, own, key)
        elif was != now:
            yield KeyChange(key, was, now)


def _count_alike(commodity: Table | None, other: Table | None) -> bool:
    tables = [each for each in (commodity, other) if isinstance(each, dict)]
    return len(tables) == 2 and len({each.get("unit", "t") for each in tables}) == 1


def _judged(change: KeyChange, old: Table, own: Table, overrides: Table) -> KeyChange:
    key = change.key
    overridden = value_at(overrides, key)
    if value_at(own, key[:-1]) is None and value_at(old, key[:-1]) is not None:
        return change.left(f"you removed {dotted(key[:-1])}")
    if change.yours != change.old:
        return change.left("you removed it" if change.yours is None else "you set it")
    if isinstance(overridden, dict):  # the entry is new or gone, so the override would change its meaning
        return replace(change, yours=overridden).left("your overrides set it")
    if key[0] == "series" and key[-1] in _HOW_QUOTES_ARE_READ:
        codes = [value_at(table, (*change.entry, "codes")) for table in (old, own, overrides)]
        if overridden is None and (codes[0] != codes[1] or codes[2]):
            return change.left("it reads your own codes")
    if overridden not in (None, change.new):
        return replace(change, yours=overridden, conflict="your overrides set it")
    return change


def with_changes(own: Table, changes: Iterable[KeyChange]) -> Table:
    keys = copy.deepcopy(own)
    for change in changes:
        if change.is_taken:
            put(keys, change.key, copy.deepcopy(change.new))
    return keys


def within_a_valid_model(changes: list[KeyChange], own: Table, overrides: Table) -> list[KeyChange]:
    """Leaves out the changes that the desk's edits rule out: a new margin on a book that it removed, say."""
    while faults := faults_of(with_changes(own, changes), overrides):
        taken = [change for change in changes if change.is_taken and not change.is_remark]
        reasons = {change.key: fault for fault in faults for change in _causes(fault, taken)}
        if not reasons:
            cure = "Nothing was changed. Move your own edit of it aside, upgrade, and put it back."
            raise Refusal(*(Problem("the upgraded model", _said(fault), cure) for fault in faults))
        changes = [
            change.left(f"with your edits, {_said(reasons[change.key])}") if change.key in reasons else change
            for change in changes
        ]
    return changes


def _said(fault: Fault) -> str:
    return f"{'.'.join(map(str, fault.key))}: {fault.what}"


def _causes(fault: Fault, taken: list[KeyChange]) -> list[KeyChange]:
    """The likeliest. A recipe's or a series' changes stand or fall together, since half of them would be wrong."""
    words = set(fault.what.replace("'", " ").replace("/", " ").replace(",", " ").split())
    suspects = (
        [change for change in taken if change.new is None and change.key[-1] in words],
        [change for change in taken if change.key == fault.key[: len(change.key)]],
        [change for change in taken if change.entry == fault.key[:2]],
        [change for change in taken if words.intersection(change.key[1:])],
    )
    causes = next(filter(None, suspects), [])
    whole = {change.entry for change in causes if change.key[0] in ("processes", "series")}
    return causes + [change for change in taken if change.entry in whole]
