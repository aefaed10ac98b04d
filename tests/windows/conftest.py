"""These tests need Windows, or Wine: `make test-windows`. Elsewhere they are not collected."""

import os
import shutil
from datetime import date

import pytest

from tests.support.runs import backfill
from tests.support.unattended import tiny_desk

collect_ignore_glob = [] if os.name == "nt" else ["test_*.py"]


@pytest.fixture(scope="session")
def two_weeks_published(tmp_path_factory):
    root = tiny_desk(tmp_path_factory.mktemp("original"), date(2024, 3, 1), date(2024, 3, 22))
    backfill(root, "2024-03-08", "2024-03-15")
    return root


@pytest.fixture
def desk(two_weeks_published, tmp_path, monkeypatch):
    """Its path has signs that cmd.exe would obey, and letters outside the code page. It is not the current folder."""
    root = shutil.copytree(two_weeks_published, tmp_path / "R&D (1) ^!OS! é 石化")
    monkeypatch.setenv("PETROMARGIN_DESK", str(root))
    monkeypatch.chdir(tmp_path)
    return root
