"""Every public name of the package, from its signatures and docstrings."""

import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import get_args

import petromargin
from docgen.markdown import attribute_docstrings, code, docstring, paragraphs, table
from petromargin.api.questions import Questions
from petromargin.models.core.errors import Problem


def python_api() -> str:
    public = [getattr(petromargin, name) for name in petromargin.__all__ if name != "__version__"]
    return paragraphs(
        *(part for each in [*public, Problem] for part in _section(each.__name__, each)),
        *_section("Questions, on a Desk or a View", Questions),
    )


def _section(heading: str, declared: Callable[..., object]) -> Iterator[str]:
    yield f"### {heading}"
    if not isinstance(declared, type) or declared is petromargin.Desk:
        yield code(_call(declared))
    yield docstring(declared)
    if isinstance(declared, type) and (members := list(_members(declared))):
        yield table(["Member", "Meaning"], members)


def _members(kind: type) -> Iterator[tuple[str, str]]:
    yield from ((code(name), words) for name, words in attribute_docstrings(kind).items())
    for name, member in vars(kind).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            yield code(name), docstring(member)
        elif inspect.isfunction(member):
            yield code(_call(member)), docstring(member)


def _call(function: Callable[..., object]) -> str:
    """Its signature without types, and with the keys that `**` takes spelt out."""
    parameters = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            [keys] = get_args(each.annotation)
            parameters += [
                inspect.Parameter(key, each.KEYWORD_ONLY, default=None) for key in keys.__annotations__
            ]
        elif each.name != "self":
            parameters.append(each.replace(annotation=each.empty))
    return f"{function.__name__}{inspect.Signature(parameters)}"
