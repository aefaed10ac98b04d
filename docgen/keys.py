"""Every key of the model and of petromargin.toml, from their pydantic classes."""

import json
from collections.abc import Iterator
from enum import Enum
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docgen.markdown import attribute_docstrings, code, docstring, paragraphs, table
from petromargin.data.config.settings import Settings
from petromargin.models.assumptions.schema import REMARKS, Model

HEADINGS = ["Key", "Default", "Meaning"]


def model_keys() -> str:
    return paragraphs(*_sections(Model))


def settings() -> str:
    top = [_row(key, field, words) for key, field, words in _keys(Settings) if not _tables_in(field)]
    return paragraphs("## At the top of the file", table(HEADINGS, top), *_sections(Settings))


def _sections(document: type[BaseModel]) -> Iterator[str]:
    for key, field, words in _keys(document):
        kinds = _tables_in(field)
        if kinds or get_origin(field.annotation) is dict:
            yield f"## {key}"
            yield words
        for kind in kinds:
            name = _path(key, field)
            header = f"[[{key}]]" if name.endswith("[]") else f"[{name}]"
            if len(kinds) > 1:
                yield f"### A {kind.kind}"
                yield docstring(kind)
            yield table([f"Key of `{header}`", *HEADINGS[1:]], _rows(kind))


def _rows(kind: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    for key, field, words in sorted(_keys(kind), key=lambda each: each[0] == "changes"):
        yield _row(prefix + key, field, words)
        for inner in _tables_in(field):
            yield from _rows(inner, f"{prefix}{_path(key, field)}.")


def _keys(kind: type[BaseModel]) -> Iterator[tuple[str, FieldInfo, str]]:
    words = attribute_docstrings(kind)
    for name, field in kind.model_fields.items():
        if name in REMARKS:
            continue
        if name not in words:
            raise LookupError(f"{kind.__name__}.{name} needs a docstring under it, for the docs")
        yield field.alias or name, field, words[name]


def _row(key: str, field: FieldInfo, words: str) -> list[str]:
    choices = [json.dumps(choice) for choice in _choices(field)]
    return [code(key), _default(field), f"{words} One of {code(*choices)}." if choices else words]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.default
    if not isinstance(default, str | int | float) or default == "":
        return ""
    return code(f"{default:g}" if isinstance(default, float) else json.dumps(default))


def _path(key: str, field: FieldInfo) -> str:
    """How the tables under a key are reached: by a name, as the items of a list, or directly."""
    return key + {dict: ".NAME", list: "[]"}.get(get_origin(field.annotation), "")


def _tables_in(field: FieldInfo) -> list[type[BaseModel]]:
    return [
        each for each in _types(field.annotation) if isinstance(each, type) and issubclass(each, BaseModel)
    ]


def _choices(field: FieldInfo) -> Iterator[object]:
    for each in _types(field.annotation):
        if get_origin(each) is Literal:
            yield from get_args(each)
        elif isinstance(each, type) and issubclass(each, Enum):
            yield from each


def _types(annotation: object) -> Iterator[object]:
    yield annotation
    for part in get_args(annotation):
        yield from _types(part)
