"""Where each generated part goes: between `<!-- generated: NAME -->` and `<!-- end -->` in any page."""

import re
from collections.abc import Callable
from pathlib import Path

from docgen import checks, commands, default_model, feeds, keys, python_api, tables, workbench_api

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PART = re.compile(r"^<!-- generated: ([a-z ]+) -->\n.*?^<!-- end -->$", re.MULTILINE | re.DOTALL)
GENERATORS: dict[str, Callable[[], str]] = {
    "commands": commands.commands,
    "tables": tables.tables,
    "feeds": feeds.feeds,
    "file limits": feeds.file_limits,
    "model keys": keys.model_keys,
    "default model": default_model.default_model,
    "settings": keys.settings,
    "holds": checks.holds,
    "other checks": checks.other_checks,
    "result checks": checks.result_checks,
    "workbench calls": workbench_api.calls,
    "workbench changes": workbench_api.changes,
    "workbench limits": workbench_api.limits,
    "python api": python_api.python_api,
}


def regenerated(text: str) -> str:
    return PART.sub(
        lambda part: f"<!-- generated: {part[1]} -->\n\n{GENERATORS[part[1]]()}\n\n<!-- end -->", text
    )
