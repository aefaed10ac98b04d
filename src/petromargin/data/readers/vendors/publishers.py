"""Publishers' layouts that the general rules cannot find."""

from petromargin.data.readers.cells.table import FoundTable
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.vendors.argus import argus_table
from petromargin.data.readers.vendors.climate_trace import climate_trace_table
from petromargin.data.readers.vendors.entsoe import entsoe_table
from petromargin.models.feed_schema import FeedName

_HEADER_ROWS = 10


def publisher_table(sheet: FeedSheet) -> FoundTable | None:
    """An entry with `columns` reads the file its own way."""
    if sheet.source.columns:
        return None
    if sheet.feed.name == FeedName.CAPACITY:
        return climate_trace_table(sheet)
    if sheet.feed.name == FeedName.PRICES:
        for at in range(min(len(sheet.head), _HEADER_ROWS)):
            if table := argus_table(sheet, at) or entsoe_table(sheet, at):
                return table
    return None
