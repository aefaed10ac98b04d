"""ENTSO-E's day-ahead power prices."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import heading_key, stated_unit
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.vendors.hourly import PowerMarket


def entsoe_table(sheet: FeedSheet, at: int) -> FoundTable | None:
    """If the row at that position is ENTSO-E's header."""
    header = sheet.head[at]
    keys = [heading_key(text) for text in header]
    prices = [each for each, key in enumerate(keys) if key.startswith("dayaheadprice")]
    if not (keys[0].startswith("mtu") and prices):
        return None
    places = {"date": 0, "value": prices[0]}
    places |= {key: keys.index(key) for key in ("currency", "area", "sequence") if key in keys}
    if "sequence" in map(heading_key, sheet.source.where):
        places.pop("sequence", None)
    return _by_zone(body_table(sheet, header, at + 1, places), header, prices[0])


def _by_zone(table: FoundTable, header: list[str], price_place: int) -> FoundTable:
    cells = dict(table.cells)
    count = len(table.rows)
    zone = next((text for text in header if text.startswith("BZN|")), "day-ahead")
    stated = stated_unit(header[price_place])
    cells["series"] = cells.pop("area", Cells.repeat(zone, count))
    if auctions := cells.pop("sequence", None):
        # Where a zone has two auctions, the first is the coupled market's, and is the zone's price.
        suffixes = auctions.map(lambda text: f"/{text[-1]}" if re.search(r"[2-9]$", text) else "")
        cells["series"] = Cells.of_text(pc.binary_join_element_wise(cells["series"].text, suffixes.text, ""))
    # Its dates have the day first, as points say and slashes do not.
    cells["date"] = cells["date"].map(lambda text: re.sub(r"\b(\d\d)/(\d\d)/(?=\d{4})", r"\1.\2.", text))
    # A zone that changed currency has the old one in its rows, under a header that says EUR.
    currency = cells.pop("currency", Cells.repeat("", count))
    cells["unit"] = currency.map(lambda text: f"{text}/MWh" if text.isalpha() else stated)
    if "UTC" in header[0]:
        cells["date"] = cells["date"].map(lambda text: re.sub(r"(:\d\d) - .*", r"\1Z", text))
    return replace(table, cells=cells, layout=PowerMarket.ENTSO_E, unread=())
