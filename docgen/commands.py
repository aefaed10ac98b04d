"""Every command and option, from the command line's own help."""

import textwrap
from collections import Counter
from collections.abc import Iterator

import typer.main
from typer.core import TyperArgument, TyperCommand, TyperOption

from docgen.markdown import code, one_line, paragraphs, table
from petromargin.pipelines.cli import app

SHARED_BY = 4  # an option that so many commands have, with the same words, is described once
GROUP = typer.main.get_command(app)
CONTEXT = typer.Context(GROUP)


def commands() -> str:
    every = GROUP.commands
    counts = Counter(_row(each) for command in every.values() for each in command.params)
    shared: dict[str, tuple[str, str]] = {}
    for row, count in counts.most_common():
        # What a date means, and its default, vary too much to be read apart from the command.
        if count >= SHARED_BY and row[0].startswith("`--") and not row[0].endswith(" DATE`"):
            shared.setdefault(row[0], row)
    return paragraphs(
        table(
            ["To", "Use"],
            [
                (heading, ", ".join(f"[`{name}`](#{name})" for name in names))
                for heading, names in GROUP.by_heading().items()
            ],
        ),
        "## Options that commands share",
        table(["Option", "Meaning"], shared.values()),
        *(part for name, each in every.items() for part in _section(name, each, set(shared.values()))),
    )


def _section(name: str, command: TyperCommand, shared: set[tuple[str, str]]) -> Iterator[str]:
    yield f"## {name}"
    for text in command.help.split("\n\n"):
        if not text.startswith("\b"):
            yield one_line(text)
            continue
        lines = textwrap.dedent(text.removeprefix("\b\n"))
        yield f"```{'sh' if lines.startswith('petromargin ') else 'text'}\n{lines}\n```"
    if own := [row for row in map(_row, command.params) if row not in shared]:
        yield table(["Takes", "Meaning"], own)
    if common := [each.opts[0] for each in command.params if _row(each) in shared]:
        yield f"It {'also takes' if own else 'takes'} {code(*common)}."


def _row(parameter: TyperArgument | TyperOption) -> tuple[str, str]:
    usage, words = parameter.get_help_record(CONTEXT)
    return code(usage.split()[0] if isinstance(parameter, TyperArgument) else usage), words
