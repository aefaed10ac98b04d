"""Layouts that the general rules read, and whose other columns are known not to matter."""

import re
from dataclasses import replace
from typing import NamedTuple

from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.headers import heading_key
from petromargin.data.readers.vendors.hourly import PowerMarket
from petromargin.models.core.starter import STARTER_FILE


class _Layout(NamedTuple):
    name: str
    marks: str  # patterns, each of which one of its headings' keys, a remark or its name must match
    harmless: str = ".*"  # the keys of the headings that need no warning
    misleading: str = "$^"  # the remarks that do not mean what they say


_LAYOUTS = (
    _Layout("", r".*/invented_\w+\.csv note", "note|reason"),  # the sample desk's own files
    _Layout("", f".*/{re.escape(STARTER_FILE)}", "note|source"),
    _Layout(PowerMarket.ERCOT, "hourending settlementpoint", "repeatedhourflag|dstflag"),
    _Layout("EIA API", "period seriesdescription"),
    _Layout("Ember", "country iso3code", "iso3code"),
    _Layout("SMARD", "anfang|datumvon ende|datumbis", "ende|datumbis"),
    _Layout("Climate TRACE", "sourceid sourcename iso3country"),
    _Layout("Bundesbank", "bbex3.*flags", "bbex3.*"),
    # Its multiplier of 0.01 for the pound stands beside rates that need none.
    _Layout("Federal Reserve H.10", ".*H10/H10/.*", misleading="Multiplier.*"),
    _Layout("Bank of Canada", r".*bankofcanada\.ca/.*", "fx[a-z]{6}"),
    _Layout("investing.com", "开盘 涨跌幅", "开盘|高|低|交易量|涨跌幅"),
    _Layout(
        "exchange's prices",
        "open high low",
        "open|high|low|close|adjclose|settle|vol|volume|hold|openinterest|change|dividends|stocksplits",
    ),
)


def as_known(table: FoundTable) -> FoundTable:
    if table.grid.publisher:
        return replace(table, layout=table.grid.publisher, unread=())
    headings = (*table.headings.values(), *table.unread, *table.unclaimed)
    texts = [*map(heading_key, headings), *table.remarks, table.name]
    for layout in _LAYOUTS:
        if all(any(re.fullmatch(mark, text) for text in texts) for mark in layout.marks.split()):
            return replace(
                table,
                layout=layout.name or table.layout,
                unread=tuple(
                    text for text in table.unread if not re.fullmatch(layout.harmless, heading_key(text))
                ),
                remarks=tuple(text for text in table.remarks if not re.fullmatch(layout.misleading, text)),
            )
    return table
