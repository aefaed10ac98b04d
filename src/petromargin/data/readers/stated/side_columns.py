"""Settling which of a table's qualifying columns can be applied. The others are reported as unread."""

import json
import re

import numpy as np

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.currency_pairs import pair_in, split_per
from petromargin.data.readers.cells.dates import minute_of
from petromargin.data.readers.cells.numbers import absence, parse_number
from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import heading_key, split_unit
from petromargin.data.readers.messages import at_rows, setting, shown
from petromargin.models.core.errors import Problem
from petromargin.models.core.tonnage import is_tonnage
from petromargin.models.feed_schema import Feed, FeedName

_CAPACITIES = ("unavailable", "available", "installed")


def with_qualifiers(table: FoundTable, feed: Feed, source: Source) -> FoundTable:
    # Rows that `where` has chosen by their status are meant to count.
    chosen = {heading_key(name) for name in source.where}
    if "status" in table.cells and chosen & {"status", heading_key(table.headings.get("status", "status"))}:
        table = table.without_cells("status")
    match feed.name:
        case FeedName.FX:
            return _of_fixings(table, source)
        case FeedName.CAPACITY:
            return _of_plants(table, source)
        case FeedName.OUTAGES:
            return _with_share_lost(_of_outages(table))
    return table


def _filled(cells: Cells) -> list[str]:
    return [text for text in cells.distinct[1] if absence(text) is None]


def _of_fixings(table: FoundTable, source: Source) -> FoundTable:
    """With a base and a quote, and with `per` wherever a column, a heading or the base says "100"."""
    if {"base", "quote"} <= table.cells.keys():
        table = table.not_reading("pair")
    elif pairs := table.cells.get("pair"):
        table = table.with_cells(
            base=pairs.map(lambda text: found.base if (found := pair_in(text)) else text),
            quote=pairs.map(lambda text: found.quote if (found := pair_in(text)) else text),
            per=table.cells.get("per")
            or pairs.map(lambda text: found.per if (found := pair_in(text)) else ""),
        )
    if "per" in table.cells:
        table = table.with_cells(
            per=table.cells["per"].map(lambda text: re.sub(r"(?<=\d)[.,]00?$", "", text))
        )
    is_vague = heading_key(table.headings.get("per", "")) in ("amount", "quantity")  # it may be a sum traded
    count = "10*" if is_vague else r"[1-9]\d*"
    if "per" in table.cells and not all(
        re.fullmatch(count, text) or split_per(text)[1] for text in _filled(table.cells["per"])
    ):
        table = table.not_reading("per")
    if "base" not in table.cells:
        return table
    bases = table.cells["base"]
    counts = table.cells.get("per", bases).map(lambda text: text if text.isdigit() else split_per(text)[1])
    table = table.without_cells("per").with_cells(base=bases.map(lambda text: split_per(text)[0]))
    if not any(counts.distinct[1]):
        counts = Cells.repeat(split_per(table.headings.get("rate", ""))[1], len(bases))
    return table.with_cells(per=counts) if any(counts.distinct[1]) and not source.scale else table


def _of_plants(table: FoundTable, source: Source) -> FoundTable:
    """With the basis that a unit such as "kt of naphtha" gives, and without the plants that lack this product."""
    heading = split_unit(table.headings.get("capacity", ""))[1]
    units = table.cells.get("unit") or Cells.repeat(heading, len(table.rows))
    if "basis" not in table.cells and any(" of " in text and is_tonnage(text) for text in units.distinct[1]):
        table = table.with_cells(basis=units.map(lambda text: text.partition(" of ")[2]))
    if "basis" in table.cells:
        ignored = {text.casefold() for text in source.ignore}
        table = table.with_cells(
            basis=table.cells["basis"].map(lambda text: "" if text.casefold() in ignored else text)
        )
    has_column_each = "process" in source.constants and any(
        is_tonnage(split_unit(text)[1]) for text in table.unread
    )
    if not has_column_each or "capacity" not in table.headings:
        return table
    if not (is_blank := table.cells["capacity"].test(lambda text: not text.strip("-–—"))).any():
        return table
    column = table.headings["capacity"]
    warning = Problem(
        f"{table.name}, row {table.rows[is_blank][0]}",
        f"has nothing under {column!r}, and is left out ({is_blank.sum():,} in all)",
        f'To confirm it, give the entry where = {{ "{column}" = "*" }}.',
    )
    return table.pick_with_grid(~is_blank).with_warnings(warning)


def _of_outages(table: FoundTable) -> FoundTable:
    cells = table.cells
    # A bare id may number the rows of each file, so it tells revisions apart only beside their numbers.
    is_bare = heading_key(table.headings.get("message", "")) == "id"
    if "revision" in cells and not all(re.search(r"\d", text) for text in _filled(cells["revision"])):
        table = table.not_reading("revision")
    if "revision" not in table.cells and (is_bare or not {"message", "published"} <= cells.keys()):
        table = table.not_reading("message", "published")
    for time, day in (("start_time", "first_day"), ("end_time", "last_day")):
        if time in cells and (
            day not in cells or any(minute_of(text) is None for text in _filled(cells[time]))
        ):
            table = table.not_reading(time)
    return table


def _with_share_lost(table: FoundTable) -> FoundTable:
    """A capacity that gives no share is refused, or a plant that is partly down would count as wholly down."""
    cells = table.cells
    given = [name for name in _CAPACITIES if name in cells]
    notes = {split_unit(table.headings.get(name, ""))[1].casefold() for name in given} - {""}
    shares = [name for name in given if name != "installed" and _is_share(table, name, alone=len(given) == 1)]
    used = [] if "share_lost" in cells else shares[:1] or (given if len(given) > 1 and len(notes) < 2 else [])
    partial = [
        table.headings.get(name, name) for name in given if name != "installed" and _filled(cells[name])
    ]
    if partial and not used and "share_lost" not in cells:
        what = f"{shown(partial[0])} does not say what share of the plant is lost"
        ignoring = setting(table.path, f"ignore = {json.dumps(partial, ensure_ascii=False)}")
        cure = f"Add a column `installed` in the same unit, or `share_lost`. If each plant is wholly down, {ignoring}."
        table = table.with_problems(Problem(table.name, what, cure))
    if len(used) > 1:
        filled = {name: cells[name].test(lambda text: absence(text) is None) for name in used}
        is_alone = (np.sum(list(filled.values()), axis=0) == 1) & ~filled.get("installed", np.False_)
        what = "has one capacity alone, which does not say what share of the plant is lost"
        alone = at_rows(table.name, table.rows, is_alone, lambda _: what, "Fill in another.")
        table = table.with_problems(*alone)
    return table.not_reading(*(name for name in given if name not in used))


def _is_share(table: FoundTable, name: str, *, alone: bool) -> bool:
    texts = _filled(table.cells[name])
    if table.scale.get(name) == 0.01 or all(text.endswith("%") for text in texts):
        return True
    figures = [parse_number(text.replace(",", "."), ".") for text in texts]
    is_plain = alone and not split_unit(table.headings.get(name, ""))[1]
    return is_plain and all(figure is not None and figure <= 1 for figure in figures)
