"""What a run made and found, as plain data. It needs no library, so any process can tell Dagster of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from petromargin.assets.publishing.request import Request
from petromargin.assets.publishing.verdicts import Verdicts
from petromargin.sql.comparison.moves import Move
from petromargin.sql.storage.warehouse import Revision

Facts = dict[str, int | str | Path | Sequence[Move]]


@dataclass(frozen=True)
class AssetVersion:
    """An asset that is up to date."""

    key: tuple[str, ...]
    version: str
    facts: Facts
    week: date | None = None


@dataclass
class RunRecord:
    """Filled in as far as the run gets."""

    verdicts: Verdicts = field(default_factory=Verdicts)
    request: Request | None = None
    latest: Revision | None = None
    assets: list[AssetVersion] = field(default_factory=list)
    failure: str | None = None

    def beyond(self, earlier: "RunRecord") -> "RunRecord":
        """Without the assets and the checks of an earlier record of the same run."""
        verdicts = Verdicts({c: v for c, v in self.verdicts.items() if c not in earlier.verdicts})
        return replace(self, verdicts=verdicts, assets=[a for a in self.assets if a not in earlier.assets])
