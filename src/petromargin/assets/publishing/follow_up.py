"""What follows a run. None of it can undo a revision, and the next run makes good whatever fails."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from petromargin.assets.delivery.alerts import tell_team
from petromargin.assets.delivery.notices import send_correction_notices
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.request import Outcome
from petromargin.assets.publishing.verdicts import Check, Checks, Verdicts
from petromargin.assets.report import write_release
from petromargin.assets.report.issued import Issued
from petromargin.data.config.secrets import expand_secrets, redact
from petromargin.data.config.settings import Settings
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.wording import weeks_in_words
from petromargin.sql.database import refresh_database
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.disk import sync_folder
from petromargin.sql.storage.warehouse import Revision

REWRITTEN_REPORTS = 8  # each takes seconds, and a new yield can restate years of them


def follow_up(
    root: Path,
    latest: Revision,
    settings: Settings,
    reports: Sequence[date] | None,
    outcome: Outcome,
    verdicts: Verdicts,
) -> None:
    """`reports` are the weeks to write besides those whose files are out of date; None writes none at all."""
    undone: list[Problem] = []

    @contextmanager
    def only_warning(what: str, check: Check | None = None) -> Iterator[None]:
        problems = []
        try:
            yield
        except Exception as error:
            detail = error if isinstance(error, Refusal | OSError | duckdb.Error) else repr(error)
            outcome.warnings.append(f"Revision {latest.number} stands, but {what} {detail}")
            problems.append(Problem("", outcome.warnings[-1]))
        if check:
            verdicts.record(check, problems)
            undone.extend(problems)

    with only_warning("it may not be on disk yet."):
        sync_folder(latest.warehouse.folder(latest.number).parent)
    with only_warning("petromargin.duckdb is behind until the next command."):
        refresh_database(latest)
    for week in _reports_due(root, latest, reports, outcome):
        with only_warning(f"`petromargin report --week {week}` is still to be run.", Checks.REPORT):
            outcome.files += write_release(root, latest, week, _Warnings(outcome))
    with only_warning("a correction notice waits for the next run.", Checks.NOTICES):
        for path in send_correction_notices(root, latest, settings):
            outcome.files.append(path)
    if settings.publish:
        with only_warning("the PostgreSQL mirror is behind until the next run.", Checks.MIRROR):
            outcome.warnings += _mirror(latest, settings.publish.url, settings.publish.schema_name)
    if undone:  # the command exits 0, so under cron nobody would know
        what = f"What follows revision {latest.number} is unfinished"
        tell_team(root, "follow-up", what, Refusal(*undone), _Warnings(outcome))


@dataclass
class _Warnings(Progress):
    outcome: Outcome

    def say(self, message: str) -> None:
        self.outcome.warnings.append(message)


def _reports_due(root: Path, latest: Revision, wanted: Sequence[date] | None, outcome: Outcome) -> list[date]:
    """The files say which revision they show, so one that a crash left behind is found like any other."""
    others = (week for week in latest.manifest.published_weeks if week not in (wanted or ()))
    stale = [week for week in others if Issued(root, week).is_stale(latest)]
    rewritten = [] if wanted is None else stale[-REWRITTEN_REPORTS:]
    if waiting := [week for week in stale if week not in rewritten]:
        outcome.warnings.append(
            f"The release files of {weeks_in_words(waiting)} are stale: what they show has changed. Each run "
            f"rewrites up to {REWRITTEN_REPORTS}, and `petromargin report --week DATE` rewrites one now."
        )
    return sorted({*(wanted or ()), *rewritten})


def _mirror(latest: Revision, url: str, schema: str) -> list[str]:
    """Gives its warnings."""
    from petromargin.sql.mirror import WHERE, mirror

    refuse_damage(latest)
    try:
        mirrored = mirror(latest, expand_secrets(url, WHERE), schema)
    except Refusal as refusal:
        raise Refusal(Problem("", redact(str(refusal), url))) from None
    return [
        f"{name} is not mirrored, because {schema}.{name} is a table or view of your own. "
        "Rename or drop that, and the next run loads ours."
        for name in mirrored.left_alone
    ]
