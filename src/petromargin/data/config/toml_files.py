"""Reading any of a desk's TOML files, and naming the character that a paste from Word or the web left in it."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from typing import Any

from petromargin.models.core.errors import Problem, Refusal

Table = dict[str, Any]
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*''', re.DOTALL
)
_QUOTES = dict.fromkeys("“”„‟″«»＂", '"') | dict.fromkeys("‘’‚‛′´`", "'")
_MINUS_SIGNS = "‐‑‒–—―−"


def toml_text(content: bytes, where: str) -> str:
    """Notepad's "Unicode" is UTF-16."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise Refusal(Problem(where, f"is not UTF-8 text (line {line})", "Save it again as UTF-8.")) from None


def read_toml(content: bytes, where: str) -> Table:
    """The file's keys, or a refusal that calls it `where`."""
    text = toml_text(content, where)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        is_escape = re.match("Unescaped|Invalid hex", str(error))
        hint = " Write a path with backslashes in 'single quotes'." if is_escape else ""
        plain = Problem(where, f"is not valid TOML: {error}", f"Correct that line.{hint}")
        raise Refusal(*(list(_pasted_characters(text, where)) or [plain])) from None


def comments_in(text: str) -> list[str]:
    return [found.rstrip() for found in _TEXT_OR_COMMENT.findall(text) if found.startswith("#")]


def _pasted_characters(text: str, where: str) -> Iterator[Problem]:
    """Any character may stand within quotes or in a comment, so only the others are blamed."""
    bare = _TEXT_OR_COMMENT.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)
    for number, (line, outside) in enumerate(zip(text.split("\n"), bare.split("\n"), strict=True), 1):
        # A curly quote that was meant to open or close a text puts the rest of its line out of step.
        is_out_of_step = any(mark in outside for mark in ('"', "'", *_QUOTES))
        quotes = [at for at, each in enumerate(line) if each in _QUOTES] if is_out_of_step else []
        odd = [at for at, each in enumerate(outside) if not (" " <= each <= "~" or each in "\t\r")]
        for character in dict.fromkeys(line[at] for at in quotes or odd):
            column = next(at for at in quotes or odd if line[at] == character) + 1
            what = f"is not valid TOML: line {number}, column {column} has {_called(character)}"
            yield Problem(where, what, _cure(character))


def _called(character: str) -> str:
    name = unicodedata.name(character, "control character").lower()
    if unicodedata.category(character) in ("Pi", "Pf") or character in "„‚":
        name = "curly quote"
    shown = f" {character}" if character.isprintable() else ""
    return f"{'an' if name[0] in 'aeio' else 'a'} {name}{shown} (U+{ord(character):04X})"


def _cure(character: str) -> str:
    if character in _QUOTES:
        return f"Type a straight quote, {_QUOTES[character]}, in its place."
    if character in _MINUS_SIGNS:
        return "Type a plain hyphen, -, in its place."
    if character.isspace():
        return "Type an ordinary space in its place, or none within a number."
    if not character.isprintable():
        return "It cannot be seen: delete it, or type the line again."
    if (plain := unicodedata.normalize("NFKC", character)).isascii():
        return f"Type {plain} in its place."
    return "Put the name or text in straight quotes, or delete the character."
