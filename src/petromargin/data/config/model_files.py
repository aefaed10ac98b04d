"""Reading the model: merge its files and overrides, validate them, and name the file and key of each fault."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, reduce
from importlib import resources
from pathlib import PurePosixPath
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from petromargin.data.config.toml_files import Table, read_toml
from petromargin.data.snapshot import OVERRIDES, Snapshot
from petromargin.models.assumptions.dated_changes import dated_entries, entry_on, merged_over, valid_from
from petromargin.models.assumptions.schema import REMARKS, Model, Quoted, kind_of_series
from petromargin.models.assumptions.validation import Fault, Key, model_faults
from petromargin.models.assumptions.validation.price_faults import kind_faults
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion

# Each what-if on a yield lays its key over the same files. What is kept here is never altered.
_parsed = lru_cache(maxsize=64)(read_toml)


def default_model_files() -> dict[str, bytes]:
    """The model that a new desk starts with, by path within the desk."""
    files = (resources.files("petromargin.data") / "default_model").iterdir()
    return {f"model/{file.name}": file.read_bytes() for file in files if file.name.endswith(".toml")}


def is_override(path: str) -> bool:
    """Of a desk's model file, or a scenario's."""
    return f"/{PurePosixPath(path).parent}".endswith(f"/{OVERRIDES}")


def load_model(snapshot: Snapshot, changes: Mapping[str, bytes] | None = None) -> Model:
    """The desk's model: its files, its overrides merged over them, and a what-if's `changes` over both."""
    layers = [
        _Documents({path: content for path, content in files.items() if is_override(path) == on_top})
        for files in (snapshot.under("model"), changes or {})
        for on_top in (False, True)
    ]
    refuse_any(problem for layer in layers for problem in layer.problems)
    model = _validated(layer.keys for layer in layers)
    if isinstance(model, Model):
        return model
    raise Refusal(*dict.fromkeys(_problems(model, layers)))


def faults_of(*layers: Table) -> list[Fault]:
    """In the model that those keys make, each layer over the one before."""
    result = _validated(layers)
    return [] if isinstance(result, Model) else result


def _validated(layers: Iterable[Table]) -> Model | list[Fault]:
    keys = reduce(_laid_over, layers)
    try:
        model = Model.model_validate(keys)
    except ValidationError as error:
        series = keys["series"] if isinstance(keys.get("series"), dict) else {}
        better_put = {fault.key: fault for fault in kind_faults(series)}
        return [better_put.get(fault.key, fault) for fault in _shape_faults(error, Model)]
    return list(_change_faults(model)) or model_faults(model) or model


def _laid_over(base: Table, over: Table) -> Table:
    """A series that is given as another kind, such as a blend in place of quotes, sheds the old kind's keys."""
    keys = merged_over(base, over)
    with suppress(AttributeError, TypeError):  # validation names what is not a table
        for name, given in over.get("series", {}).items():
            kind = kind_of_series(given)
            if name in base.get("series", {}) and (kind is not Quoted or {"unit", "frequency"} <= set(given)):
                shed = (
                    kind_of_series(base["series"][name]).model_fields.keys() - kind.model_fields - set(given)
                )
                keys["series"][name] = {key: v for key, v in keys["series"][name].items() if key not in shed}
    return keys


def _problems(faults: list[Fault], layers: list["_Documents"]) -> Iterator[Problem]:
    """A key that was sound until an override changed another is reported with the overrides' files too."""
    origins = {key: path for layer in layers for key, path in layer.origins.items()}
    *lower, top = [layer for layer in layers if layer.keys]
    top_files = sorted(set(top.origins.values()))
    was_sound = bool(lower) and not faults_of(*(layer.keys for layer in lower))
    for fault in faults:
        where = _where(fault.key, origins)
        is_knock_on = was_sound and not where.startswith(tuple(top_files))
        blame = f" It is sound without {', '.join(top_files)}." if is_knock_on else ""
        yield Problem(where, fault.what, f"{fault.cure}{blame}".lstrip())


class _Documents:
    """Some TOML files as one table, remembering which file set each key."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.keys: dict[str, Any] = {}
        self.origins: dict[Key, str] = {}
        self.problems: list[Problem] = []
        for path, content in files.items():
            try:
                self._merge(self.keys, _parsed(content, path), (), path)
            except Refusal as refusal:
                self.problems += refusal.problems

    def _merge(self, into: dict[str, Any], table: Mapping[str, Any], key: Key, path: str) -> None:
        for name, value in table.items():
            inner = (*key, name)
            if isinstance(value, dict) and isinstance(into.setdefault(name, {}), dict):
                self.origins.setdefault(inner, path)
                self._merge(into[name], value, inner, path)
            elif name not in into:
                into[name] = value
                self.origins[inner] = path
            elif key or name not in REMARKS:  # each file may describe itself
                what = f"is also set in {self.origins[inner]}"
                self.problems.append(Problem(_where(inner, {inner: path}), what, "Keep one of the two."))


def _where(key: Key, origins: Mapping[Key, str]) -> str:
    path = next((origins[key[:n]] for n in range(len(key), 0, -1) if key[:n] in origins), "model")
    dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
    return f"{path}, key {dotted.lstrip('.')}"


def _shape_faults(error: ValidationError, root: type[BaseModel], prefix: Key = ()) -> Iterator[Fault]:
    for detail in error.errors():
        key = (*prefix, *detail["loc"])
        if detail["type"] == "extra_forbidden":
            yield Fault(
                key, "is not a known key", suggestion(str(key[-1]), _keys_at(root, detail["loc"][:-1]))
            )
        elif detail["type"] == "missing":
            yield Fault(key, "is missing", "Add it; docs/reference/model.md describes every key.")
        elif detail["type"] == "string_pattern_mismatch":
            yield Fault(key, f"{detail['input']!r} is not a country code", "Use two letters, such as NL.")
        else:
            message = detail["msg"].removeprefix("Value error, ").replace("Input should", "It should")
            given = "this table" if isinstance(detail["input"], dict) else repr(detail["input"])
            yield Fault(key, f"{given} is not allowed here", f"{message[:1].upper()}{message[1:]}.")


def _keys_at(kind: Any, location: Key) -> list[str]:
    """The keys that the table at `location` may have."""
    if get_origin(kind) is Annotated:
        return _keys_at(get_args(kind)[0], location)
    if get_origin(kind) in (Union, UnionType):
        return list(dict.fromkeys(key for member in get_args(kind) for key in _keys_at(member, location)))
    if get_origin(kind) in (dict, list):
        return _keys_at(get_args(kind)[-1], location[1:])
    fields = kind.model_fields if issubclass(kind, BaseModel) else {}
    if not location:
        return list(fields)
    field = fields.get(str(location[0]))
    return _keys_at(field.annotation, location[1:]) if field else []


def _change_faults(model: Model) -> Iterator[Fault]:
    for key, entry in dated_entries(model):
        days = []
        for position, change in enumerate(entry.changes):
            try:
                days.append((valid_from(change), position))
            except ValidationError:
                yield Fault(
                    (*key, "changes", position), "has no valid date", "Write valid_from = 2024-01-01."
                )
            if "changes" in change:
                yield Fault(
                    (*key, "changes", position, "changes"), "cannot be nested", "List it beside this one."
                )
        if len(days) < len(entry.changes):
            continue
        for day, position in sorted(days):
            try:
                entry_on(entry, day)
            except ValidationError as error:
                yield from _shape_faults(error, type(entry), (*key, "changes", position))
                break
