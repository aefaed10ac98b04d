"""Getting a source's content from a database."""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from petromargin.data.config.secrets import expand_secrets
from petromargin.data.config.settings import Source
from petromargin.data.fetch.retries import KEPT, PassingFailure, with_retries
from petromargin.data.readers.formats.grid import as_text
from petromargin.data.readers.formats.limits import within_shape
from petromargin.models.core.errors import Problem, Refusal

if TYPE_CHECKING:
    from sqlalchemy import URL, CursorResult


def run_query(source: Source, root: Path, where: str) -> bytes:
    """The query's rows as CSV. Its transaction is never committed."""
    import sqlalchemy
    from sqlalchemy import exc

    try:
        url = sqlalchemy.make_url(expand_secrets(source.database or "", where))
        url, options = _connection(url, source, root, where)
        engine = sqlalchemy.create_engine(url, connect_args=options, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        cure = "Install it; for PostgreSQL, pip install 'petromargin[postgres]'."
        raise Refusal(Problem(where, f"needs the database driver {error.name}", cure)) from None
    except (exc.ArgumentError, ValueError):
        cure = "Write it like postgresql://user:${PASSWORD}@host/name, or sqlite:///prices.db."
        raise Refusal(
            Problem(where, "has a database that is not a URL that SQLAlchemy knows", cure)
        ) from None

    def attempt() -> bytes:
        try:
            connection = engine.connect()
        except exc.SQLAlchemyError as error:
            raise PassingFailure(_first_line(error)) from None
        try:
            with connection:
                if engine.name == "postgresql":
                    connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                    connection.exec_driver_sql(f"SET LOCAL statement_timeout = {source.timeout * 1000:.0f}")
                if engine.name == "sqlite":
                    connection.exec_driver_sql("PRAGMA query_only = ON")
                rows = connection.execution_options(no_parameters=True).exec_driver_sql(source.query or "")
                return _as_csv(rows, where)
        except exc.SQLAlchemyError as error:
            if getattr(error, "connection_invalidated", False):
                raise PassingFailure(_first_line(error)) from None
            what = f"its query failed: {_first_line(error)}"
            raise Refusal(Problem(where, what, f"{KEPT} Correct the query.")) from None

    return with_retries(attempt, source, where)


def _connection(url: "URL", source: Source, root: Path, where: str) -> tuple["URL", dict[str, float]]:
    """The URL, with a database file found from the desk, and the driver's time-out."""
    backend = url.get_backend_name()
    if backend in ("sqlite", "duckdb") and url.database and not url.database.startswith((":", "file:")):
        if not (path := root / url.database).is_file():
            raise Refusal(
                Problem(where, f"the database {url.database} does not exist", f"{KEPT} Check its path.")
            )
        return url.set(database=str(path)), {"timeout": source.timeout} if backend == "sqlite" else {}
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    has_timeout = url.drivername.startswith(("postgresql+psycopg", "mysql", "mariadb"))
    return url, {"connect_timeout": max(round(source.timeout), 2)} if has_timeout else {}


def _first_line(error: Exception) -> str:
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def _as_csv(rows: "CursorResult[Any]", where: str) -> bytes:
    text = io.StringIO()
    count = 0
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header := list(rows.keys()))
    for batch in rows.partitions(10_000):
        within_shape(where, count := count + len(batch), len(header))
        writer.writerows(map(as_text, row) for row in batch)
    return text.getvalue().encode()
