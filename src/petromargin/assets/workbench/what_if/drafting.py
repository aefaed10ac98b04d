"""From a form's lines to the keys and files of an ordinary scenario. Each change applies to every week."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count

from petromargin.assets.publishing.planning import FIRST_WEEK
from petromargin.assets.workbench.replies import as_rows
from petromargin.assets.workbench.what_if.form import KINDS, ChangeKind, FormField
from petromargin.assets.workbench.what_if.offers import FieldOffers
from petromargin.data.config.toml_edits import as_written, dotted
from petromargin.data.feeds.file_choice import WORKBENCH_STEM
from petromargin.data.snapshot import OVERRIDES
from petromargin.models.core.calendar import WEEK
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName
from petromargin.models.prices.levels import Level, parse_level, settle_levels
from petromargin.models.prices.shocks import Shock, of_each, parse_shock, targets

MOST_PERCENT_OF_DUTY = 1_000
MOST_KT_A_YEAR = 100_000
MOST_YIELD = 1_000_000
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_CLOSED_LISTS = ("importers", "commodities", "plants", "countries", "processes", "yields")


@dataclass(frozen=True)
class FormLine:
    place: str  # as problems name it: changes.2
    typed: Mapping[str, str]
    values: Mapping[str, str]  # with names as the desk spells them

    def field(self, name: str) -> str:
        return f"{self.place}.{name}"

    def number(self, name: str, least: float, most: float) -> float:
        text = self.values[name].replace("−", "-")
        text = text.removesuffix("%").strip() if name == "percent" else text
        if not _NUMBER.fullmatch(text):
            cure = "Write it like 1200 or 2.5, with no commas."
            raise Refusal(Problem(self.field(name), f"{self.values[name]!r} is not a number", cure))
        if not least <= float(text) <= most:
            raise Refusal(Problem(self.field(name), f"{text} is not between {least:,.10g} and {most:,.10g}"))
        return float(text)


class Drafted:
    """`offers` are those of the desk with the scenario's kept files, whose paths are `taken`."""

    def __init__(
        self, lines: Sequence[Mapping[str, str]], offers: FieldOffers, taken: Collection[str]
    ) -> None:
        self.shocks: list[Shock] = []
        self.levels: list[Level] = []
        self.filed: list[tuple[str, Mapping[str, str]]] = []  # each line that a file holds, after its path
        self._offers = offers
        self._taken = taken
        self._texts: dict[str, list[str]] = defaultdict(list)  # each file's lines
        self._origins: dict[str, str] = {}  # the field behind each row and key
        self._changed: set[Hashable] = set()
        of_each(enumerate(lines), lambda numbered: self._add(f"changes.{numbered[0]}", numbered[1]))

    @property
    def files(self) -> dict[str, bytes]:
        return {path: "".join(lines).encode() for path, lines in self._texts.items()}

    def placed(self, problem: Problem, folder: str) -> Problem:
        """A problem with one of its rows or keys is the line's."""
        return replace(
            problem, where=self._origins.get(problem.where.removeprefix(f"{folder}/"), problem.where)
        )

    @contextmanager
    def placing(self, folder: str) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise Refusal(*(self.placed(problem, folder) for problem in refusal.problems)) from None

    def _add(self, place: str, typed: Mapping[str, str]) -> None:
        if (name := typed.get("kind", "")) not in KINDS:
            cure = suggestion(name, map(str, KINDS))
            raise Refusal(Problem(f"{place}.kind", f"{name!r} is not a kind of change", cure))
        fields = KINDS[ChangeKind(name)][1]
        known = [field.name for field in fields]
        refuse_any(
            Problem(f"{place}.{key}", f"{name} has no field {key!r}", suggestion(key, known))
            for key in typed
            if key not in ("kind", *known)
        )

        def value(field: FormField) -> str:
            text, where = typed.get(field.name, ""), f"{place}.{field.name}"
            if not text and field.required:
                raise Refusal(Problem(where, "this is missing", "Fill it in."))
            found = self._offers.find(field.options, text) if text and field.options else None
            if text and not found and field.options in _CLOSED_LISTS:
                raise self._offers.unknown(field.options, text, where)
            return found or text

        if any(typed.get(key) for key in known):
            values = dict(zip(known, of_each(fields, value), strict=True))
            getattr(self, f"_{name}")(FormLine(place, typed, values))

    def _set(self, line: FormLine) -> None:
        name, model = line.values["name"], self._offers.inputs.model
        if name.removeprefix("series:") not in model.series:
            settle_levels(model, [parse_level(f"{name}={line.values['amount']}", line.field("name"))])
        level = parse_level(f"{name}={line.values['amount']}", line.field("amount"))
        settle_levels(model, [level])
        self.levels.append(level)

    def _move(self, line: FormLine) -> None:
        name = line.values["name"]
        shock = parse_shock(f"{name}={line.values['amount']}", line.field("amount"))
        if not self._offers.find("movable", name):
            targets(self._offers.inputs, [replace(shock, where=line.field("name"))])
        self.shocks.append(shock)

    def _duty(self, line: FormLine) -> None:
        """A row for each date from which the desk has a rate, or the desk's would take over."""
        rate = line.number("percent", 0, MOST_PERCENT_OF_DUTY) / 100
        key = {name: line.values[name] for name in ("importer", "exporter", "commodity")}
        if key["importer"] == key["exporter"] and key["importer"] not in self._offers.inputs.model.regions:
            raise Refusal(
                Problem(line.field("exporter"), "a country charges itself no duty", "Name another.")
            )
        self._once(line, "commodity", *key.values())
        duties = self._offers.inputs.duties
        theirs = duties.loc[duties[list(key)].eq(list(key.values())).all(axis=1), "valid_from"].dropna()
        for day in ["", *sorted(set(theirs.dt.strftime("%Y-%m-%d")))]:
            self._row(line, FeedName.DUTIES, {**key, "rate": f"{rate:.10f}", "valid_from": day})

    def _close(self, line: FormLine) -> None:
        self._once(line, "plant", line.values["plant"])
        capacity = self._offers.inputs.capacity
        for row in as_rows(capacity[capacity["plant"] == line.values["plant"]]):
            self._row(line, FeedName.CAPACITY, row | {"capacity": 0})

    def _idle(self, line: FormLine) -> None:
        lost = line.number("percent", 0, 100) / 100 if line.values["percent"] else 1
        self._once(line, "plant", line.values["plant"])
        outage = {"plant": line.values["plant"], "first_day": FIRST_WEEK - WEEK, "share_lost": f"{lost:.10f}"}
        self._row(line, FeedName.OUTAGES, outage)

    def _build(self, line: FormLine) -> None:
        tonnes = round(1000 * line.number("capacity", 0.001, MOST_KT_A_YEAR))
        refuse_any(
            Problem(
                line.field(name), "a spreadsheet would take this for a formula", "Start it with a letter."
            )
            for name in ("name", "owner", "site")
            if line.values[name].startswith(("=", "+", "-", "@"))
        )
        if not (plant := "_".join(re.findall(r"\w+", line.values["name"].casefold()))):
            raise Refusal(Problem(line.field("name"), "a name needs a letter or a digit"))
        if self._offers.find("plants", plant):
            raise Refusal(
                Problem(line.field("name"), f"there is a plant {plant} already", "Choose another name.")
            )
        self._once(line, "name", plant)
        self._row(line, FeedName.CAPACITY, {**line.values, "plant": plant, "capacity": tonnes})

    def _yield(self, line: FormLine) -> None:
        key = ("processes", *self._offers.streams[line.values["stream"]])
        quantity = line.number("quantity", -MOST_YIELD if "utilities" in key else 0, MOST_YIELD)
        self._once(line, "stream", key)
        path = self._file(line, OVERRIDES, "toml")  # so that it lies over the scenario's other model files
        self._texts[path].append(f"{dotted(key)} = {as_written(quantity)}\n")
        self._origins[f"{path}, key {'.'.join(key)}"] = line.field("quantity")

    def _once(self, line: FormLine, field: str, *subject: Hashable) -> None:
        if subject in self._changed:
            raise Refusal(
                Problem(line.field(field), "an earlier line changes this too", "Keep one of the two.")
            )
        self._changed.add(subject)

    def _row(self, line: FormLine, feed: str, row: Mapping[str, object]) -> None:
        columns = FEEDS[feed].names
        path = self._file(line, f"feeds/{feed}", "csv")
        lines = self._texts[path]
        if not lines:
            lines.append(_as_csv(columns))
        lines.append(_as_csv([row.get(column) for column in columns]))
        self._origins[f"{path}, row {len(lines)}"] = line.place

    def _file(self, line: FormLine, folder: str, suffix: str) -> str:
        """The line's file, under a name that no kept file has."""
        names = (f"{folder}/{WORKBENCH_STEM}{f'_{n}' * (n > 1)}.{suffix}" for n in count(1))
        path = next(name for name in names if name not in self._taken)
        if (path, line.typed) not in self.filed[-1:]:
            self.filed.append((path, line.typed))
        return path


def _as_csv(cells: Sequence[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()
