"""The calls of the Desk screen: how the files were read, holds, and what each revision changed."""

from contextlib import suppress
from dataclasses import asdict, fields
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import groupby, islice, pairwise
from typing import ClassVar

from petromargin.assets.delivery.alerts import held_weeks
from petromargin.assets.desk.guide import Guide, Outlook, survey
from petromargin.assets.report.packing import PageData
from petromargin.assets.report.report_week import label_in, margin_unit
from petromargin.assets.workbench.parameters import blaming
from petromargin.assets.workbench.replies import as_rows, margin_label, options
from petromargin.assets.workbench.views import DeskView
from petromargin.data.config.model_files import load_model
from petromargin.data.feeds.unread import in_brief
from petromargin.data.readers.files import Reading
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.wording import from_name, weeks_in_words
from petromargin.models.explain.workings.lines import usd_unit
from petromargin.models.margins.route_margins import MarginKey
from petromargin.sql.comparison.figure_changes import RevisionPair, moves_by_result
from petromargin.sql.comparison.moves import ResultMove
from petromargin.sql.comparison.summary import HEADLINE_FIGURES
from petromargin.sql.database import query
from petromargin.sql.storage.manifest import Manifest
from petromargin.sql.storage.warehouse import Revision

MOVES_PER_FIGURE = 25
REVISIONS_COUNTED = 100


class DeskCalls:
    CALLS: ClassVar[tuple[str, ...]] = ("desk", "holds", "revisions", "revision")

    def __init__(self, view: DeskView) -> None:
        self._view = view

    def desk(self) -> PageData:
        """`check`: problems, how each file was read, and what each missing input would unlock."""
        return self._survey

    def holds(self) -> list[PageData]:
        """Each week that was held or waits to be accepted, the latest first. Notes are always today's."""
        revision = self._view.revision
        waiting = revision.manifest.unaccepted
        holds = {
            week: [f"The week to {week} is published, and waits to be accepted.", *entry.reasons]
            for week, entry in waiting.items()
        }
        for note in revision.warehouse.root.glob("holds/*.txt"):
            with suppress(ValueError, OSError):
                week = date.fromisoformat(note.stem)
                if week not in waiting and (lines := note.read_text("utf-8", "replace").strip().splitlines()):
                    holds[week] = [line for line in lines if line.strip()]
        standing = {*waiting, *held_weeks(revision.warehouse.latest())}
        return [
            {"week": week, "standing": week in standing, "heading": lines[0], "reasons": lines[1:]}
            for week, lines in sorted(holds.items(), reverse=True)
        ]

    def revisions(self) -> list[PageData]:
        """Every revision, the latest first, whatever `as_of`."""
        return self._revisions

    def revision(self, number: str) -> PageData:
        """What a revision changed: files, inputs, and the figures that moved most."""
        warehouse = self._view.warehouse
        if not number.isdecimal() or len(number) > 7:
            raise Refusal(Problem("number", f"{number!r} is not a revision's number", "Write it like 3."))
        with blaming("number"):
            after = warehouse.as_of(int(number))
        before = warehouse.revision(after.number - 1)
        was, now = before.manifest, after.manifest
        moves = (
            moves_by_result(RevisionPair(before, after, now.restated), HEADLINE_FIGURES)
            if now.restated
            else []
        )
        added = _weeks_added(was, now)
        return _about(was, now) | {
            "added": weeks_in_words(added) if added else "",
            "restated": weeks_in_words(now.restated) if now.restated else "",
            "files": [
                {
                    "file": file,
                    "change": "added"
                    if file not in was.inputs
                    else "changed"
                    if file in now.inputs
                    else "removed",
                }
                for file in now.inputs_changed_since(was)
            ],
            "input_changes": now.input_changes,
            "accepted": now.accepted,
            "moves": _moves_data(after, moves),
            "moves_in_all": len(moves),
        }

    @cached_property
    def _revisions(self) -> list[PageData]:
        """A manifest lists every week, so reading thousands would take a minute."""
        latest = self._view.revision
        counted_after = max(0, latest.number - REVISIONS_COUNTED)
        manifests = (latest.warehouse.revision(n).manifest for n in range(counted_after, latest.number + 1))
        recent = [_about(was, now) for was, now in pairwise(manifests)][::-1]
        if not counted_after:
            return recent
        sql = "SELECT revision, published_at, kind, reason FROM releases WHERE revision <= ? ORDER BY 1 DESC"
        earlier = query(latest, sql, [counted_after])
        earlier["published_at"] = earlier["published_at"].dt.strftime("%Y-%m-%dT%H:%M:%S+00:00")
        return [*recent, *(dict.fromkeys(recent[0]) | row for row in as_rows(earlier))]

    @cached_property
    def _survey(self) -> PageData:
        view = self._view
        now = datetime.now(UTC) if view.as_of is None else view.revision.manifest.published_at
        try:
            guide = survey(view.snapshot, now)
        except Refusal as refusal:  # a file that cannot even be opened
            guide = Guide(problems=list(refusal.problems))
        shown = [field.name for field in fields(Reading) if field.name != "page"]
        return {
            "problems": list(map(str, guide.problems)),
            "warnings": list(map(str, in_brief(guide.warnings))),
            "readings": [{name: getattr(reading, name) for name in shown} for reading in guide.readings],
            "unclaimed": guide.unclaimed,
            "proposals": [{"code": each.code, "series": each.series} for each in guide.proposals],
            "outlook": guide.outlook and _outlook_data(guide.outlook),
        }


def _outlook_data(outlook: Outlook) -> PageData:
    waiting = [{"margin": margin, "lacks": lacks} for margin, lacks in outlook.waiting.items()]
    return asdict(outlook) | {"waiting": waiting}


def _weeks_added(was: Manifest, now: Manifest) -> list[date]:
    return sorted(set(now.published_weeks) - set(was.published_weeks))


def _about(was: Manifest, now: Manifest) -> PageData:
    return {
        "revision": now.revision,
        "published_at": now.published_at,
        "kind": now.kind,
        "reason": now.reason,
        "weeks_added": len(_weeks_added(was, now)),
        "last_week": max(now.published_weeks, default=None),
        "weeks_restated": len(now.restated),
        "files_changed": len(now.inputs_changed_since(was)),
    }


def _moves_data(revision: Revision, moves: list[ResultMove]) -> list[PageData]:
    if not moves:
        return []
    model = load_model(
        Snapshot({n: revision.input_file(n) for n in revision.manifest.inputs if n.startswith("model/")})
    )
    return [
        {
            **asdict(move),
            "figure": "Price" if move.column == "value" else from_name(move.column),
            "key": move.result,
            **_in_words(model, move),
            "change": move.change,
        }
        for _, alike in groupby(moves, lambda move: (move.table, move.column))
        for move in islice(alike, MOVES_PER_FIGURE)
    ]


def _in_words(model: Model, move: ResultMove) -> dict[str, str]:
    """Its result and unit. One that the revision removed from the model goes by its key."""
    parts = move.result.split("/")
    with suppress(KeyError, TypeError):
        if move.table == "margins":
            key = MarginKey(*parts)
            return {"result": margin_label(model, key), "unit": margin_unit(model, key)}
        if move.table == "weekly_prices":
            unit = usd_unit(model, model.series[move.result].commodity)
            return {"result": label_in(model.series, move.result), "unit": unit}
    labels = dict(options({**model.commodities, **model.regions}))
    is_tonnage = move.column in ("demand", "available")
    return {
        "result": " · ".join(labels.get(part, part) for part in parts),
        "unit": "t a week" if is_tonnage else "USD/t",
    }
