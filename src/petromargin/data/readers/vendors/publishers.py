"""Publishers' layouts that the general rules cannot find: ENTSO-E's and Argus's."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.table import FoundTable, at_rows, shown
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.headers import heading_key, stated_unit
from petromargin.data.readers.vendors.climate_trace import climate_trace_table
from petromargin.data.readers.vendors.hourly import PowerMarket
from petromargin.models.feed_schema import Feed, FeedName

ARGUS = "Argus"
_ARGUS_HEADINGS = ("date", "value", "code", "tstype", "ptcode", "contfwd", "recordstatus")
_ARGUS_LEVELS = {"1": "low", "2": "high"}


def publisher_table(
    name: str, grid: Grid, head: list[list[str]], feed: Feed, source: Source, codes: Collection[str]
) -> FoundTable | None:
    if feed.name == FeedName.CAPACITY:
        return climate_trace_table(name, grid, head, feed, source)
    if feed.name != FeedName.PRICES:
        return None
    for at, header in enumerate(head[:10] if not source.columns else []):
        keys = [heading_key(text) for text in header]
        if set(_ARGUS_HEADINGS) <= set(keys):
            places = {key: keys.index(key) for key in _ARGUS_HEADINGS}
            return _argus(body_table(name, grid, header, at + 1, places, feed, source), codes)
        prices = [each for each, key in enumerate(keys) if key.startswith("dayaheadprice")]
        if keys[0].startswith("mtu") and prices:
            places = {"date": 0, "value": prices[0]} | {
                key: keys.index(key) for key in ("currency", "area", "sequence") if key in keys
            }
            if "sequence" in map(heading_key, source.where):
                places.pop("sequence", None)
            return _entsoe(body_table(name, grid, header, at + 1, places, feed, source), header, prices[0])
    return None


def _entsoe(table: FoundTable, header: list[str], price_place: int) -> FoundTable:
    cells = dict(table.cells)
    count = len(table.rows)
    zone = next((text for text in header if text.startswith("BZN|")), "day-ahead")
    stated = stated_unit(header[price_place])
    cells["series"] = cells.pop("area", Cells.repeat(zone, count))
    if auctions := cells.pop("sequence", None):
        # Where a zone has two auctions, the first is the coupled market's, and is the zone's price.
        suffixes = auctions.map(lambda text: f"/{text[-1]}" if re.search(r"[2-9]$", text) else "")
        cells["series"] = Cells.of_text(pc.binary_join_element_wise(cells["series"].text, suffixes.text, ""))
    cells["date"] = cells["date"].map(
        lambda text: re.sub(r"\b(\d\d)/(\d\d)/(?=\d{4})", r"\1.\2.", text)
    )  # day first
    # A zone that changed currency has the old one in its rows, under a header that says EUR.
    currency = cells.pop("currency", Cells.repeat("", count))
    cells["unit"] = currency.map(lambda text: f"{text}/MWh" if text.isalpha() else stated)
    if "UTC" in header[0]:
        cells["date"] = cells["date"].map(lambda text: re.sub(r"(:\d\d) - .*", r"\1Z", text))
    return replace(table, cells=cells, layout=PowerMarket.ENTSO_E, unread=())


def _argus(table: FoundTable, codes: Collection[str]) -> FoundTable:
    """Each row under every name by which the model claims it.

    CODE/TS/PT/FWD is one row's value. CODE/TS/FWD is the middle of the low and the high, and CODE alone
    is that for the nearest period. Lows and highs stay apart here: a correction may bring only one.
    """
    parts = [table.cells[key].map(str).text for key in ("code", "tstype", "ptcode", "contfwd")]
    full = Cells.of_text(pc.binary_join_element_wise(*parts, "/"))

    def pair_of(text: str) -> str:
        code, time, kind, forward = text.rsplit("/", 3)
        return f"{code}/{time}/{forward}" if kind in _ARGUS_LEVELS else ""

    def bare(text: str) -> str:
        return text.rsplit("/", 3)[0] if pair_of(text).endswith(("/0", "/1")) else ""

    stacks = []
    rows = []
    for naming in (str, pair_of, bare):
        names = full.map(naming)
        keep = names.test(lambda text: text.casefold() in codes)
        level = full.map(lambda text: _ARGUS_LEVELS.get(text.rsplit("/", 3)[2], ""))
        stack = {key: table.cells[key] for key in ("date", "value")} | {
            "series": names,
            "argus_key": full if naming is str else full.map(pair_of),
            "argus_level": Cells.repeat("value", len(full)) if naming is str else level,
            "argus_status": table.cells["recordstatus"],
        }
        stacks.append({key: cells.pick(keep) for key, cells in stack.items()})
        rows.append(table.rows[keep])
    unclaimed = {
        pair_of(text) or text
        for text in full.distinct[1]
        if not any(naming(text).casefold() in codes for naming in (str, pair_of, bare)) and text != "///"
    }
    cells = {key: Cells.join([stack[key] for stack in stacks]) for key in stacks[0]}
    table = replace(
        table, cells=cells, rows=np.concatenate(rows), layout=ARGUS, unread=(), unclaimed=frozenset(unclaimed)
    )
    status = cells["argus_status"]
    unknown = at_rows(
        table.name,
        table.rows,
        status.test(lambda text: text.upper() not in ("", "N", "C", "H")),
        lambda at: f"has the Record Status {shown(status[at])}, and only N, C and H are known",
        "Ask Argus what it means, then remove the row or file a correction.",
    )
    return replace(table, problems=(*table.problems, *unknown))
