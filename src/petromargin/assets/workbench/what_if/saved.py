"""A scenario's folder as a form, and a form as a folder. What the form cannot show is kept as it is."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from petromargin.assets.desk.editing import files_on_trial
from petromargin.assets.desk.opening import scenario_folder
from petromargin.assets.workbench.what_if.drafting import Drafted
from petromargin.assets.workbench.what_if.form import ChangeKind, Form
from petromargin.data.config.toml_edits import edited
from petromargin.data.config.toml_files import toml_text
from petromargin.data.scenarios.scenario_files import (
    RUN_FILE,
    SCENARIO_FILE,
    SCENARIOS,
    RunFile,
    Scenario,
    Typed,
    saved_scenarios,
    scenario_files,
    scenario_in,
)
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.prices.forward import Horizon
from petromargin.sql.storage.disk import discard
from petromargin.sql.storage.warehouse import Revision, Warehouse

# The lines behind the files that the workbench wrote, with each file's hash. No calculation reads it.
LINES_FILE = "workbench.json"


class NameTaken(Refusal):
    def __init__(self, name: str, version: str) -> None:
        super().__init__(
            Problem("name", f"there is a scenario {name} already", "Choose another name, or replace it.")
        )
        self.version = version


def scenario_names(root: Path) -> list[str]:
    """With those that were only ever typed on the command line, and so have nothing but results."""
    run = {path.parents[1].name for path in root.glob(f"{SCENARIOS}/*/results/revisions")}
    return sorted({*saved_scenarios(root), *run})


@dataclass(frozen=True)
class SavedScenario:
    root: Path
    name: str

    @classmethod
    def existing(cls, root: Path, name: str) -> "SavedScenario":
        if name not in (names := scenario_names(root)):
            cure = suggestion(name, names) if names else "None is saved yet."
            raise Refusal(Problem("", f"there is no scenario {name!r}", cure))
        return cls(root, name)

    @property
    def folder(self) -> Path:
        return scenario_folder(self.root, self.name)

    @property
    def prefix(self) -> str:
        return f"{SCENARIOS}/{self.name}/"

    @cached_property
    def files(self) -> dict[str, bytes]:
        """Its inputs, by path within its folder."""
        found = scenario_files(self.root, self.folder.name)
        return {path.removeprefix(self.prefix): content for path, content in found.items()}

    @property
    def version(self) -> str:
        """Changes whenever what it would open as does."""
        state = [Snapshot(self.files).hashes, self._typed.options]
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()[:16]

    @cached_property
    def last_run(self) -> Revision | None:
        with suppress(Refusal):  # results may be deleted or damaged, and nothing is lost by that
            if (results := Warehouse(self.folder / "results").latest()).number:
                return results
        return None

    @cached_property
    def scenario(self) -> Scenario:
        files = {self.prefix + path: content for path, content in self.files.items()}
        run = RunFile(self._typed, Horizon(date.min, date.min))
        scenario = scenario_in(Snapshot(files | run.filed(self.name)))
        assert scenario
        return scenario

    @property
    def lines(self) -> list[Mapping[str, str]]:
        changes = self.scenario.changes
        prices = [(ChangeKind.SET, each.text) for each in changes.levels]
        prices += [(ChangeKind.MOVE, each.text) for each in changes.shocks]
        return [
            *(
                {"kind": kind, "name": name.strip(), "amount": amount.strip()}
                for kind, text in prices
                for name, _, amount in [text.rpartition("=")]
            ),
            *(line for _, line in self._filed),
        ]

    @property
    def kept(self) -> dict[str, bytes]:
        """The files that the form cannot show, those of its own that were since edited among them."""
        shown = {SCENARIO_FILE, *(path for path, _ in self._filed)}
        return {path: content for path, content in self.files.items() if path not in shown}

    @contextmanager
    def writing(self, form: Form, drafted: Drafted, kept: Mapping[str, bytes], keys: bytes) -> Iterator[None]:
        """Its folder is left as it was unless all is written, and the block that then runs it succeeds.

        `keys` is the scenario.toml to start from, whose other keys and comments stay.
        """
        if (self.files or self.last_run) and form.replace != self.version:
            raise NameTaken(self.name, self.version)
        wanted = {
            "label": form.label,
            "note": form.note,
            "set": [level.text for level in drafted.levels],
            "shocks": [shock.text for shock in drafted.shocks],
            "follow": form.follow,
        }
        text = edited(
            toml_text(keys, SCENARIO_FILE), {(key,): value or None for key, value in wanted.items()}
        )
        own = drafted.files
        record = {"files": Snapshot(own).hashes, "lines": drafted.filed}
        files = {**kept, **own, SCENARIO_FILE: text.encode()}
        changed: dict[str, bytes | None] = {
            **{path: content for path, content in files.items() if content != self.files.get(path)},
            **dict.fromkeys(self.files.keys() - files.keys()),
            LINES_FILE: json.dumps(record, indent=1).encode() if own else None,
        }
        self._refuse_links([*changed, "results"])
        results = self.folder / "results"
        had_results = results.exists()
        with files_on_trial(self.root, {self.prefix + path: content for path, content in changed.items()}):
            try:
                yield
            except BaseException:
                if not had_results:
                    discard(results)
                raise

    def _refuse_links(self, paths: list[str]) -> None:
        inside = (self.root / SCENARIOS).resolve() / self.name
        for path in paths:
            if not (self.folder / path).resolve().is_relative_to(inside):
                what = f"{self.prefix}{path} is reached by a link, and the workbench writes through none"
                raise Refusal(Problem("name", what, "Save it under another name."))

    @cached_property
    def _typed(self) -> Typed:
        """What its last run added on the command line, unless its files have changed since."""
        if run := self.last_run:
            run_file = self.prefix + RUN_FILE
            inputs = run.manifest.inputs
            then = {
                p.removeprefix(self.prefix): h
                for p, h in inputs.items()
                if p.startswith(self.prefix) and p != run_file
            }
            if then == Snapshot(self.files).hashes:
                with suppress(Refusal, KeyError):
                    return RunFile.read(run.input_file(run_file)).typed
        return Typed()

    @cached_property
    def _filed(self) -> list[tuple[str, Mapping[str, str]]]:
        """The lines whose files are as the workbench wrote them."""
        hashes = Snapshot(self.files).hashes
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((self.folder / LINES_FILE).read_bytes())
            return [
                (path, dict(line))
                for path, line in record["lines"]
                if record["files"][path] == hashes.get(path)
            ]
        return []
