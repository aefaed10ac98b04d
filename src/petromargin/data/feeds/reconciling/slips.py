"""What the reconciled inputs are allowed to hold, but may well hold by a slip."""

from collections.abc import Callable, Collection

import pandas as pd

from petromargin.data.feeds.problems import each_row, for_rows, place
from petromargin.data.feeds.reconciling.reconcile import known_places
from petromargin.data.readers.messages import and_more
from petromargin.models.assumptions.dated_changes import model_versions
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, did_you_mean
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName
from petromargin.models.inputs import Inputs
from petromargin.models.margins.routes import all_units, flows
from petromargin.models.trade.logistics import name_keys


def warnings_for(inputs: Inputs) -> list[Problem]:
    return row_warnings(inputs, FEEDS) + _idle_units(inputs.model)


def row_warnings(inputs: Inputs, feeds: Collection[str]) -> list[Problem]:
    """Those of `warnings_for` that are about the rows of these feeds."""
    finders: dict[str, Callable[[], list[Problem]]] = {
        FeedName.CAPACITY: lambda: _odd_plants(inputs.model, inputs.capacity),
        FeedName.DUTIES: lambda: _steep_duties(inputs),
        FeedName.FREIGHT: lambda: _dead_ends(inputs),
    }
    return [warning for feed, find in finders.items() if feed in feeds for warning in find()]


def _odd_plants(model: Model, capacity: pd.DataFrame) -> list[Problem]:
    warnings = []
    outside = capacity[~capacity["country"].isin(model.region_of())].drop_duplicates("plant")
    for country, plants in outside.groupby("country"):
        names = ", ".join(plants["plant"][:3]) + and_more(len(plants), 3)
        what = f"{country} is in no region, so its plants are on no curve: {names}"
        warnings.append(Problem(place(next(each_row(plants))), what, "Add it to a region's countries."))
    for file, largest in capacity.groupby("file")["capacity"].max().items():
        if 0 < largest < 5000:
            what = f"its largest plant makes {largest:,g} tonnes a year, which looks like another unit"
            cure = 'If so, give the file a [[sources]] entry that names it: scale = { capacity = "kt" }, or "Mt" or "万吨".'
            warnings.append(Problem(str(file), what, cure))
    return warnings


def _steep_duties(inputs: Inputs) -> list[Problem]:
    return for_rows(
        inputs.duties[inputs.duties["rate"] >= 1],
        lambda row: (
            f"the duty on {row.commodity} is {row.rate:.0%}",
            f"If {row.rate:g}% is meant, write that.",
        ),
    )


def _idle_units(model: Model) -> list[Problem]:
    """A route whose upstream never runs has the standalone margin under an integrated name."""
    versions = model_versions(model).values()
    return [
        Problem(
            f"model, key margins.{name}.routes.{route_name}",
            f"{unit} never runs, as the units before it lack nothing that it makes",
            "Check the route, or list the co-product in that process's `joint`.",
        )
        for name, margin in model.enabled_margins().items()
        for route_name, route in margin.routes.items()
        for position, unit in enumerate(all_units(route))
        if not any(flows(version, all_units(route)).scales[position][1] for version in versions)
    ]


def _dead_ends(inputs: Inputs) -> list[Problem]:
    """A place in one freight row alone, spelt nearly like a known one: a site then stands at its country."""
    freight = inputs.freight
    known = known_places(inputs.model, inputs.capacity)
    ends = pd.concat([freight.assign(end=name_keys(freight[side])) for side in ("origin", "destination")])
    strays = ends[
        ~ends["end"].isin(known) & ~ends["end"].duplicated(keep=False) & (ends["end"].str.len() > 2)
    ]
    meant = {end: near for end in strays["end"][:50] if (near := did_you_mean(end, known))}
    return for_rows(
        strays[strays["end"].isin(meant)],
        lambda row: (f"{row.end!r} is no location or site, and leads nowhere", meant[row.end]),
    )
