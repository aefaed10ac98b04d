"""The calls of the What-if screen."""

import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import ClassVar

import duckdb
import numpy as np

from petromargin.assets.desk.changed_desk import ChangedDesk
from petromargin.assets.report.packing import PageData
from petromargin.assets.scenarios.evaluation import Baseline, Evaluation, evaluate, weeks_asked
from petromargin.assets.scenarios.running import run_scenario
from petromargin.assets.workbench import replies
from petromargin.assets.workbench.parameters import blaming, day_in
from petromargin.assets.workbench.views import DeskView, has_invented_files
from petromargin.assets.workbench.what_if.drafting import Drafted
from petromargin.assets.workbench.what_if.form import KINDS, MOST_CHANGES, MOST_WEEKS, Form
from petromargin.assets.workbench.what_if.offers import FieldOffers
from petromargin.assets.workbench.what_if.outcome import outcome_parts
from petromargin.assets.workbench.what_if.saved import SavedScenario, scenario_names
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.scenarios.scenario_files import SCENARIO_FILE, unread_files
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Quoted
from petromargin.models.conditions import Conditions
from petromargin.models.core.calendar import last_closed_week
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Period
from petromargin.models.core.wording import counted, number
from petromargin.models.estimates import estimate_warnings
from petromargin.models.explain.break_evens import usd_per_quoted_unit
from petromargin.models.explain.subjects import one_period
from petromargin.models.explain.workings.lines import quoted_unit, usd_unit
from petromargin.models.prices.forward import Horizon
from petromargin.sql.database import query

_TOO_LARGE = Problem(
    "changes", "these changes give figures too large to work with", "Look for a digit too many."
)
LARGEST_PRICE = 1e12  # in any currency
BASELINES_KEPT = 2
CHARACTERS_SHOWN = 2_000  # of a kept file


@dataclass(frozen=True)
class _Tried:
    evaluation: Evaluation
    drafted: Drafted
    opened: SavedScenario | None
    kept: dict[str, bytes]


class WhatIfCalls:
    CALLS: ClassVar[tuple[str, ...]] = ("what_if_form", "scenarios", "scenario")

    def __init__(self, view: DeskView) -> None:
        self._view = view
        self._baseline = lru_cache(BASELINES_KEPT)(
            lambda weeks, closed: Baseline(view.desk, list(weeks), closed)
        )
        self._offers = lru_cache(BASELINES_KEPT)(self._offers_with)

    def what_if_form(self, week: str = "", scenario: str = "") -> PageData:
        """The kinds of change, their fields, what each may name, and the base's prices and yields."""
        baseline = self._baseline_for("", week)
        opened = SavedScenario.existing(self._view.root, scenario) if scenario else None
        offers = self._offers(_folder(opened), tuple(opened.kept.items()) if opened else ())
        model = baseline.desk.model
        conditions = one_period(
            baseline.desk.market_to(baseline.horizon), Period.WEEK, np.datetime64(baseline.fridays[-1])
        )
        prices = query(baseline.tables, "SELECT series, value FROM weekly_prices")
        return {
            "week": baseline.fridays[-1],
            "weeks": self._view.revision.manifest.published_weeks,
            "limits": {"changes": MOST_CHANGES, "weeks": MOST_WEEKS},
            "kinds": [
                {"kind": kind, "label": label, "fields": list(map(asdict, fields))}
                for kind, (label, fields) in KINDS.items()
            ],
            "options": offers.lists,
            "now": {
                "series": {
                    name: _price_in_words(conditions, name, usd)
                    for name, usd in prices.itertuples(index=False)
                },
                "yields": offers.yields_on(baseline.fridays[-1]),
            },
            **replies.curve_options(model),
        }

    def scenarios(self) -> list[PageData]:
        """The saved scenarios. One that cannot be read has its problem for a note."""
        listed: list[PageData] = []
        for name in scenario_names(self._view.root):
            try:
                scenario = SavedScenario(self._view.root, name).scenario
                listed.append({"name": name, "label": scenario.label, "note": scenario.note})
            except Refusal as refusal:
                listed.append({"name": name, "label": name, "note": str(refusal)})
        return listed

    def scenario(self, name: str) -> PageData:
        """A saved scenario as a form, with the files that the form cannot show, and its last run's weeks."""
        saved = SavedScenario.existing(self._view.root, name)
        weeks = saved.last_run.manifest.published_weeks[-MOST_WEEKS:] if saved.last_run else []
        return {
            "name": name,
            "label": saved.scenario.label,
            "note": saved.scenario.note,
            "version": saved.version,
            "week": weeks[-1] if weeks else None,
            "from": weeks[0] if len(weeks) > 1 else None,
            "form": {"scenario": name, "follow": saved.scenario.changes.follow, "changes": saved.lines},
            "kept": [_about_file(path, content) for path, content in saved.kept.items()],
        }

    def what_if(self, form: Form) -> Iterator[PageData]:
        """Works out a form beside its base, and writes nothing."""
        tried = self._try(form)
        evaluation, view = tried.evaluation, self._view
        base = "the desk's files" if view.as_of is None else f"revision {view.revision.number}"
        yield {
            "credit": f"petromargin, a what-if on {base}" + ". Invented data" * has_invented_files(view.root)
        }
        try:
            yield from outcome_parts(evaluation, form)
        except (ArithmeticError, duckdb.DataError):
            raise Refusal(_TOO_LARGE) from None
        case, weeks = evaluation.case.for_cautions, (evaluation.fridays[0], evaluation.fridays[-1])
        warnings = [
            *(unread_files(view.root, form.scenario) if tried.opened else []),
            *evaluation.warnings,
            *case.kept(("estimates", weeks), lambda: estimate_warnings(case.market, set(weeks))),
        ]
        yield {"warnings": list(map(str, warnings))}

    def save(self, form: Form) -> PageData:
        """Writes a form to scenarios/NAME and runs it, so that `--scenario NAME` reads the same figures."""
        view = self._view
        target = SavedScenario(view.root, form.name)
        with blaming("name"):
            folder = target.folder
        tried = self._try(form)
        keys = tried.opened.files.get(SCENARIO_FILE, b"") if tried.opened else b""
        first, last = tried.evaluation.fridays[0], tried.evaluation.fridays[-1]
        as_of = None if view.as_of is None else view.revision.number
        with target.writing(form, tried.drafted, tried.kept, keys):
            run_scenario(view.root, form.name, first, last, as_of=as_of)
        command = f"petromargin scenario {shlex.quote(form.name)} --from {first} --to {last}"
        return {
            "name": form.name,
            "folder": folder.relative_to(view.root).as_posix(),
            "version": SavedScenario(view.root, form.name).version,
            "command": command + f" --as-of {as_of}" * (as_of is not None),
        }

    def _try(self, form: Form) -> _Tried:
        baseline = self._baseline_for(form.first, form.week)
        with blaming("scenario"):
            opened = SavedScenario.existing(self._view.root, form.scenario) if form.scenario else None
        kept = {
            path: content
            for path, content in (opened.kept if opened else {}).items()
            if path not in form.dropped
        }
        folder = _folder(opened)
        drafted = Drafted(form.changes, self._offers(folder, tuple(kept.items())), kept)
        files = Snapshot(kept | drafted.files)
        changes = Changes(
            tuple(drafted.shocks), files, folder, levels=tuple(drafted.levels), follow=form.follow
        )
        with drafted.placing(folder):
            # The kept files met their suites above, and the form's limits are within theirs.
            evaluation = evaluate(baseline, changes, checked=False)
        inputs = evaluation.desk.inputs
        sizes = (
            inputs.quotes["value"],
            inputs.fx["rate"],
            1 / inputs.fx["rate"],
            [each.size for each in changes.levels],
        )
        if any((np.abs(each) > LARGEST_PRICE).any() for each in sizes):
            raise Refusal(_TOO_LARGE)
        return _Tried(evaluation, drafted, opened, kept)

    def _baseline_for(self, first: str, last: str) -> Baseline:
        closed = last_closed_week(datetime.now(UTC))
        latest = max(self._view.revision.manifest.published_weeks, default=closed)
        end = day_in("week", last) or latest
        with blaming("from" if first else "week"):
            fridays = weeks_asked(day_in("from", first) or end, end, latest)
        if len(fridays) > MOST_WEEKS:
            what = f"that is {len(fridays):,} weeks, and the workbench takes {MOST_WEEKS} at most"
            raise Refusal(Problem("from", what, "Start later, or save it and use `petromargin scenario`."))
        return self._baseline(tuple(fridays), closed)

    def _offers_with(self, folder: str, kept: tuple[tuple[str, bytes], ...]) -> FieldOffers:
        desk = self._view.desk
        if not kept:
            return FieldOffers(desk.inputs)
        changes = Changes(files=Snapshot(dict(kept)), folder=folder)
        today = date.today()
        return FieldOffers(ChangedDesk(desk, changes, Horizon(today, today)).inputs)


def _folder(opened: SavedScenario | None) -> str:
    return opened.prefix.rstrip("/") if opened else Changes.folder


def _price_in_words(conditions: Conditions, name: str, usd: float) -> str:
    """In the unit that a bare level is taken in, which is the series' own."""
    model = conditions.model
    series = model.series[name]
    in_usd = f"{number(usd, 1 if abs(usd) >= 10 else 4)} {usd_unit(model, series.commodity)}"
    if not isinstance(series, Quoted) or quoted_unit(series) == usd_unit(model, series.commodity):
        return in_usd
    return f"{number(usd / usd_per_quoted_unit(conditions, name), 2)} {quoted_unit(series)} ({in_usd})"


def _about_file(path: str, content: bytes) -> PageData:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = ""
    what = "Keys of the model" if path.startswith("model/") else f"Rows of {path.split('/')[1]}"
    about = f"{what}, in {counted(len(text.splitlines()), 'line')}" if text else what
    return {
        "file": path,
        "about": about,
        "text": text[:CHARACTERS_SHOWN] + "…" * (len(text) > CHARACTERS_SHOWN),
    }
