"""Every published table and column."""

from docgen.markdown import paragraphs, table
from petromargin.sql.tables import TABLES, Table


def tables() -> str:
    contents = ", ".join(f"[`{name}`](#{name})" for name in TABLES)
    return paragraphs(f"The tables are {contents}.", *map(_section, TABLES.values()))


def _section(declared: Table) -> str:
    rows = [(f"**{c.name}**" if c.is_key else c.name, c.type, c.doc) for c in declared.columns]
    return paragraphs(f"### {declared.name}", declared.doc, table(["Column", "Type", "Meaning"], rows))
