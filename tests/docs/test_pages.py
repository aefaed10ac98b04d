"""The docs agree with the code: what is generated is fresh, commands parse, examples load and links lead somewhere."""

import re
import tomllib
from functools import cache
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from docgen.commands import CONTEXT, GROUP
from docgen.examples import arguments, blocks, command_lines
from docgen.pages import GENERATORS, PAGES, PART, ROOT, regenerated
from petromargin.assets.workbench.what_if.form import Form
from petromargin.data.config.model_files import default_model_files, load_model
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.snapshot import Snapshot
from petromargin.pipelines.workbench_server import POSTED

TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8") for page in PAGES}
CODE = ("src", "tests", "benchmarks")
MARKDOWN = MarkdownIt().enable("table")
each_page = pytest.mark.parametrize("name", TEXTS)


def examples(language):
    found = [(name, block) for name, text in TEXTS.items() for block in blocks(text)]
    return [pytest.param(block.text, id=name) for name, block in found if block.language == language]


@cache
def inline(name, kind):
    tokens = (child for token in MARKDOWN.parse(TEXTS[name]) for child in token.children or [])
    return [token for token in tokens if token.type == kind]


@cache
def anchors(page):
    """As GitHub makes them from headings."""
    tokens = MARKDOWN.parse(page.read_text(encoding="utf-8"))
    headings = [tokens[n + 1].content for n, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_what_is_generated_is_fresh(name):
    assert TEXTS[name] == regenerated(TEXTS[name]), "run: make docs"


def test_everything_that_can_be_generated_is_in_one_page():
    assert sorted(part for text in TEXTS.values() for part in PART.findall(text)) == sorted(GENERATORS)


@pytest.mark.parametrize(
    "line",
    sorted({line for text in TEXTS.values() for block in blocks(text) for line in command_lines(block)}),
)
def test_a_command_in_a_block_parses(line):
    command, *rest = arguments(re.sub(r"\$\(.*\)", "2024-01-05", line))  # cron's call of `date`
    GROUP.commands[command].make_context(command, rest)


def test_help_lists_the_commands_by_purpose():
    listed = GROUP.get_help(CONTEXT).partition("Commands:")[2].strip()
    groups = {heading: lines for heading, *lines in map(str.splitlines, listed.split("\n\n"))}
    assert re.findall(r"^    (\S+)", listed, re.MULTILINE) == list(GROUP.commands)
    assert groups["  See the results:"][0].split()[0] == "explore"


@each_page
def test_commands_and_options_in_sentences_exist(name):
    def options(commands):
        named = (each for command in commands for each in command.params)
        return {"--help", *(option for each in named for option in (*each.opts, *each.secondary_opts))}

    for span in (token.content for token in inline(name, "code_inline")):
        first, *rest = span.removeprefix("petromargin ").split() or [""]
        given = {word for word in (first, *rest) if word.startswith("--")}
        if first in GROUP.commands:
            assert given <= options([GROUP.commands[first]]), span
        elif span.startswith("petromargin "):
            assert first in {"COMMAND", "--help", "--version"}, span
        elif (
            first.startswith("--") and name != "docs/reference/performance.md"
        ):  # the benchmarks have their own
            assert given <= options(GROUP.commands.values()), span


@pytest.fixture(scope="module")
def default_model():
    return load_model(Snapshot(default_model_files()))


@pytest.mark.parametrize("example", examples("toml"))
def test_a_toml_example_loads_as_settings_or_over_the_default_model(example, default_model):
    if tomllib.loads(example).keys() <= Settings.model_fields.keys():
        assert load_settings(Snapshot({"petromargin.toml": example.encode()})) != Settings()
    else:
        files = default_model_files() | {"model/overrides/example.toml": example.encode()}
        assert load_model(Snapshot(files)) != default_model


def test_the_workbenchs_form_is_described_whole():
    page = TEXTS["docs/reference/workbench-api.md"]
    [example] = [block.text for block in blocks(page) if block.language == "json"]
    assert Form.read(example.encode()).changes
    rows = dict(re.findall(rf"^\| `(form|{'|'.join(POSTED)})` \|(.*?)\|", page, re.MULTILINE))
    assert rows.keys() == {"form", *POSTED}
    keys = {field.alias or name for name, field in Form.model_fields.items()}
    assert set(re.findall(r"`(\w+)`", "".join(rows.values()))) == keys


@each_page
def test_links_lead_somewhere(name):
    targets = [token.attrs["href"] for token in inline(name, "link_open")]
    for target in (*targets, *(token.attrs["src"] for token in inline(name, "image"))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            file = (ROOT / name).parent / (path or Path(name).name)
            assert file.is_file(), target
            assert not anchor or anchor in anchors(file), target


def test_the_readme_leads_to_every_page():
    assert {token.attrs["href"] for token in inline("README.md", "link_open")} >= TEXTS.keys() - {"README.md"}


@pytest.mark.parametrize("name", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_source_files_that_a_page_names_exist(name):
    files = [file.as_posix() for top in (*CODE, "docgen") for file in (ROOT / top).rglob("*.*")]
    spans = [token.content for token in inline(name, "code_inline")]
    named = [span for span in spans if re.fullmatch(r"[a-z_/]+\.(py|js|sql|zip)", span)]
    assert len(named) > 5
    assert [span for span in named if not any(file.endswith(f"/{span}") for file in files)] == []


def test_pages_that_the_code_names_exist():
    kinds = {".py", ".toml", ".js", ".ts", ".html", ".md", ".sql"}
    files = [file for top in CODE for file in (ROOT / top).rglob("*") if file.suffix in kinds]
    named = {
        (page, file)
        for file in files
        for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text(encoding="utf-8", errors="replace"))
    }
    assert len(named) > 10
    assert [(page, file) for page, file in named if page not in TEXTS] == []
