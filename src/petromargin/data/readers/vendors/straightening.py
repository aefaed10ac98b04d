"""Publishers' sheets that the general rules can read once they are put straight: ICIS, the World Bank, the ECB's API."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from petromargin.data.readers.cells.dates import looks_like_date
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.headers import heading_key
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import FeedName

_ICIS_HEADING = re.compile(r"\((Low|Mid|High)\)\s*:")
# The codes that some issues of the Pink Sheet leave out, for its energy and fertilisers.
_PINK_SHEET_CODES = {
    "crudeoilaverage": "CRUDE_PETRO",
    "crudeoilbrent": "CRUDE_BRENT",
    "crudeoildubai": "CRUDE_DUBAI",
    "crudeoilwti": "CRUDE_WTI",
    "coalaustralian": "COAL_AUS",
    "coalsouthafrican": "COAL_SAFRICA",
    "naturalgasus": "NGAS_US",
    "naturalgaseurope": "NGAS_EUR",
    "liquefiednaturalgasjapan": "NGAS_JP",
    "naturalgasindex": "iNATGAS",
    "phosphaterock": "PHOSROCK",
    "urea": "UREA_EE_BULK",
    "potassiumchloride": "POTASH",
}
_ECB_HEADINGS = {"timeperiod": "date", "currencydenom": "base", "currency": "quote", "obsvalue": "rate"}


def put_straight(sheet: FeedSheet) -> Grid:
    """The sheet's own grid, if it is none of theirs."""
    if sheet.feed.name == FeedName.PRICES:
        return _pink_sheet(_icis(sheet), sheet.head)
    return _ecb_api(sheet) if sheet.feed.name == FeedName.FX else sheet.grid


def _icis(sheet: FeedSheet) -> Grid:
    """With its dates headed so, whatever it calls them, and without the rows that follow its table."""
    grid = sheet.grid
    title = f"{sheet.name} {grid.sheet}"
    is_export = re.search(r"ICIS.(Dashboard.)?Price.History", title, re.IGNORECASE)
    if re.search(r"ICIS.(Dashboard.)?Price.Forecast", title, re.IGNORECASE):
        cure = "Move it out of feeds/, and export the price history."
        raise Refusal(Problem(sheet.name, "is an ICIS forecast, not a history of prices", cure))
    for at, (line, below) in enumerate(pairwise(sheet.head)):
        first = next((each for each, text in enumerate(line) if _ICIS_HEADING.search(text)), 0)
        if first and not any(line[: first - 1]) and looks_like_date(below[first - 1]):
            if "date" not in sheet.source.columns:
                grid = grid.with_line(at, [*line[: first - 1], "Date", *line[first:]])
            is_dated = grid.columns[first - 1].test(
                lambda text: any(map(str.isdigit, text)) and len(text) < 30
            )
            undated = np.flatnonzero(~is_dated[at + 1 :])
            grid = grid.pick(slice(at + 1 + undated[0])) if is_export and len(undated) else grid
            return replace(grid, publisher="ICIS Dashboard")
    return grid


def _pink_sheet(grid: Grid, head: list[list[str]]) -> Grid:
    """With a row of codes under its names and units."""
    for at, names in enumerate(head[:10]):
        keys = [heading_key(text) for text in names]
        if (
            {"crudeoilbrent", "naturalgasus"} <= set(keys)
            and not names[0]
            and not any("CRUDE_BRENT" in line for line in head)
        ):
            first = next((row for row in range(at + 1, len(head)) if head[row][0]), at + 1)
            columns = [
                Cells.join(
                    [
                        cells.pick(slice(first)),
                        Cells.repeat(_PINK_SHEET_CODES.get(key, text), 1),
                        cells.pick(slice(first, None)),
                    ]
                )
                for cells, key, text in zip(grid.columns, keys, names, strict=True)
            ]
            widths = None if grid.widths is None else np.insert(grid.widths, first, len(names))
            return replace(
                grid, columns=columns, rows=np.insert(grid.rows, first, grid.rows[at]), widths=widths
            )
    return grid


def _ecb_api(sheet: FeedSheet) -> Grid:
    """`format=csvdata`: a row for each fixing, of CURRENCY for one CURRENCY_DENOM."""
    grid, header, source = sheet.grid, sheet.head[0], sheet.source
    keys = [heading_key(text) for text in header]
    if not _ECB_HEADINGS.keys() <= set(keys):
        return grid
    if (
        "unitmult" in keys
        and not source.scale
        and set(grid.columns[keys.index("unitmult")].distinct[1][1:]) - {"0", ""}
    ):
        what = "has a UNIT_MULT other than 0, which is not applied"
        raise Refusal(Problem(sheet.name, what, "Ask for the daily reference rates."))
    if not source.columns:
        grid = grid.with_line(
            0, [_ECB_HEADINGS.get(key, text) for key, text in zip(keys, header, strict=True)]
        )
    return replace(grid, publisher="ECB API")
