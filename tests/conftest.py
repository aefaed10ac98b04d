"""Fixtures and settings for every test."""

import os
import shutil
import signal
import stat

import pytest
from hypothesis import HealthCheck, settings

from tests.support.cases import CASES, SHARED

NO_SHARED = "third parties' files are not at ../shared"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for variable in ("PETROMARGIN_DESK", "DAGSTER_HOME"):
    os.environ.pop(variable, None)

# A background job starts with Ctrl-C ignored. Dagster copies that to SIGTERM, and the tests' children inherit both.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, which sets this variable, a test that skips has failed, unless it needs ../shared and has none."""
    report = yield
    if report.skipped and os.environ.get("PETROMARGIN_REQUIRE_ALL") and NO_SHARED not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of third parties' files, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


@pytest.fixture(scope="session")
def copy_case(tmp_path_factory):
    """Gives a writable copy of an invented case, by name, or of any desk, by path."""

    def copy(case):
        desk = tmp_path_factory.mktemp("case") / "desk"
        shutil.copytree(CASES / case, desk)
        for path in [desk, *desk.rglob("*")]:
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
        return desk

    return copy
