"""The model as rows: each assumption with the source of the entry that states it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from petromargin.assets.report.report_week import label_in
from petromargin.models.assumptions.schema import Model


class Assumption(NamedTuple):
    section: str
    entry: str
    key: str
    value: Any
    source: str | None
    note: str | None


def assumptions(model: Model) -> Iterator[Assumption]:
    """Every key that the model sets to other than its default; of `curves`, every key."""
    for section in type(model).model_fields:
        entries = getattr(model, section)
        if section == "locations":
            yield from (
                Assumption(section, name, "country", code, None, None) for name, code in entries.items()
            )
        elif section == "curves" and entries:
            yield from _leaves(entries.model_dump(), Assumption(section, "", "", None, None, None))
        elif isinstance(entries, dict):
            for name, entry in entries.items():
                keys = entry.model_dump(exclude_defaults=True)
                yield from _leaves(keys, Assumption(section, name, "", None, None, None))


def _leaves(value: Any, above: Assumption) -> Iterator[Assumption]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(position): item for position, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        yield above._replace(value=", ".join(map(str, value)) if isinstance(value, list | tuple) else value)
        return
    texts = {
        key: text for key in ("label", "source", "note") if isinstance(text := value.get(key), str | None)
    }
    above = above._replace(source=texts.get("source") or above.source, note=texts.get("note") or above.note)
    for key, inner in value.items():
        if key not in texts:
            yield from _leaves(inner, above._replace(key=f"{above.key}.{key}".lstrip(".")))


def sources(model: Model) -> dict[str, list[str]]:
    """Each source of a margin, a set of terms, a recipe or the curves, and what rests on it."""
    cited = [("Cost curves", model.curves.source)] if model.curves else []
    for name, margin in model.enabled_margins().items():
        label = label_in(model.margins, name)
        cited.append((label, margin.source))
        cited += [
            (f"{label} ({label_in(margin.terms, t)})", terms.source) for t, terms in margin.terms.items()
        ]
    for entries in (model.processes, model.fixed_costs, model.carbon):
        cited += [(label_in(entries, name), entry.source) for name, entry in entries.items()]
    found = defaultdict(list)
    for label, source in cited:
        if source:
            found[source].append(label)
    return found
