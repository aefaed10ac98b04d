"""What follows a run. None of it can undo a revision, and the next run makes good whatever fails."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from petromargin.assets.notices import send_correction_notices
from petromargin.assets.request import Outcome
from petromargin.data.settings import Settings, expand_secrets, redact
from petromargin.models.errors import Problem, Refusal
from petromargin.sql.database import refresh_database
from petromargin.sql.disk import sync_folder
from petromargin.sql.warehouse import Revision


@contextmanager
def only_warning(outcome: Outcome, what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        detail = error if isinstance(error, Refusal | OSError) else repr(error)
        outcome.warnings.append(f"{what} {detail}")


def follow_up(
    root: Path, latest: Revision, settings: Settings, reports: Sequence[date], outcome: Outcome
) -> None:
    stands = f"Revision {latest.number} stands, but"
    with only_warning(outcome, f"{stands} it may not be on disk yet."):
        sync_folder(latest.warehouse.folder(latest.number).parent)
    with only_warning(outcome, f"{stands} petromargin.duckdb is behind until the next command."):
        refresh_database(latest)
    for week in reports:
        with only_warning(outcome, f"{stands} `petromargin report --week {week}` is still to be run."):
            from petromargin.assets.report import write_release

            outcome.files += write_release(root, latest, week)
    with only_warning(outcome, f"{stands} a correction notice waits for the next run."):
        for path in send_correction_notices(root, latest, settings):
            outcome.files.append(path)
    if settings.publish:
        with only_warning(outcome, f"{stands} the PostgreSQL mirror is behind until the next run."):
            _mirror(latest, settings.publish.url, settings.publish.schema_name)


def _mirror(latest: Revision, url: str, schema: str) -> None:
    from petromargin.sql.mirror import WHERE, mirror

    try:
        mirror(latest, expand_secrets(url, WHERE), schema)
    except Refusal as refusal:
        raise Refusal(Problem("", redact(str(refusal), url))) from None
