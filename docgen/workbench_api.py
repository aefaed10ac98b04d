"""The workbench's calls, kinds of change and limits."""

from docgen.markdown import code, docstring, table
from petromargin.assets.workbench.live_desk import READING
from petromargin.assets.workbench.parameters import parameters_of
from petromargin.assets.workbench.what_if import form
from petromargin.pipelines.workbench_server import MOST_BODY_BYTES


def calls() -> str:
    rows = [(code(name), _names(parameters_of(call)), docstring(call)) for name, call in READING.items()]
    return table(["Call", "Parameters", "Gives"], rows)


def changes() -> str:
    rows = [
        (code(kind), _names({field.name: field.required for field in fields}), label)
        for kind, (label, fields) in form.KINDS.items()
    ]
    return table(["Kind", "Fields", "Does"], rows)


def limits() -> str:
    rows = [
        ("A request's body", f"{MOST_BODY_BYTES // 1024} KB"),
        ("A parameter or a field", f"{form.MOST_CHARACTERS} characters"),
        ("A scenario's note", f"{form.MOST_CHARACTERS_OF_NOTE:,} characters"),
        ("A what-if", f"{form.MOST_CHANGES} changes and {form.MOST_WEEKS} weeks"),
    ]
    return table(["In a request", "At most"], rows)


def _names(is_required: dict[str, bool]) -> str:
    return ", ".join(f"**`{name}`**" if required else code(name) for name, required in is_required.items())
