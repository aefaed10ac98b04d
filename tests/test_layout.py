"""The architecture's rules, and the examples in docstrings."""

import ast
import doctest
import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "models": {"models"},
    "data": {"data", "models"},
    "sql": {"sql", "models"},
    "assets": {"assets", "data", "sql", "models"},
    "pipelines": {"pipelines", "assets", "data", "sql", "models"},
}
OUTSIDE_WORLD = {"os", "pathlib", "io", "shutil", "time", "subprocess", "socket", "tempfile", "importlib"}
OUTSIDE_WORLD |= {"dagster", "duckdb", "sqlalchemy", "great_expectations", "requests", "pyarrow"}


def sources(*layers):
    return sorted(path for layer in layers for path in (ROOT / layer).rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def module_name(path):
    return ".".join(["petromargin", *path.relative_to(ROOT).with_suffix("").parts])


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    for path in sources(layer):
        assert {parts[1] for parts in imports(path) if parts[0] == "petromargin"} <= MAY_IMPORT[layer], path


def test_models_touch_no_file_clock_or_database():
    for path in sources("models"):
        assert not {parts[0] for parts in imports(path)} & OUTSIDE_WORLD, path
        calls = [node.func for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
        called = {getattr(call, "attr", getattr(call, "id", "")) for call in calls}
        assert not called & {"open", "now", "today", "read_csv", "to_csv", "read_parquet", "to_parquet"}, path


def test_every_subpackage_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {module_name(path).rpartition(".")[0] for path in sources(*MAY_IMPORT)}
    assert set(listed) == found | {"petromargin"}


def test_help_loads_no_heavy_library():
    script = "import sys, petromargin.pipelines.cli; print(*sorted(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not set(loaded.split()) & {"numpy", "pandas", "duckdb", "dagster", "pydantic", "sqlalchemy"}


@pytest.mark.parametrize(
    "path", [path for path in sources(*MAY_IMPORT) if ">>>" in path.read_text()], ids=module_name
)
def test_the_examples_in_docstrings(path):
    results = doctest.testmod(importlib.import_module(module_name(path)))
    assert results.attempted
    assert not results.failed
