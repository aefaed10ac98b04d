"""The examples in a page: its fenced blocks, and the commands in them."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass

from docgen.pages import PART

# A comment on the line above a block says what the test of the docs should do with it.
BLOCK = re.compile(
    r"^(?:<!-- (?P<action>[a-z ]+): (?P<target>.+) -->\n)?```(?P<language>\w*)\n(?P<text>(?s:.*?))^```$",
    re.MULTILINE,
)
COMMAND = re.compile(r"(?:^|^\$ |/bin/|  )petromargin +(\S.*)", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    span: tuple[int, int]  # of its text, in the page
    action: str | None
    target: str | None
    is_generated: bool


def blocks(page: str) -> Iterator[Block]:
    generated = [range(*part.span()) for part in PART.finditer(page)]
    for found in BLOCK.finditer(page):
        is_generated = any(found.start() in part for part in generated)
        yield Block(span=found.span("text"), is_generated=is_generated, **found.groupdict())


def command_lines(block: Block) -> list[str]:
    """What follows `petromargin` on each line that calls it."""
    typed = re.findall(r"^\$ .*", block.text, re.MULTILINE) if block.language == "console" else [block.text]
    return COMMAND.findall("\n".join(typed))


def arguments(line: str) -> list[str]:
    """As a shell would split them, without any comment or redirection."""
    words = shlex.split(line, comments=True)
    return words[: next((n for n, word in enumerate(words) if word in {">", ">>", "|"}), None)]
