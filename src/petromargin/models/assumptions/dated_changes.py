"""Dated `changes`: which version of the model is in force on a day."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, TypeVar

from pydantic import TypeAdapter

from petromargin.models.assumptions.schema import Dated, Day, Model

DatedEntry = TypeVar("DatedEntry", bound=Dated)
_DATED_SECTIONS = ("books", "processes", "fixed_costs", "carbon")  # and each margin's terms
_DAY: TypeAdapter[date] = TypeAdapter(Day)


def merged_over(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; any other value is replaced.

    >>> merged_over({"yields": {"a": 1, "b": 2}}, {"yields": {"b": 3}})
    {'yields': {'a': 1, 'b': 3}}
    """
    merged = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merged_over(base[key], value) if both_tables else value
    return merged


def dated_entries(model: Model) -> Iterator[tuple[tuple[str, ...], Dated]]:
    """Every entry that may carry `changes`, with its key."""
    for section in _DATED_SECTIONS:
        for name, entry in getattr(model, section).items():
            yield (section, name), entry
    for name, margin in model.margins.items():
        for terms_name, terms in margin.terms.items():
            yield ("margins", name, "terms", terms_name), terms


def valid_from(change: Mapping[str, Any]) -> date:
    return _DAY.validate_python(change.get("valid_from"))


def entry_on(entry: DatedEntry, day: date) -> DatedEntry:
    """The entry with every change that has come merged over it, and no `changes` left."""
    if not entry.changes:
        return entry
    keys = entry.model_dump(exclude_unset=True, exclude={"changes"})
    for change in sorted(entry.changes, key=valid_from):
        if valid_from(change) <= day:
            keys = merged_over(keys, {key: value for key, value in change.items() if key != "valid_from"})
    return entry.model_validate(keys)


def model_on(model: Model, day: date) -> Model:
    def on(entries: Mapping[str, DatedEntry]) -> dict[str, DatedEntry]:
        return {name: entry_on(entry, day) for name, entry in entries.items()}

    sections = {name: on(getattr(model, name)) for name in _DATED_SECTIONS}
    margins = {name: m.model_copy(update={"terms": on(m.terms)}) for name, m in model.margins.items()}
    return model.model_copy(update=sections | {"margins": margins})


def model_versions(model: Model) -> dict[date, Model]:
    """Each version of the model by its first day, in order, starting from `date.min`."""
    starts = {valid_from(change) for _, entry in dated_entries(model) for change in entry.changes}
    return {start: model_on(model, start) for start in sorted(starts | {date.min})}
