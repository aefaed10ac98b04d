"""An asset for each table that sql/tables.py declares."""

import dagster as dg

from petromargin.assets.naming import Naming
from petromargin.assets.publishing.table_contents import RECORDS, upstream
from petromargin.sql.tables import TABLES, Kind, Table


def table_specs(naming: Naming) -> list[dg.AssetSpec]:
    return [
        dg.AssetSpec(
            naming.key(table.name),
            deps=[naming.key(name) for name in upstream(table)],
            description=table.doc,
            group_name=naming.name("release" if table.name in (*RECORDS, "changes") else "tables"),
            kinds={"duckdb" if table.kind == Kind.VIEW else "parquet"},
            metadata={"dagster/column_schema": _schema(table)},
        )
        for table in TABLES.values()
    ]


def _schema(table: Table) -> dg.TableSchema:
    key = dg.TableColumnConstraints(other=["key"])
    return dg.TableSchema(
        [dg.TableColumn(c.name, str(c.type), c.doc, key if c.is_key else None) for c in table.columns]
    )
