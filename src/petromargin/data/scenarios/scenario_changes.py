"""What a what-if changes, as data, whether it comes from a scenario's folder or from a caller."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from petromargin.data.config.settings import Settings
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.prices.levels import Level, parse_levels
from petromargin.models.prices.shocks import Shock, parse_shocks


@dataclass(frozen=True)
class Changes:
    """Model keys and feed rows are held as files, so that they meet the same readers and checks as the desk's."""

    shocks: tuple[Shock, ...] = ()
    files: Snapshot = field(default_factory=lambda: Snapshot({}))  # model/*.toml and feeds/FEED/*
    folder: str = "what-if"  # where messages and explanations say that the files are
    settings: Settings | None = None  # how the files are read, if not as the desk's are
    levels: tuple[Level, ...] = ()
    follow: bool = False  # whether series move with the leaders that the other changes reach

    @classmethod
    def given(
        cls,
        shocks: Iterable[str] = (),
        model: Mapping[str, object] | None = None,
        rows: Mapping[str, pd.DataFrame] | None = None,
        *,
        levels: Iterable[str] = (),
        follow: bool = False,
    ) -> "Changes":
        """Shocks and levels as typed, model keys nested as in the files, and rows by feed in its own columns.

        >>> changes = Changes.given(["naphtha=+10%"], {"carbon": {"KR": {"price": 70}}})
        >>> changes.model_files
        {'what-if/model/keys.toml': b'[carbon.KR]\\nprice = 70\\n'}
        """
        rows = rows or {}
        refuse_any(
            Problem("rows", f"{name!r} is not a feed", suggestion(name, FEEDS))
            for name in rows
            if name not in FEEDS
        )
        files = {f"feeds/{name}/rows.csv": as_csv(frame) for name, frame in rows.items()}
        if model:
            files["model/keys.toml"] = _as_toml(model)
        # The desk's [[sources]] describe its vendors' files, and would misread these.
        return cls(
            parse_shocks((text, "shock") for text in shocks),
            Snapshot(files),
            settings=Settings(),
            levels=parse_levels((text, "set") for text in levels),
            follow=follow,
        )

    @property
    def model_files(self) -> dict[str, bytes]:
        return {f"{self.folder}/{path}": content for path, content in self.files.under("model").items()}

    @property
    def feeds(self) -> list[str]:
        """The feeds that it has rows for."""
        return [name for name in FEEDS if self.files.under(f"feeds/{name}")]

    @property
    def is_empty(self) -> bool:
        return not (self.shocks or self.levels or self.model_files or self.feeds)


def as_csv(frame: pd.DataFrame) -> bytes:
    """A caller's rows as a feed's file. An index that has a name is a column."""
    has_name = all(name and name not in frame.columns for name in frame.index.names)
    return frame.to_csv(index=has_name).encode()


def _as_toml(keys: Mapping[str, object]) -> bytes:
    import tomlkit

    return tomlkit.dumps({name: _plain(value, name) for name, value in keys.items()}).encode()


def _plain(value: object, key: str) -> object:
    """In Python's own types, since a notebook's numbers are often NumPy's."""
    if isinstance(value, Mapping):
        return {str(name): _plain(inner, f"{key}.{name}") for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner, key) for inner in value]
    plain = value.item() if isinstance(value, np.generic) else value
    if not isinstance(plain, str | int | float | date):
        cure = "Give a number, text, a date, a list or a table."
        raise Refusal(Problem(f"model, key {key}", f"{value!r} is not allowed here", cure))
    return plain
