"""Tables that are stored nowhere, for the same SQL as a revision's."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class InMemory:
    """Frames by name, or a function that makes each when it is first read. A table with none has no rows."""

    def __init__(self, frames: Mapping[str, "pd.DataFrame"] | Callable[[str], "pd.DataFrame | None"]) -> None:
        self._frame = frames.get if isinstance(frames, Mapping) else frames
        self._typed: dict[str, pa.Table] = {}

    def rows(self, table: Table) -> "pa.Table":
        """In the table's declared columns and types. Arrow's tables cannot be altered, so they can be shared."""
        import pyarrow as pa

        from petromargin.sql.storage.parquet import ARROW_TYPES

        if table.name not in self._typed:
            frame, columns = self._frame(table.name), {}
            for column in table.columns:
                values = pa.array([] if frame is None else frame[column.name], from_pandas=True)
                columns[column.name] = values.cast(ARROW_TYPES[column.type])
            self._typed[table.name] = pa.table(columns)
        return self._typed[table.name]


Readable = Revision | InMemory
