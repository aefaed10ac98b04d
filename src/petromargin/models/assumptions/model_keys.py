"""Reading and replacing whatever a key, such as ("processes", "pdh", "catalysts"), names in the model."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

ModelKey = tuple[str, ...]


def children(node: object) -> dict[str, object]:
    """What is set in an entry or a table."""
    if isinstance(node, BaseModel | Mapping):
        return {name: value for name, value in dict(node).items() if value is not None}
    return {}


def at_key(node: object, key: ModelKey) -> Any:
    """What an entry or a table has at that key, if anything."""
    for part in key:
        node = children(node).get(part)
    return node


def replaced(node: Any, address: Sequence[str | int], value: object) -> Any:
    """A copy of an entry, table or list with that value in it. Tables are made on the way as needed.

    >>> replaced([{"a": 1}], [0, "b", "c"], 2)
    [{'a': 1, 'b': {'c': 2}}]
    """
    if not address:
        return value
    part, *rest = address
    if isinstance(part, int):
        return [*node[:part], replaced(node[part], rest, value), *node[part + 1 :]]
    if isinstance(node, BaseModel):
        return node.model_copy(update={part: replaced(getattr(node, part), rest, value)})
    return {**node, part: replaced(node.get(part, {}), rest, value)}
