"""One of Argus's files: a row for each code, time, kind of price and forward period."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.headers import heading_key
from petromargin.data.readers.layouts.body import body_table
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.messages import at_rows, shown

ARGUS = "Argus"
_HEADINGS = ("date", "value", "code", "tstype", "ptcode", "contfwd", "recordstatus")
_LEVELS = {"1": "low", "2": "high"}


def argus_table(sheet: FeedSheet, at: int) -> FoundTable | None:
    """If the row at that position is Argus's header."""
    keys = [heading_key(text) for text in sheet.head[at]]
    if not set(_HEADINGS) <= set(keys):
        return None
    places = {key: keys.index(key) for key in _HEADINGS}
    return _under_each_name(body_table(sheet, sheet.head[at], at + 1, places), sheet.codes)


def _under_each_name(table: FoundTable, codes: Collection[str]) -> FoundTable:
    """Each row under every name by which the model claims it.

    CODE/TS/PT/FWD is one row's value. CODE/TS/FWD is the middle of the low and the high, and CODE alone
    is that for the nearest period. Lows and highs stay apart here: a correction may bring only one.
    """
    parts = [table.cells[key].map(str).text for key in ("code", "tstype", "ptcode", "contfwd")]
    full = Cells.of_text(pc.binary_join_element_wise(*parts, "/"))

    def pair_of(text: str) -> str:
        code, time, kind, forward = text.rsplit("/", 3)
        return f"{code}/{time}/{forward}" if kind in _LEVELS else ""

    def bare(text: str) -> str:
        return text.rsplit("/", 3)[0] if pair_of(text).endswith(("/0", "/1")) else ""

    level = full.map(lambda text: _LEVELS.get(text.rsplit("/", 3)[2], ""))
    stacks = []
    rows = []
    for naming in (str, pair_of, bare):
        names = full.map(naming)
        keep = names.test(lambda text: text.casefold() in codes)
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
    return table.with_problems(*unknown)
