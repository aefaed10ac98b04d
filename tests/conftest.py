"""Fixtures and settings for every test."""

import os
import shutil
import stat
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for variable in ("PETROMARGIN_DESK", "DAGSTER_HOME"):
    os.environ.pop(variable, None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, which sets this variable, a test that skips has failed."""
    report = yield
    if report.skipped and os.environ.get("PETROMARGIN_REQUIRE_ALL"):
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and publishers' files, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the reference cases are not at ../shared")
    return SHARED


@pytest.fixture(scope="session")
def copy_case(shared, tmp_path_factory):
    """Gives a writable copy of a reference case, by name."""

    def copy(name):
        desk = tmp_path_factory.mktemp(name) / "desk"
        shutil.copytree(shared / "cases" / name, desk)
        for path in [desk, *desk.rglob("*")]:
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
        return desk

    return copy
