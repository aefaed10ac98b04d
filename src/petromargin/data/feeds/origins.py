"""What gives one file the right to win over another."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Source
from petromargin.data.config.sources import has_snapshots, original_of, recency_of


@dataclass(frozen=True)
class Origin:
    """What settles a clash between a file's rows and another's."""

    path: str
    last_file_wins: bool
    # For the snapshots of one source: which source, and a key that puts them in order.
    lineage: str = ""
    recency: tuple[str, str] = ("", "")
    # The file that these snapshots are of: one source may keep several rolling files.
    snapshot_of: str = ""
    is_copy: bool = False

    @property
    def precedence(self) -> tuple[bool, str]:
        """Where the last file wins, they go by name, with copies first."""
        return not self.is_copy, self.path


def origin_of(path: str, source: Source, copies: Collection[str]) -> Origin:
    last_file_wins = source.on_conflict == "last_file"
    is_copy = path in copies
    if not has_snapshots(source):
        return Origin(path, last_file_wins, is_copy=is_copy)
    order = ("", path) if is_copy else recency_of(path, source)
    snapshot_of = source.files if source.is_fetched else original_of(path)
    return Origin(path, last_file_wins, source.files, order, snapshot_of, is_copy)


def key_groups(rows: pd.DataFrame, key: Sequence[str]) -> np.ndarray:
    return rows.groupby(list(key), dropna=False, sort=False, observed=True).ngroup().to_numpy()


def file_ranks(rows: pd.DataFrame, values: Mapping[str, str | tuple[str | bool, str]]) -> pd.Series:
    """Each row's place in the order of its file's value."""
    order = {value: rank for rank, value in enumerate(sorted(set(values.values())))}
    return rows["file"].map({file: order[value] for file, value in values.items()})


def latest_snapshots(rows: pd.DataFrame, key: Sequence[str], origins: Mapping[str, Origin]) -> pd.DataFrame:
    """Without the rows that a later snapshot of the same source has again."""
    if rows.empty or not any(origin.lineage for origin in origins.values()):
        return rows
    lineage = file_ranks(rows, {file: origin.lineage for file, origin in origins.items()})
    recency = file_ranks(rows, {file: origin.recency for file, origin in origins.items()})
    return rows[recency == recency.groupby([key_groups(rows, key), lineage]).transform("max")]
