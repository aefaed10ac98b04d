"""Changing keys in a TOML file while its comments and layout stay as their author left them."""

import copy
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from petromargin.data.config.toml_files import Table, comments_in

KeyPath = tuple[str, ...]
Edits = Mapping[KeyPath, Any]  # None removes the key, since TOML has no such value


def leaves(table: Mapping[str, Any], above: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Each value by its full key. A list, or a table with nothing in it, is one value.

    >>> dict(leaves({"a": {"b": 1, "c": {}}, "d": [2]}))
    {('a', 'b'): 1, ('a', 'c'): {}, ('d',): [2]}
    """
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*above, name))
        else:
            yield (*above, name), value


def dotted(key: KeyPath) -> str:
    """As a TOML file would write it."""
    return ".".join(tomlkit.key(part).as_string() for part in key)


def as_written(value: Any) -> str:
    """A value on one line, as a TOML file would write it."""
    return tomlkit.item(_inline(value)).as_string()


def edits_between(old: Table, new: Table, above: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    for name in new | old:
        was, now = old.get(name), new.get(name)
        if isinstance(was, dict) and isinstance(now, dict) and now:
            yield from edits_between(was, now, (*above, name))
        elif was != now:
            yield (*above, name), now


def edited(text: str, edits: Edits) -> str:
    """The file with those keys set or removed.

    tomlkit misplaces a key in some layouts, so the result is read back. If it went wrong, the file is
    laid out afresh, with its comments gathered at the top.
    """
    wanted = tomllib.loads(text)
    for key, value in edits.items():
        put(wanted, key, copy.deepcopy(value))
    return _in_place(text, edits, wanted) or _afresh(text, wanted)


def _in_place(text: str, edits: Edits, wanted: Table) -> str | None:
    with suppress(TOMLKitError, ValueError, KeyError):
        document = tomlkit.parse(text)
        for key, value in edits.items():
            put(document, key, _inline(value) if isinstance(value, list) else value)
        result = tomlkit.dumps(document)
        if "\r\n" in text:
            result = result.replace("\r\n", "\n").replace("\n", "\r\n")
        if tomllib.loads(result) == wanted:
            return result or "\n"
    return None


def _afresh(text: str, wanted: Table) -> str:
    return "".join(f"{comment}\n" for comment in comments_in(text)) + tomlkit.dumps(wanted)


def put(table: Any, key: KeyPath, value: Any) -> None:
    """Set or remove one key, in a plain table or one of tomlkit's."""
    name, *below = key
    if not below and value is None:
        table.pop(name, None)
    elif below and isinstance(table.get(name), Mapping):
        put(table[name], tuple(below), value)
    elif value is not None:
        for inner in reversed(below):
            value = {inner: value}
        table[name] = _inline(value) if isinstance(table, InlineTable) else value


def _inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({name: _inline(inner) for name, inner in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value
