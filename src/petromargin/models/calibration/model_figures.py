"""A figure of the model, named by its dotted key: where it is written, what it may be, and changing it."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import get_args

from pydantic.fields import FieldInfo

from petromargin.models.assumptions.dated_changes import dated_entries, model_on, valid_from
from petromargin.models.assumptions.model_keys import ModelKey, at_key, children, replaced
from petromargin.models.assumptions.schema import REMARKS, Entry, Model
from petromargin.models.core.errors import Problem, Refusal, suggestion

_SIGNIFICANT_DIGITS = 7
_HAIR = 1e-6  # kept clear of a bound that the figure may not reach


@dataclass(frozen=True)
class ModelFigure:
    """An entry's own figure, or that which one of its dated `changes` gives in its place."""

    name: str  # as it was asked for
    key: ModelKey
    entry: ModelKey  # the start of the key that holds its `source`, and its `changes` if it is `dated`
    dated: bool
    change: int | None  # its position among those changes
    first_day: date  # when it comes into force
    replaced_on: date  # when a later change sets it again
    value: float
    unit: str  # of an amount that is written as text; otherwise ""
    least: float
    most: float

    @property
    def within_entry(self) -> ModelKey:
        return self.key[len(self.entry) :]

    @property
    def address(self) -> tuple[str | int, ...]:
        return self.key if self.change is None else (*self.entry, "changes", self.change, *self.within_entry)

    def written(self, value: float) -> float | str:
        """In the form that the model had it."""
        return f"{value!r} {self.unit}" if self.unit else value

    def tidied(self, value: float) -> float:
        """Without digits that no benchmark could support, nor the hair by which a solver stops short of a bound."""
        at_bound = (bound for bound in (self.least, self.most) if abs(value - bound) < _HAIR)
        return next(at_bound, float(f"{value:.{_SIGNIFICANT_DIGITS}g}"))


def find_figure(model: Model, name: str, day: date) -> ModelFigure:
    """The figure in force on that day, or on the one that follows the key: KEY@2024-01-01."""
    key, day = _parsed(name, day)
    entry, field, value = _follow(model_on(model, day), key, name)
    kinds = list(_annotations(field))
    is_number = float in kinds and isinstance(value, int | float) and math.isfinite(value)
    is_amount = float in kinds and isinstance(value, str)
    if not is_amount and not is_number:
        within = [inner for inner in children(value) if inner not in (*REMARKS, "changes")]
        cure = f"Add one of: {', '.join(within)}." if within else "Name a yield, a rate or an amount."
        raise Refusal(Problem(name, "is not a figure that can be fitted", cure))
    number, _, unit = str(value).strip().replace("−", "-").partition(" ")

    dated = next(((path, each) for path, each in dated_entries(model) if key[: len(path)] == path), None)
    entry = dated[0] if dated else entry
    changes = dated[1].changes if dated else []
    setting = sorted(
        (valid_from(change), position)
        for position, change in enumerate(changes)
        if at_key(change, key[len(entry) :]) is not None
    )
    first_day, position = max((each for each in setting if each[0] <= day), default=(date.min, None))
    return ModelFigure(
        name=name,
        key=key,
        entry=entry,
        dated=dated is not None,
        change=position,
        first_day=first_day,
        replaced_on=min((start for start, _ in setting if start > day), default=date.max),
        value=float(number),
        unit=unit.strip(),
        least=max([-math.inf, *_limits(kinds, "ge"), *(limit + _HAIR for limit in _limits(kinds, "gt"))]),
        most=min([math.inf, *_limits(kinds, "le"), *(limit - _HAIR for limit in _limits(kinds, "lt"))]),
    )


def _parsed(name: str, day: date) -> tuple[ModelKey, date]:
    """A key is spelt as in TOML, where a name with a dot in it is quoted."""
    dotted, at, when = name.rpartition("@")
    try:
        day = date.fromisoformat(when) if at else day
    except ValueError:
        raise Refusal(Problem(name, f"{when!r} is not a date", "Write it like KEY@2024-01-05.")) from None
    dotted = dotted if at else name
    with suppress(tomllib.TOMLDecodeError):
        table = tomllib.loads(f"{dotted} = 0")
        key: list[str] = []
        while isinstance(table, dict) and table:
            key.append(next(iter(table)))
            table = table[key[-1]]
        return tuple(key), day
    return tuple(dotted.split(".")), day


def _follow(model: Model, key: ModelKey, name: str) -> tuple[ModelKey, FieldInfo | None, object]:
    """The last entry that the key passes through, that entry's field, and the value at the key's end."""
    node: object = model
    entry: ModelKey = ()
    field = None
    for depth, part in enumerate(key):
        within = children(node)
        if isinstance(node, Entry):
            entry = key[:depth]
            field = type(node).model_fields.get(part)
        if key[0] == "margins" and key[4:depth] == ("discount",):  # none is a discount of nil
            within = dict.fromkeys(model.commodities, 0.0) | within
        if part not in within:
            cure = (
                f"{suggestion(part, within)} To fit a new figure, give it a first guess in the model."
                if within
                else "Give it a first guess in the model, or check the key."
            )
            raise Refusal(Problem(name, f"{'.'.join(key[:depth]) or 'the model'} has no {part!r}", cure))
        node = within[part]
    return entry, field, node


def _annotations(kind: object) -> Iterator[object]:
    """Every type and constraint that a field's declaration holds, at any depth."""
    yield kind
    for inner in [kind.annotation, *kind.metadata] if isinstance(kind, FieldInfo) else get_args(kind):
        yield from _annotations(inner)


def _limits(kinds: Sequence[object], relation: str) -> list[float]:
    return [float(limit) for kind in kinds if (limit := getattr(kind, relation, None)) is not None]


def with_figures(model: Model, figures: Sequence[ModelFigure], values: Sequence[float]) -> Model:
    for figure, value in zip(figures, values, strict=True):
        model = replaced(model, figure.address, figure.written(float(value)))
    return model
