"""The architecture's rules, and the examples in docstrings."""

import ast
import doctest
import importlib
import re
import subprocess
import sys
from collections import defaultdict
from functools import reduce
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1] / "src/petromargin"
MAY_IMPORT = {
    "models": {"models"},
    "data": {"data", "models"},
    "sql": {"sql", "models"},
    "assets": {"assets", "data", "sql", "models"},
    "pipelines": {"pipelines", "assets", "data", "sql", "models"},
}
OUTSIDE_WORLD = {"os", "pathlib", "io", "shutil", "time", "subprocess", "socket", "tempfile", "importlib"}
OUTSIDE_WORLD |= {"dagster", "duckdb", "sqlalchemy", "great_expectations", "requests", "pyarrow"}


# A command is named after what it runs, and these assets after what they show.
NAMED_AFTER_ANOTHER = ("pipelines/cli/", "assets/inputs.py", "assets/tables.py")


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


def test_nothing_in_a_folder_imports_in_a_circle():
    """Among the modules and subfolders of any one folder, counting imports made late or only for types."""
    needs = defaultdict(set)
    for path in sources(*MAY_IMPORT):
        own = module_name(path).split(".")
        for parts in (parts for parts in imports(path) if parts[0] == "petromargin"):
            if (
                not ROOT.joinpath(*parts[1:]).is_dir()
                and not ROOT.joinpath(*parts[1:-1], f"{parts[-1]}.py").exists()
            ):
                parts = parts[:-1]  # a name in a module
            other = [*parts, "__init__"] if ROOT.joinpath(*parts[1:]).is_dir() else parts
            fork = next(depth for depth, (a, b) in enumerate(zip(own, other, strict=False), 1) if a != b)
            needs[".".join(own[:fork])].add(".".join(other[:fork]))
    assert needs["petromargin.data.feeds"] >= {"petromargin.data.readers"}
    TopologicalSorter(needs).prepare()  # raises CycleError, which lists the circle


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in sources(*MAY_IMPORT):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module_name(path))
    assert {name: found for name, found in homes.items() if len(found) > 1} == {}


def test_no_two_modules_share_a_name():
    homes = defaultdict(list)
    for path in sources(*MAY_IMPORT):
        if path.stem != "__init__" and not path.relative_to(ROOT).as_posix().startswith(NAMED_AFTER_ANOTHER):
            homes[path.stem].append(module_name(path))
    assert {name: found for name, found in homes.items() if len(found) > 1} == {}


def test_the_architecture_page_names_functions_that_exist():
    page = (ROOT.parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    rules = re.findall(r"^\| [^|]+ \| `(\S+\.py)` \| (`.+`) \|$", page, re.MULTILINE)
    assert len(rules) > 25
    for file, functions in rules:
        module = importlib.import_module(module_name(ROOT / "models" / file))
        for name in re.findall(r"`(.+?)`", functions):
            assert reduce(getattr, name.split("."), module), name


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


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.parents[1].glob("benchmarks/*.py")))
def test_the_benchmarks_still_load(name):
    """Nothing else would notice, since they are run by hand."""
    assert importlib.import_module(f"benchmarks.{name}").__doc__
