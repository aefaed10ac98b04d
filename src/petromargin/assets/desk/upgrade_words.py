"""What an upgrade changes, in words."""

from collections import Counter, defaultdict
from typing import Any

from petromargin.data.config.toml_edits import as_written, dotted
from petromargin.data.templates.file_merge import Merge

CONFLICTS = "Conflicts: yours stands"


def account(title: str, merge: Merge) -> str:
    """All of it, to be kept beside the files as they were."""
    sections = {CONFLICTS: conflicts(merge), **changes(merge, everything=True)}
    listed = ("\n  ".join([heading, *lines]) for heading, lines in sections.items() if lines)
    return "\n\n".join([title, *listed]) + "\n"


def changes(merge: Merge, *, everything: bool) -> dict[str, list[str]]:
    """Lines under their headings. Changes to remarks are only counted, unless `everything` is wanted."""
    taken = [change for change in merge.changes if not change.conflict]
    remarks = [] if everything else [change for change in taken if change.is_remark]
    # A key that every commodity or series gains goes last, or it would hide the one new rule.
    times = Counter(change.key[2:3] for change in taken if len(change.key) > 2)
    entries: dict[str, list[str]] = defaultdict(list)
    keys: dict[str, list[str]] = {"Keys changed": [], "Keys added": []}
    for change in sorted(taken, key=lambda change: times[change.key[2:3]] if change.old is None else 0):
        if len(change.key) == 2 and all(isinstance(side, dict | None) for side in (change.old, change.new)):
            entries[f"{change.key[0]} {'removed' if change.new is None else 'added'}"].append(change.key[1])
        elif change not in remarks:
            line = f"{dotted(change.key)}: {_shown(change.old)} → {_shown(change.new)}"
            keys["Keys added" if change.old is None else "Keys changed"].append(line)
    files: dict[str, list[str]] = defaultdict(list)
    for path, content in merge.files.items():
        files["removed" if content is None else "added" if path in merge.added else "changed"].append(path)
    return {
        "Entries": [f"{what}: {', '.join(names)}" for what, names in entries.items()],
        **keys,
        "Labels, sources and notes": [f"{len(remarks)} changed (--all lists them)"] * bool(remarks),
        "Files": [f"{what}: {', '.join(paths)}" for what, paths in files.items()],
    }


def conflicts(merge: Merge) -> list[str]:
    return [
        f"{dotted(change.key)}: yours {_shown(change.yours)}, shipped {_shown(change.old)} → "
        f"{_shown(change.new)} ({change.conflict})"
        for change in merge.changes
        if change.conflict
    ] + [f"{path}: you changed it, and so did the release" for path in merge.own_files]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    return "not set" if value is None else as_written(value)
