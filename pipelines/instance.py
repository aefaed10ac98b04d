"""Where Dagster keeps its history: in the desk, unless the team has its own DAGSTER_HOME."""

import os
from pathlib import Path

import dagster as dg

from petromargin.sql.disk import write_atomically

# No path in it, so that a moved or copied desk never reaches back to the original.
_SETTINGS = b"""\
telemetry:
  enabled: false
nux:
  enabled: false
python_logs:
  python_log_level: INFO
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def dagster_home(root: Path) -> Path:
    if own := os.environ.get("DAGSTER_HOME"):
        return Path(own).expanduser()
    home = root / ".dagster"
    if not (home / "dagster.yaml").exists():
        write_atomically(home / ".gitignore", b"*\n")
        write_atomically(home / "dagster.yaml", _SETTINGS)
    return home


def open_instance(root: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(root)))
