"""A scenario's own files, and what one run of it adds to them. In a snapshot they keep their paths."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

from petromargin.data.config.toml_files import read_toml
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.snapshot import OVERRIDES, SETTINGS_FILE, Snapshot, input_paths, read_input
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.prices.forward import Horizon
from petromargin.models.prices.levels import parse_levels
from petromargin.models.prices.shocks import parse_shocks

SCENARIOS = "scenarios"
SCENARIO_FILE = "scenario.toml"
RUN_FILE = "run.json"  # archived with the results, and never written in the scenario's folder
_TEXTS = ("label", "note", "source")
_LISTS = {"shocks": "naphtha=+10%", "set": "brent=100"}  # each with an example
_KEYS = (*_TEXTS, *_LISTS, "follow")


@dataclass(frozen=True)
class Typed:
    """What the command line adds to a scenario's files, for one run."""

    shocks: Sequence[str] = ()
    levels: Sequence[str] = ()
    follow: bool | None = None  # None leaves it to scenario.toml

    @property
    def options(self) -> list[str]:
        follow = {True: ["--follow"], False: ["--no-follow"], None: []}[self.follow]
        return [
            *(f"--shock {text}" for text in self.shocks),
            *(f"--set {text}" for text in self.levels),
            *follow,
        ]


@dataclass(frozen=True)
class Scenario:
    name: str
    label: str
    note: str
    changes: Changes  # those of its files, then those of the command line
    typed: Typed
    horizon: Horizon

    @property
    def last_closed(self) -> date:
        return self.horizon.last_closed

    @property
    def is_forward(self) -> bool:
        return self.horizon.is_forward


@dataclass(frozen=True)
class RunFile:
    """What the command line and the clock add, so that the archived inputs alone give the same results."""

    typed: Typed
    horizon: Horizon

    @classmethod
    def read(cls, content: bytes) -> "RunFile":
        run = json.loads(content)
        horizon = Horizon(date.fromisoformat(run["last_closed"]), date.fromisoformat(run["last_week"]))
        return cls(Typed(run["shocks"], run.get("levels", ()), run.get("follow")), horizon)

    def filed(self, name: str) -> dict[str, bytes]:
        """As one of that scenario's files."""
        run = asdict(self.typed) | asdict(self.horizon)
        return {f"{SCENARIOS}/{name}/{RUN_FILE}": json.dumps(run, default=str).encode()}


@dataclass(frozen=True)
class _ScenarioKeys:
    label: str = ""
    note: str = ""
    source: str = ""
    shocks: Sequence[str] = ()
    set: Sequence[str] = ()
    follow: bool = False


def scenario_files(root: Path, name: str) -> dict[str, bytes]:
    """The scenario's inputs by path within the desk; none if it has no folder."""
    folder = root / SCENARIOS / name
    paths = [path for path in input_paths(folder) if path != folder / SETTINGS_FILE]
    paths += [folder / SCENARIO_FILE] if (folder / SCENARIO_FILE).exists() else []
    names = {path: path.relative_to(root).as_posix() for path in paths}
    return {name: read_input(path, name) for path, name in names.items()}


def scenario_in(snapshot: Snapshot) -> Scenario | None:
    """The scenario that a snapshot carries beside the desk's own files, if any."""
    if not (own := snapshot.under(SCENARIOS)):
        return None
    name = min(own).split("/")[1]
    folder = f"{SCENARIOS}/{name}"
    files = {path.removeprefix(f"{folder}/"): content for path, content in own.items()}
    run = RunFile.read(files.pop(RUN_FILE))
    where = f"{folder}/{SCENARIO_FILE}"
    keys = _read_keys(files.get(SCENARIO_FILE, b""), where)
    typed = run.typed
    problems = _misplaced(folder, files)
    shocks = [(text, f"{where}, key shocks") for text in keys.shocks] + [(t, "--shock") for t in typed.shocks]
    levels = [(text, f"{where}, key set") for text in keys.set] + [(t, "--set") for t in typed.levels]
    follow = keys.follow if typed.follow is None else typed.follow
    try:
        changes = Changes(parse_shocks(shocks), Snapshot(files), folder, None, parse_levels(levels), follow)
    except Refusal as refusal:
        problems += refusal.problems
    refuse_any(problems)
    return Scenario(name, keys.label or name, keys.note, changes, typed, run.horizon)


def _read_keys(content: bytes, where: str) -> _ScenarioKeys:
    keys = read_toml(content, where)
    problems = []
    for key, value in keys.items():
        if key in _TEXTS and not isinstance(value, str):
            fault = "is not text", "Put it in quotes."
        elif key in _LISTS and not (isinstance(value, list) and all(isinstance(v, str) for v in value)):
            fault = "is not a list of texts", f'Write it like {key} = ["{_LISTS[key]}"].'
        elif key == "follow" and not isinstance(value, bool):
            fault = "is not true or false", "Write follow = true."
        elif key not in _KEYS:
            moved = "A change to the model goes in a file in the scenario's model/ folder."
            fault = "is not a known key", moved if isinstance(value, dict) else suggestion(key, _KEYS)
        else:
            continue
        problems.append(Problem(f"{where}, key {key}", *fault))
    refuse_any(problems)
    return _ScenarioKeys(**keys)


def _misplaced(folder: str, files: Mapping[str, bytes]) -> list[Problem]:
    """A change that was silently left out would read as a change with no effect."""
    problems = []
    for top, *below in (path.split("/") for path in files):
        if top == "feeds" and (len(below) < 2 or below[0] not in FEEDS):
            cure = f"Move it to {folder}/feeds/FEED/. {suggestion(below[0].partition('.')[0], FEEDS)}"
            problems.append(Problem("/".join([folder, top, *below]), "is in no feed's folder", cure))
    return problems


def unread_files(root: Path, name: str) -> list[Problem]:
    """What looks like a change, but lies where no change is looked for."""
    folder = root / SCENARIOS / name
    strays = [
        path
        for path in sorted(folder.glob("[!.]*"))
        if path.name in (*FEEDS, "feed", "models") or path.suffix in (".toml", ".csv")
        if path.name != SCENARIO_FILE
    ]
    in_model = sorted([*folder.glob("model/[!.]*"), *folder.glob(f"{OVERRIDES}/[!.]*")])
    strays += [path for path in in_model if path.suffix != ".toml" and path != folder / OVERRIDES]
    cure = f"A scenario is its {SCENARIO_FILE}, model/*.toml and feeds/FEED/*."
    return [Problem(path.relative_to(root).as_posix(), "is not read", cure) for path in strays]


def saved_scenarios(root: Path) -> list[str]:
    """The scenarios that have changes of their own on disk."""
    parts = (SCENARIO_FILE, "model", "feeds")
    return sorted({path.parent.name for part in parts for path in root.glob(f"{SCENARIOS}/*/{part}")})
