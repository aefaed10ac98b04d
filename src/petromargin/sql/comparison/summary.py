"""What a revision holds, what it changed and what it lacks, in brief."""

import hashlib
from collections.abc import Sequence
from datetime import date

from petromargin.sql.comparison.figure_changes import Figure, RevisionPair, refusing_damage
from petromargin.sql.comparison.moves import Move
from petromargin.sql.database import connect
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.table_sql import in_weeks, tables_needed
from petromargin.sql.tables import RESTATEMENTS, TABLES, Table

MOVES_PER_FIGURE = 5
HEADLINE_FIGURES = (
    Figure("margins", "variable_margin"),
    Figure("margins", "fixed_cost"),
    Figure("weekly_prices", "value"),
    Figure("price_windows", "price_floor"),
    Figure("price_windows", "price_ceiling"),
    Figure("price_windows", "demand"),
    Figure("plant_costs", "total_cost"),
    Figure("plant_costs", "available"),
)


@refusing_damage()
def largest_moves(
    before: Revision, after: Revision, weeks: Sequence[date], *, with_added: bool = True
) -> list[Move]:
    """The headline figures that moved most in those weeks; for single plants, in the last of them."""
    if not weeks:
        return []
    moves = []
    with connect(after, []) as connection:
        for figure in RevisionPair(before, after, weeks).figures(HEADLINE_FIGURES):
            pair = RevisionPair(before, after, weeks[-1:] if figure.table == "plant_costs" else weeks)
            found = connection.execute(f"""
                SELECT key, old, new FROM ({pair.moved(figure)}) WHERE {with_added} OR old IS NOT NULL
                ORDER BY abs(new - old) DESC NULLS LAST, key LIMIT {MOVES_PER_FIGURE}
            """).fetchall()
            moves += [Move(figure.table, key, figure.column, was, now) for key, was, now in found]
    return moves


@refusing_damage()
def missing_inputs(revision: Revision, weeks: Sequence[date]) -> dict[str, int]:
    """Each input that those weeks lack, and how many results it holds up, most first."""
    if not weeks or not revision.manifest.files_of("gaps"):
        return {}
    with connect(revision.narrowed_to(weeks), [TABLES["gaps"]]) as connection:
        counts = connection.execute(f"""
            SELECT missing, count(DISTINCT result) AS results FROM gaps WHERE {in_weeks(weeks)}
            GROUP BY missing ORDER BY results DESC, missing
        """)
        return dict(counts.fetchall())


@refusing_damage()
def row_counts(revision: Revision, tables: Sequence[Table]) -> dict[str, int]:
    """A stored table is counted from its files' footers. A view has to be worked out, which can be slow."""
    with connect(revision, tables_needed(" ".join(table.name for table in tables))) as connection:
        return {t.name: connection.sql(f"SELECT count(*) FROM {t.name}").fetchall()[0][0] for t in tables}


def table_digest(revision: Revision, table: Table) -> str:
    """From the manifest alone. It changes with the table's rows, or with those that a view is built on."""
    manifest = revision.manifest
    sources = [RESTATEMENTS] if table.name == "changes" else tables_needed(table.name)
    parts = []
    for source in sources:
        for file in manifest.files_of(source.name).values():
            parts += [f"{source.name} {week} {digest}" for week, digest in file.digests.items()]
        if whole := manifest.whole_files.get(source.name):
            parts.append(f"{source.name} {whole.digest or whole.sha256}")
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()[:16]
