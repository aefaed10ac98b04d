"""What one desk's things are called in Dagster."""

import re
from dataclasses import dataclass

import dagster as dg

from petromargin.models.core.errors import Problem, Refusal


@dataclass(frozen=True)
class Naming:
    """Every name goes through this, so that a prefix keeps two desks, and a team's own things, apart."""

    prefix: str | None = None

    def __post_init__(self) -> None:
        if self.prefix is not None and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", self.prefix):
            cure = "Start with a letter, and use up to 40 letters, digits, - and _."
            raise Refusal(Problem("prefix", f"{self.prefix!r} cannot name things in Dagster", cure))

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, *path] if self.prefix else path)

    def name(self, name: str) -> str:
        """Of a job, op, schedule, sensor, resource or group.

        >>> Naming("north-sea").name("publish"), Naming().name("publish")
        ('north_sea_publish', 'publish')
        """
        return f"{self.prefix.replace('-', '_')}_{name}" if self.prefix else name

    def tag(self, name: str) -> str:
        return f"petromargin/{self.name(name)}"
