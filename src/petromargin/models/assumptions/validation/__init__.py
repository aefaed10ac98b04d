"""Faults in a model that its shape alone does not show: dangling names, circles, units that clash."""

from collections.abc import Sequence
from datetime import date

from petromargin.models.assumptions.dated_changes import model_versions
from petromargin.models.assumptions.schema import Model
from petromargin.models.assumptions.validation import margin_faults, plant_faults, price_faults
from petromargin.models.assumptions.validation.faults import Fault, Faults, Key

__all__ = ["Fault", "Key", "model_faults"]


def model_faults(model: Model) -> list[Fault]:
    """Every fault, in the model as written and after each of its dated changes."""
    found: dict[Fault, date] = {}
    versions = model_versions(model)
    for start, version in versions.items():
        for fault in _faults(version, list(versions.values())):
            found.setdefault(fault, start)
    return [
        fault if start == date.min else fault._replace(what=f"{fault.what} (by the change of {start})")
        for fault, start in found.items()
    ]


def _faults(model: Model, versions: Sequence[Model]) -> Faults:
    yield from price_faults.price_faults(model)
    yield from plant_faults.process_faults(model, versions)
    yield from margin_faults.margin_faults(model, versions)
    yield from plant_faults.scheme_faults(model)
    yield from margin_faults.comparison_faults(model)
    yield from plant_faults.region_faults(model)
    yield from plant_faults.curve_faults(model)
    yield from plant_faults.carbon_faults(model)
