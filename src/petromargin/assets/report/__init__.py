"""The release: a page and a workbook for one week of one revision."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from itertools import chain
from pathlib import Path

from petromargin.assets.desk.progress import Progress
from petromargin.assets.report import release_files
from petromargin.assets.report.issued import Issued
from petromargin.assets.report.release_files import NAMES, Stamp, keeping_folders
from petromargin.sql.storage.damage import refuse_damage
from petromargin.sql.storage.disk import InUse, scratch_folder, write_atomically
from petromargin.sql.storage.warehouse import Revision

__all__ = ["write_release"]
_SILENT = Progress()


def write_release(root: Path, revision: Revision, week: date, progress: Progress = _SILENT) -> list[Path]:
    """Write report.html and tables.xlsx, and give their paths in that order.

    Another revision's files are kept in a folder beside them. An older revision's go straight to such a
    folder, and if they are there already they stay as they were issued. So do those that cannot take the
    place of a file that is open.
    """
    from filelock import FileLock

    week, stamp = revision.week(week), Stamp.of(revision)
    folder = release_files.release_folder(root, revision, week)
    with FileLock(revision.warehouse.root / ".releases.lock"):
        if revision.manifest.kind == "scenario":
            write = partial(_write_unrecorded, files=_make(root, revision, week, None))
            folder = _write_where_free(write, chain([folder], keeping_folders(folder, stamp)), progress)
        else:
            folder = _issue(Issued(root, week), revision, progress)
    return [folder / name for name in NAMES]


def _issue(issued: Issued, revision: Revision, progress: Progress) -> Path:
    folder, stamp = issued.folder, Stamp.of(revision)
    replaces = release_files.replaced_revision(folder, revision)
    spare_folders = keeping_folders(folder, stamp)
    if release_files.holds_newer_files(folder, revision):
        progress.say(f"releases/{issued.week}/ has the files of a later revision, which stay where they are.")
        folder = next(spare_folders)
        is_past = revision.number < revision.warehouse.latest_number()
        is_intact = all(path.parent != folder for path in issued.altered())
        if is_past and is_intact and release_files.holds_files_of(folder, stamp):
            return folder
    sources = issued.sources()  # before the files are made, so that an edit in the meantime leaves them stale
    files = _make(issued.root, revision, issued.week, replaces)
    write = partial(issued.write, stamp=stamp, files=files, sources=sources)
    return _write_where_free(write, chain([folder], spare_folders), progress)


def _write_where_free(write: Callable[[Path], None], folders: Iterator[Path], progress: Progress) -> Path:
    folder = next(folders)
    while folder.exists():
        try:
            write(folder)
            return folder
        except InUse as obstacle:
            folder = next(folders)
            progress.say(f"{obstacle} It stays as it was, and the new files go to {folder}.")
    write(folder)
    return folder


def _write_unrecorded(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        write_atomically(folder / name, content)


def _make(root: Path, revision: Revision, week: date, replaces: int | None) -> dict[str, bytes]:
    """The workbook comes first: it is the likelier to be open, and then neither file is replaced."""
    from petromargin.assets.report.report_page import report_html
    from petromargin.assets.report.report_week import open_report_week
    from petromargin.assets.report.sections.commentary import analyst_markdown
    from petromargin.assets.report.sections.contents import gather
    from petromargin.assets.report.workbook import write_workbook

    refuse_damage(revision)
    with open_report_week(revision, week) as report, scratch_folder() as scratch:
        markdown = "" if report.is_scenario else analyst_markdown(root, week)  # it speaks of the real week
        contents = gather(root, report, str(Stamp.of(revision)), replaces, markdown)
        write_workbook(contents, workbook := scratch / NAMES[1])
        return {NAMES[1]: workbook.read_bytes(), NAMES[0]: report_html(contents).encode()}
