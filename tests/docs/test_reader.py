"""Every example runs as it is written, in the order of reading, and prints what its page shows."""

import dagster as dg
import pytest
import yaml

from docgen.examples import blocks
from docgen.pages import PAGES, ROOT
from docgen.reader import JOURNEY, Reader, abridges
from tests.support.runs import backfill


@pytest.mark.slow
def test_a_reader_sees_what_the_pages_show(tmp_path):
    reader = Reader(tmp_path)
    for name in JOURNEY:
        assert reader.follow(name) == (ROOT / name).read_text(encoding="utf-8"), f"{name}: run make docs"
    assert (tmp_path / "my-desk/releases/notices/correction-000004.txt").exists()
    assert (tmp_path / "demo-desk/scenarios/oil-100/comparison.html").exists()


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("a\nb\nc\n", True),
        ("…\nb\n…\n", True),
        ("a\n…\n", True),
        ("a\nc\n", False),
        ("…\nb\n", False),
        ("", False),
    ],
)
def test_only_an_ellipsis_leaves_lines_out(shown, agrees):
    assert abridges(shown, "a\nb\nc\n") is agrees


def test_python_is_shown_only_where_a_test_runs_it():
    """tests/api/test_worked_page.py runs python.md."""
    assert {page.name for page in PAGES if "```python" in page.read_text(encoding="utf-8")} == {
        "dagster.md",
        "python.md",
    }


@pytest.mark.slow
def test_the_dagster_page(copy_case):
    page = list(blocks((ROOT / "docs/reference/dagster.md").read_text(encoding="utf-8")))
    [program] = [block.text for block in page if block.language == "python"]
    for name in ("asia", "europe"):
        desk = copy_case("small-desk")
        backfill(desk, "2021-01-08", "2021-01-08", report=False)
        program = program.replace(f"/srv/{name}", desk.as_posix())
    names = {}
    exec(program, names)
    dg.Definitions.validate_loadable(names["defs"])
    assert names["margin_summary"]().notna().any()

    launchpad, workspace = (block.text for block in page if block.language == "yaml")
    config = yaml.safe_load(launchpad.replace("publication:", "europe_publication:"))
    dg.validate_run_config(names["defs"].resolve_job_def("europe_publish"), config)
    assert yaml.safe_load(workspace) == yaml.safe_load((ROOT / "workspace.yaml").read_text())
