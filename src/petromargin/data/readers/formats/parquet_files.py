"""Parquet, as pandas and other programs write it."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.formats.limits import within, within_shape


def read_parquet(name: str, content: bytes) -> Grid:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    within_shape(name, file.metadata.num_rows, len(file.schema_arrow))
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    within(name, {"unpacked bytes": sum(group.total_byte_size for group in groups)})
    columns = [[Cells.repeat(title, 1)] for title in file.schema_arrow.names]
    size = 0
    for batch in file.iter_batches(batch_size=8192):
        # A dictionary can stand for far more text than the file's own sizes say.
        within(name, {"unpacked bytes": (size := size + batch.nbytes)})
        for parts, values, field in zip(columns, batch.columns, file.schema_arrow, strict=True):
            parts.append(_parquet_cells(values, field))
    joined = [Cells.join(parts) for parts in columns]
    joined.sort(key=lambda cells: not cells[0].startswith("__index_level_"))  # pandas puts its index last
    return Grid(joined, np.arange(len(joined[0]) if joined else 0), "Parquet")


def _parquet_cells(values: pa.Array, field: pa.Field) -> Cells:
    # Whether pyarrow knows the type of a period depends on what pandas has done before.
    if isinstance(values, pa.ExtensionArray) and values.type.extension_name == "pandas.period":
        return _periods(values.storage, values.type.freq)
    if (about := field.metadata or {}).get(b"ARROW:extension:name") == b"pandas.period":
        return _periods(values, json.loads(about[b"ARROW:extension:metadata"])["freq"])
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return Cells.repeat(f"({kind})", len(values))
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    if pa.types.is_floating(kind):
        values = pc.if_else(pc.is_nan(values), None, values)
    try:
        return Cells.of_text(pc.fill_null(values.cast(pa.string()), ""), is_number)
    except pa.ArrowInvalid:
        return Cells.repeat(f"({kind})", len(values))


def _periods(ordinals: pa.Array, frequency: str) -> Cells:
    """pandas' periods, each as its day, month or quarter is written; a week as its Friday."""
    import pandas as pd

    periods = pd.PeriodIndex.from_ordinals(ordinals.fill_null(pd.NaT.value).to_numpy(), freq=frequency)
    if frequency.startswith("W"):
        starts = periods.start_time
        periods = (starts + pd.to_timedelta((4 - starts.day_of_week) % 7, unit="D")).to_period("D")
    return Cells.of_values(["" if pd.isna(period) else str(period) for period in periods])
