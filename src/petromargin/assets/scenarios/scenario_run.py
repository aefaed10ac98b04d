"""What one run of a scenario gave."""

from dataclasses import dataclass
from pathlib import Path

from petromargin.assets.scenarios.side_by_side import SideBySide
from petromargin.data.scenarios.scenario_files import Scenario
from petromargin.models.core.errors import Problem
from petromargin.sql.storage.warehouse import Revision


@dataclass(frozen=True)
class ScenarioRun:
    scenario: Scenario
    results: Revision
    comparison: SideBySide
    changes: list[str]  # what was changed, in words
    assumptions: list[str]  # what forward weeks rest on, and which margins the weeks cannot have
    cautions: list[str]  # those of the `changes` that say that a leader moves alone
    warnings: list[Problem]
    page: Path
    base_revision: int | None  # None where the base is the desk's files
