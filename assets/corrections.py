"""Turning `correct` and `--undo` into a new file for the corrections feed."""

import re
from pathlib import Path, PurePosixPath

import pandas as pd

from petromargin.assets.loading import Loader
from petromargin.data.feeds.reading import read_correction_file
from petromargin.data.snapshot import Snapshot, read_input
from petromargin.models.errors import Problem, Refusal
from petromargin.sql.warehouse import Warehouse

FOLDER = "feeds/corrections"


def correction_file(loader: Loader, path: Path, reason: str) -> dict[str, bytes]:
    rows = read_correction_file(str(path), read_input(path, str(path)), loader.settings, loader.model)
    filed = _numbered(loader, "correction", rows.drop(columns="row").assign(reason=reason))
    (name,) = filed
    # Reconciled alone, so that a unit that does not convert, or a clash, is named by the user's own file and row.
    alone = Loader(Snapshot(loader.snapshot.under("model") | filed), checked=False)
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
    """A cancellation of every correction that first came in with that revision."""
    inputs, before = warehouse.as_of(number).manifest.inputs, warehouse.revision(number - 1).manifest.inputs
    rows = loader.feed("corrections").frame
    rows = rows[rows["file"].isin(inputs.keys() - before.keys())]
    if rows.empty:
        cure = "The `releases` table lists each revision's changed inputs. Undo any other change in its own file."
        raise Refusal(Problem("", f"revision {number} brought in no correction that is still filed", cure))
    cancels = [PurePosixPath(file).name for file in rows["file"]]
    undo = pd.DataFrame({"date": rows["date"], "series": rows["code"], "value": None, "reason": reason})
    return _numbered(loader, f"undo-revision-{number}", undo.assign(cancels=cancels).drop_duplicates())


def _numbered(loader: Loader, title: str, rows: pd.DataFrame) -> dict[str, bytes]:
    existing = [path.removeprefix(f"{FOLDER}/") for path in loader.snapshot.under(FOLDER)]
    numbers = [int(found[1]) for name in existing if (found := re.search(r"(\d{4})-(correction|undo)", name))]
    name = f"{max(numbers, default=0) + 1:04d}-{title}.csv"
    filled = sorted(path.removeprefix(f"{FOLDER}/") for path in set(loader.feed("corrections").frame["file"]))
    if filled and filled[-1] > name:
        # The last name wins, so this one must sort after any that the team chose for itself.
        name = f"{filled[-1].partition('/')[0].rsplit('~', 1)[0]}~{name}"
    return {
        f"{FOLDER}/{name}": rows.to_csv(index=False, date_format="%Y-%m-%d", lineterminator="\n").encode()
    }
