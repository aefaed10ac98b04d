"""A desk's files as they would be with the present shipped ones merged in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

from petromargin.data.config.model_files import is_override
from petromargin.data.config.toml_edits import KeyPath, edited, edits_between, leaves, put
from petromargin.data.config.toml_files import Table, read_toml, toml_text
from petromargin.data.templates.key_merge import (
    KeyChange,
    shipped_changes,
    value_at,
    with_changes,
    within_a_valid_model,
)
from petromargin.data.templates.shipped import Shipment, known_shipments, lines_of
from petromargin.models.assumptions.dated_changes import merged_over
from petromargin.models.assumptions.schema import REMARKS
from petromargin.models.core.starter import STARTER_PATHS

Files = Mapping[str, bytes]


@dataclass
class Merge:
    changes: list[KeyChange]
    files: dict[str, bytes | None] = field(default_factory=dict)  # those that change; None deletes one
    added: set[str] = field(default_factory=set)  # those of them that the desk lacks
    own_files: list[str] = field(default_factory=list)  # settings and feeds that both sides changed


class _ModelKeys:
    """Some model files' keys, without what each file says of itself."""

    def __init__(self, files: Files, *, overrides: bool = False) -> None:
        paths = [path for path in sorted(files) if _is_model(path) and is_override(path) == overrides]
        self.by_file = {path: _sections(read_toml(files[path], path)) for path in paths}
        self.keys: Table = reduce(merged_over, self.by_file.values(), {})
        self.homes = {key: path for path, table in self.by_file.items() for key, _ in leaves(table)}


def _is_model(path: str) -> bool:
    return path.startswith("model/") and path.endswith(".toml")


def _sections(table: Table) -> Table:
    return {name: section for name, section in table.items() if name not in REMARKS}


def nearest_shipment(desk: Files) -> Shipment | None:
    """For a desk with no stamp: the one that it differs least from, unless its model is wholly its own."""
    own = _ModelKeys(desk).keys

    def shares(table: Table) -> list[bool]:
        return [value_at(own, key) == value for key, value in leaves(table)]

    distances = []
    for shipment in (shipments := known_shipments()):
        shipped = _ModelKeys(shipment.files)
        is_kin = any(2 * sum(shares(table)) > len(shares(table)) for table in shipped.by_file.values())
        same = shares(shipped.keys)
        distances.append(same.count(False) - same.count(True) if is_kin else float("inf"))
    return shipments[distances.index(min(distances))] if min(distances) < float("inf") else None


def merge(old: Files, new: Files, desk: Files) -> Merge:
    """Where both the desk and the shipped files changed something, the desk's stands."""
    was, now, own = _ModelKeys(old), _ModelKeys(new), _ModelKeys(desk)
    overrides = _ModelKeys(desk, overrides=True).keys
    removed = {
        path
        for path, table in was.by_file.items()
        if path not in desk and not any(key in own.homes for key, _ in leaves(table))
    }
    changes = [
        change.left(f"you removed {path}") if (path := _home_of(change, now)) in removed else change
        for change in shipped_changes(was.keys, now.keys, own.keys, overrides)
    ]
    result = Merge(within_a_valid_model(changes, own.keys, overrides))
    tables = _by_file(with_changes(own.keys, result.changes), was, now, own)
    for path in sorted({*old, *new, *own.by_file}):
        before, shipped, yours = (files.get(path) for files in (old, new, desk))
        is_untouched = _same(yours, before)
        if _is_model(path):
            start = shipped if (is_untouched or yours is None) and shipped is not None else yours
            is_wanted = path in tables or (yours is not None and (shipped is not None or not is_untouched))
            content = _holding(tables.get(path, {}), start or b"", path) if is_wanted else None
        elif before is None and path in STARTER_PATHS.values() and _has_rows_beside(path, desk):
            content = yours  # in a table of the desk's own, a trade with no duty row pays none
        else:
            content = shipped if is_untouched else yours
            result.own_files += (
                [] if is_untouched or _same(shipped, before) or _same(shipped, yours) else [path]
            )
        if not _same(content, yours):
            result.files[path] = content
    result.added = result.files.keys() - desk.keys()
    return result


def _has_rows_beside(path: str, desk: Files) -> bool:
    """Whether any file of that feed holds more than remarks and a line of headings."""
    folder = path.rpartition("/")[0] + "/"
    return any(
        not name.endswith(".csv") or sum(line.strip()[:1] not in b"#" for line in content.splitlines()) > 1
        for name, content in desk.items()
        if name.startswith(folder)
    )


def _same(one: bytes | None, other: bytes | None) -> bool:
    return one is other if one is None or other is None else lines_of(one) == lines_of(other)


def _home_of(change: KeyChange, now: _ModelKeys) -> str | None:
    """The shipped file that a change comes in."""
    return next((now.homes[key] for key in _keys_in(change) if key in now.homes), None)


def _keys_in(change: KeyChange) -> Iterator[KeyPath]:
    yield change.key
    if isinstance(change.new, dict):
        yield from (key for key, _ in leaves(change.new, change.key))


def _by_file(keys: Table, was: _ModelKeys, now: _ModelKeys, own: _ModelKeys) -> dict[str, Table]:
    """A key goes where the shipped files have it, unless the desk chose its place."""
    tables: dict[str, Table] = {}
    entry_homes = {key[:2]: path for key, path in (now.homes | own.homes).items()}
    for key, value in leaves(keys):
        is_placed = key in own.homes and own.homes[key] != was.homes.get(key)
        home = (
            own.homes[key] if is_placed else now.homes.get(key) or own.homes.get(key) or entry_homes[key[:2]]
        )
        put(tables.setdefault(home, {}), key, value)
    return tables


def _holding(table: Table, content: bytes, path: str) -> bytes:
    """That file, edited to hold those keys."""
    edits = dict(edits_between(_sections(read_toml(content, path)), table))
    return edited(toml_text(content, path), edits).encode() if edits else content
