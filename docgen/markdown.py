"""Markdown's few shapes, and the words that the source keeps beside its declarations."""

import ast
import inspect
from collections.abc import Iterable, Sequence
from itertools import pairwise


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(one_line(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|" + "---|" * len(headings), *map(line, rows)])


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def code(*names: str) -> str:
    return ", ".join(f"`{name}`" for name in names)


def one_line(text: str) -> str:
    return " ".join(text.split())


def docstring(declared: object) -> str:
    if not (text := inspect.getdoc(declared)):
        raise LookupError(f"{declared} needs a docstring, which is its entry in the docs")
    return text


def attribute_docstrings(kind: type) -> dict[str, str]:
    """The text under each attribute of a class, and of those of its bases that are the package's."""
    found = {}
    for each in reversed(kind.__mro__):
        if each.__module__.startswith("petromargin."):
            [declaration] = ast.parse(inspect.getsource(each)).body
            for attribute, after in pairwise(declaration.body):
                if isinstance(attribute, ast.AnnAssign) and isinstance(after, ast.Expr):
                    found[ast.unparse(attribute.target)] = one_line(ast.literal_eval(after.value))
    return found
