"""The release: a page and a workbook for one week of one revision."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from petromargin.assets.report import release_files
from petromargin.assets.report.issued import Issued
from petromargin.assets.report.release_files import NAMES, Stamp
from petromargin.sql.damage import refuse_damage
from petromargin.sql.disk import write_atomically
from petromargin.sql.warehouse import Revision

__all__ = ["release_is_current", "write_release"]


def write_release(root: Path, revision: Revision, week: date) -> list[Path]:
    """Write report.html and tables.xlsx, and give their paths in that order.

    Another revision's files are kept in a folder beside them. An older revision's go straight to such a
    folder, and if they are there already they stay as they were issued.
    """
    from filelock import FileLock

    week = revision.week(week)
    folder = release_files.release_folder(root, revision, week)
    with FileLock(revision.warehouse.root / ".releases.lock"):
        if revision.manifest.kind == "scenario":
            for name, content in zip(NAMES, _make(root, revision, week, None), strict=True):
                write_atomically(folder / name, content)
        else:
            folder = _issue(Issued(root, week), revision)
    return [folder / name for name in NAMES]


def _issue(issued: Issued, revision: Revision) -> Path:
    folder, stamp = issued.folder, Stamp.of(revision)
    replaces = release_files.replaced_revision(folder, revision)
    if release_files.holds_newer_files(folder, revision):
        folder = release_files.keeping_folder(folder, stamp)
        is_past = revision.number < revision.warehouse.latest_number()
        is_intact = all(path.parent != folder for path in issued.altered())
        if is_past and is_intact and release_files.holds_files_of(folder, stamp):
            return folder
    else:
        issued.note_sources()
    issued.write(folder, stamp, _make(issued.root, revision, issued.week, replaces))
    return folder


def release_is_current(root: Path, revision: Revision, week: date) -> bool:
    """Whether both of the week's files are there, and from this revision. It reads only their stamps."""
    return release_files.holds_files_of(
        release_files.release_folder(root, revision, week), Stamp.of(revision)
    )


def _make(root: Path, revision: Revision, week: date, replaces: int | None) -> tuple[bytes, bytes]:
    from petromargin.assets.report.commentary import analyst_markdown
    from petromargin.assets.report.contents import gather
    from petromargin.assets.report.report_page import report_html
    from petromargin.assets.report.report_week import open_report_week
    from petromargin.assets.report.workbook import write_workbook

    refuse_damage(revision)
    with open_report_week(revision, week) as report, TemporaryDirectory() as scratch:
        markdown = "" if report.is_scenario else analyst_markdown(root, week)  # it speaks of the real week
        contents = gather(root, report, str(Stamp.of(revision)), replaces, markdown)
        write_workbook(contents, workbook := Path(scratch, NAMES[1]))
        return report_html(contents).encode(), workbook.read_bytes()
