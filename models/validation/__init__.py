"""Faults in a model that its shape alone does not show: dangling names, circles, units that clash."""

from collections.abc import Sequence
from datetime import date

from petromargin.models.eras import eras
from petromargin.models.schema import Model
from petromargin.models.validation import margins, plants, prices
from petromargin.models.validation.faults import Fault, Faults, Key

__all__ = ["Fault", "Key", "model_faults"]


def model_faults(model: Model) -> list[Fault]:
    """Every fault, in the model as written and after each of its dated changes."""
    found: dict[Fault, date] = {}
    versions = eras(model)
    for start, version in versions.items():
        for fault in _faults(version, list(versions.values())):
            found.setdefault(fault, start)
    return [
        fault if start == date.min else fault._replace(what=f"{fault.what} (by the change of {start})")
        for fault, start in found.items()
    ]


def _faults(model: Model, versions: Sequence[Model]) -> Faults:
    yield from prices.price_faults(model)
    yield from plants.process_faults(model, versions)
    yield from margins.margin_faults(model, versions)
    yield from plants.scheme_faults(model)
    yield from margins.comparison_faults(model)
    yield from plants.region_faults(model)
    yield from plants.curve_faults(model)
    yield from plants.carbon_faults(model)
