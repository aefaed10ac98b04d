"""How the desk's files differ from its latest revision, in inputs and in figures. Nothing is written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from petromargin.assets.desk.loading import Loader
from petromargin.assets.desk.progress import Progress
from petromargin.assets.publishing.publication import open_publication
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.revisions.differences import InputChange, every_change
from petromargin.sql.comparison.figure_changes import RevisionPair


@dataclass(frozen=True)
class Pending:
    files: list[str]  # added, changed or removed
    inputs: list[InputChange]
    figures: RevisionPair
    holds: list[Problem]  # what would stop a run


@contextmanager
def pending_changes(root: Path, progress: Progress) -> Iterator[Pending]:
    """The figures can be read until the block ends."""
    request = Request(RunKind.CORRECTION, dry_run=True, unattended=True, accept=True, allow_removals=True)
    with open_publication(root, request, progress) as publication:
        base = publication.base
        if not base.number:
            cure = "`petromargin run --dry-run` shows what would be."
            raise Refusal(Problem("", "nothing is published yet, so there is nothing to compare with", cure))
        staged, hearing = publication.staged, publication.plan.hearing
        files, inputs = hearing.review.changed_files, []
        if files:
            old = hearing.review.old or Loader(Snapshot(base.input_files()), checked=False)
            inputs = list(every_change(old.inputs, publication.loader.inputs))
        figures = RevisionPair(base, staged, sorted(publication.draft.changed_weeks))
        yield Pending(files, inputs, figures, hearing.warnings)
