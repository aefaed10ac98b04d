"""The systemd unit that the docs give for `serve`."""

import configparser
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from petromargin.assets.delivery.processes import GRACE_S
from tests.support.runs import invoke
from tests.support.warehouses import pdh_desk

UNIT = Path(__file__).parents[2] / "deploy/petromargin.service"


@pytest.fixture
def service():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string(UNIT.read_text())
    return unit["Service"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault(tmp_path):
    installed = tmp_path / UNIT.name  # it looks for the program too
    installed.write_text(UNIT.read_text().replace("/opt/petromargin", sys.prefix))
    done = subprocess.run(["systemd-analyze", "verify", installed], capture_output=True, text=True)
    # A misspelt setting is only a warning, as is any fault in the machine's own units.
    assert (done.returncode, [line for line in done.stderr.splitlines() if UNIT.name in line]) == (0, [])


def test_it_serves_the_desk_that_it_may_write(service, tmp_path, capsys, monkeypatch):
    served = []
    monkeypatch.setattr("petromargin.pipelines.serve.serve_desk", lambda root, *_: served.append(root))
    _, *arguments = shlex.split(service["ExecStart"])
    desk = pdh_desk(tmp_path)
    assert (
        invoke(capsys, *(desk if word == service["ReadWritePaths"] else word for word in arguments))[0] == 0
    )
    assert served == [desk]


def test_serve_is_left_to_stop_its_own_parts(service):
    assert service["KillMode"] == "mixed"
    assert int(service["TimeoutStopSec"]) > GRACE_S
