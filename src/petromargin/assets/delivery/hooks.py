"""The team's own commands, run when a week is distributed, corrected or held."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from petromargin.assets.delivery.processes import process_group
from petromargin.assets.delivery.windows_commands import command_line
from petromargin.data.desk_folder import DESK_VARIABLE
from petromargin.models.core.errors import Problem, Refusal
from petromargin.sql.storage.warehouse import LOCKED_VARIABLE

HOOK_TIMEOUT_S = 600
HOOK_VARIABLE = "PETROMARGIN_HOOK"
_SHELLS_SIGNAL_STATUSES = (129, 130, 137, 143)  # 128 plus HUP, INT, KILL or TERM
_FIRST_WINDOWS_FAULT = 0xC0000000  # from here up: a crash, Ctrl-C or a closed window


class Hook(StrEnum):
    """Each is a key of petromargin.toml."""

    ON_RELEASE = "on_release"
    ON_CORRECTION = "on_correction"
    ON_HOLD = "on_hold"


class CutShort(Refusal):
    """The hook was stopped while it ran, so it may or may not have done its work."""


@dataclass(frozen=True)
class HookCall:
    hook: Hook
    command: Sequence[str]
    delivery_id: str  # the same on every attempt to send the same thing
    revision: int
    files: Sequence[Path]
    standard_input: bytes = b""

    def run(self, root: Path) -> None:
        """Run `command REVISION FILE…` in the desk, with no shell. Its output goes to standard error."""
        if not self.command:
            return
        environment = os.environ | {
            DESK_VARIABLE: str(root),
            LOCKED_VARIABLE: str(root / "warehouse"),
            HOOK_VARIABLE: str(self.hook),
            "PETROMARGIN_REVISION": str(self.revision),
            "PETROMARGIN_DELIVERY_ID": self.delivery_id,
        }
        line = [*self.command, str(self.revision), *map(str, self.files)]
        try:
            status = _run(line, root, environment, self.standard_input)
        except subprocess.TimeoutExpired:
            raise CutShort(self._problem(f"was stopped after {HOOK_TIMEOUT_S} s")) from None
        except (OSError, ValueError) as error:
            raise Refusal(self._problem(f"could not be started ({error})")) from None
        if status < 0 or status in _SHELLS_SIGNAL_STATUSES:
            raise CutShort(self._problem(f"was ended by signal {abs(status) % 128}", cure=""))
        if status >= _FIRST_WINDOWS_FAULT:
            raise CutShort(self._problem(f"was ended by Windows, with status {status:#x}", cure=""))
        if status:
            raise Refusal(self._problem(f"exited with status {status}"))

    def _problem(self, how: str, cure: str = "Mend the command.") -> Problem:
        return Problem(f"petromargin.toml, key {self.hook}", f"the hook {self.command[0]} {how}", cure)


def _run(words: Sequence[str], root: Path, environment: Mapping[str, str], text: bytes) -> int:
    """Only a hook that succeeds may leave something running, such as a mailer's queue."""
    line = command_line(words, root, os.environ.get("PATH", "")) if os.name == "nt" else words
    with process_group(root, environment) as group:
        hook = group.start("hook", line, subprocess.PIPE)
        hook.communicate(text, HOOK_TIMEOUT_S)
        if hook.returncode == 0:
            group.let_go()
        return hook.returncode
