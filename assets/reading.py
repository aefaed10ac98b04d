"""Finding the results that a command is asked to read."""

from datetime import date
from pathlib import Path

from petromargin.sql.database import refresh_database_if_free
from petromargin.sql.warehouse import Revision, Warehouse


def open_revision(root: Path, as_of: int | date | None = None) -> Revision:
    """A revision of the desk's warehouse. On the way, petromargin.duckdb is brought up to date."""
    warehouse = Warehouse(root / "warehouse")
    latest = warehouse.latest()
    refresh_database_if_free(warehouse, latest)
    return latest if as_of is None else warehouse.as_of(as_of)
