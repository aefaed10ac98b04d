"""Turning `correct` and `--undo` into a new file for the corrections feed."""

import re
from pathlib import Path

import pandas as pd

from petromargin.assets.desk.loading import Loader
from petromargin.data.feeds.reading import read_correction_file
from petromargin.data.feeds.reconciling.quotes import CorrectionKey, with_cancellations
from petromargin.data.snapshot import Snapshot, read_input
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.warehouse import Revision, Warehouse

FOLDER = "feeds/corrections"


def correction_file(loader: Loader, path: Path, reason: str) -> dict[str, bytes]:
    rows = read_correction_file(str(path), read_input(path, str(path)), loader.settings, loader.model)
    filed = _numbered(loader, "correction", rows.drop(columns="row").assign(reason=_as_text(reason)))
    (name,) = filed
    # Reconciled alone, so that a unit that does not convert, or a clash, is named by the user's own file and row.
    alone = Loader(Snapshot(loader.snapshot.under("model") | filed))
    alone.model = loader.model
    try:
        _ = alone.inputs
    except Refusal as refusal:
        lines = alone.feed("corrections").frame["row"]
        own_row = {str(line): str(row) for line, row in zip(lines, rows["row"], strict=True)}

        def renamed(text: str) -> str:
            return re.sub(r"(?<=row )\d+", lambda found: own_row.get(found[0], found[0]), text).replace(
                name, str(path)
            )

        raise Refusal(
            *(Problem(renamed(p.where), renamed(p.what), p.cure) for p in refusal.problems)
        ) from None
    return filed


def undo_file(loader: Loader, warehouse: Warehouse, number: int, reason: str) -> dict[str, bytes]:
    """A cancellation of the corrections that first came in with that revision."""
    filed = with_cancellations(loader.feed("corrections"))
    keys = _brought_in(warehouse.as_of(number), warehouse.revision(number - 1))
    rows = filed[[key in keys for key in filed["key"]]] if len(filed) else filed
    if rows.empty:
        cure = "The `releases` table lists each revision's changed inputs. Undo any other change in its own file."
        raise Refusal(Problem("", f"revision {number} brought in no correction that is still filed", cure))
    if (rows["cancelled_by"] != "").all():
        what = f"revision {number} is already undone, by {rows['cancelled_by'].iloc[0]}"
        raise Refusal(Problem("", what, "To bring its corrections back, undo the revision that undid it."))
    rows = rows[rows["cancelled_by"] == ""]
    undo = pd.DataFrame(
        {"date": rows["date"], "series": rows["code"], "value": None, "reason": _as_text(reason)}
    )
    cancels = [name for name, _, _ in rows["key"]]
    return _numbered(loader, f"undo-revision-{number}", undo.assign(cancels=cancels).drop_duplicates())


def _brought_in(revision: Revision, before: Revision) -> set[CorrectionKey]:
    """What `correct` filed for the revision. Failing that, the rows that were new to the feed."""

    def archived_rows(of: Revision) -> pd.DataFrame:
        needed = (p for p in of.manifest.inputs if p.startswith(FOLDER) or not p.startswith("feeds/"))
        loader = Loader(Snapshot({p: of.input_file(p) for p in needed}), checked=False)
        return with_cancellations(loader.feed("corrections"))

    rows, manifest = archived_rows(revision), revision.manifest
    if manifest.filed:
        return set(rows.loc[rows["path"].isin(manifest.filed), "key"])
    known = set(before.manifest.inputs.values())  # a file that was only renamed brings nothing
    new_files = [path for path, sha256 in manifest.inputs.items() if sha256 not in known]
    return set(rows.loc[rows["path"].isin(new_files), "key"]) - set(archived_rows(before)["key"])


def _as_text(reason: str) -> str:
    """A spreadsheet takes no cell that starts with a space for a formula, and the feed's reader drops it."""
    return f" {reason}" if reason.startswith(("=", "+", "-", "@")) else reason


def _numbered(loader: Loader, title: str, rows: pd.DataFrame) -> dict[str, bytes]:
    content = rows.to_csv(index=False, date_format="%Y-%m-%d", lineterminator="\n").encode()
    files = loader.snapshot.under(FOLDER)
    last = max(loader.feed("corrections").frame["file"], default="")
    if files.get(last) == content:  # the same command again; a second copy would outlive an undo of the first
        return {last: content}
    numbers = [int(found[1]) for path in files if (found := re.search(r"(\d{4})-(correction|undo)", path))]
    name = f"{max(numbers, default=0) + 1:04d}-{title}.csv"
    if (filled := last.removeprefix(f"{FOLDER}/")) > name:
        # The last name wins, so this one must sort after any that the team chose for itself.
        name = f"{filled.partition('/')[0].rsplit('~', 1)[0]}~{name}"
    return {f"{FOLDER}/{name}": content}
