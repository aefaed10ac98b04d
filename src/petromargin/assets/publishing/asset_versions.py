"""Which assets a run or a revision has brought up to date, and at which versions.

Upstream ones come first, or Dagster would take an asset to be older than what it was made from.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from pathlib import Path

from petromargin.assets.delivery.notices import last_notice, notices_are_out
from petromargin.assets.publishing.publication import Publication
from petromargin.assets.publishing.request import Outcome
from petromargin.assets.publishing.run_record import AssetVersion, Facts, RunRecord
from petromargin.assets.publishing.table_contents import table_contents, upstream
from petromargin.assets.publishing.verdicts import RELEASES, Checks, Verdicts
from petromargin.assets.report.issued import Issued
from petromargin.assets.report.release_files import NAMES, release_folder, stamp_in
from petromargin.models.feed_definitions import FEEDS
from petromargin.sql.comparison.moves import Move
from petromargin.sql.storage.warehouse import Revision
from petromargin.sql.tables import TABLES


def record_of_plan(publication: Publication) -> RunRecord:
    """As much as nothing after the plan can alter."""
    settled = {check: verdict for check, verdict in publication.verdicts.items() if check.asset != RELEASES}
    return RunRecord(Verdicts(settled), publication.request, assets=list(_inputs_read(publication)))


def note_assets(record: RunRecord, publication: Publication) -> None:
    """Call it under the writer's lock, once the publication has ended in any way."""
    outcome = publication.outcome
    record.latest = latest = publication.base.warehouse.latest() if outcome else publication.base
    record.assets = list(_inputs_read(publication))
    if outcome and latest.number:
        record.assets += tables_published(latest, outcome.moves + outcome.day_moves)
        record.assets.append(_release(latest, outcome))
        record.assets += delivered(publication.root, latest, record.verdicts)


def _inputs_read(publication: Publication) -> Iterator[AssetVersion]:
    """The inputs that a run got through, whether or not it went on to publish."""
    if not publication.verdicts.passed(Checks.MODEL):
        return
    loader = publication.loader
    hashes = loader.snapshot.hashes
    yield _input(
        ("model",), hashes, {"series": len(loader.model.series), "margins": len(loader.model.margins)}
    )
    for name in FEEDS:
        if publication.verdicts.passed(Checks.feed_suite(name)):
            yield _input(("feeds", name), hashes, {"dagster/row_count": len(loader.feed(name).frame)})
    if publication.is_planned:
        plan = publication.plan
        yield _input(
            ("plan",), hashes, {"new weeks": len(plan.new_weeks), "to calculate": len(plan.to_calculate)}
        )


def inputs_of(revision: Revision) -> Iterator[AssetVersion]:
    """The inputs of a revision that was made elsewhere."""
    for asset in [("model",), *(("feeds", name) for name in FEEDS), ("plan",)]:
        yield _input(asset, revision.manifest.inputs, {"revision": revision.number})


def _input(asset: tuple[str, ...], hashes: Mapping[str, str], facts: Facts) -> AssetVersion:
    """Its version is that of the files in its folder; the plan's is that of them all."""
    folder = "" if asset == ("plan",) else "/".join(asset) + "/"
    files = sorted((name, sha256) for name, sha256 in hashes.items() if name.startswith(folder))
    return AssetVersion(
        asset, hashlib.sha256(ascii(files).encode()).hexdigest()[:16], facts | {"files": len(files)}
    )


def tables_published(revision: Revision, moves: Sequence[Move]) -> Iterator[AssetVersion]:
    contents = table_contents(revision)
    in_order = TopologicalSorter({name: upstream(table) for name, table in TABLES.items()}).static_order()
    for name in (name for name in in_order if name in TABLES):
        facts: Facts = {"revision": revision.number}
        if (rows := contents[name].rows) is not None:
            facts["dagster/row_count"] = rows
        if own_moves := [move for move in moves if name in (move.table, "changes")]:
            facts["largest moves"] = own_moves
        yield AssetVersion((name,), contents[name].version, facts)


def _release(latest: Revision, outcome: Outcome) -> AssetVersion:
    facts: Facts = {
        "revision": latest.number,
        "new weeks": len(outcome.new_weeks),
        "restated weeks": len(outcome.restated_weeks),
        "missing inputs": len(outcome.gaps),
    }
    if outcome.moves:
        facts["largest moves"] = outcome.moves
    return AssetVersion(("release",), str(latest.number), facts)


def delivered(root: Path, latest: Revision, verdicts: Verdicts) -> Iterator[AssetVersion]:
    """Those of the report, the notices and the mirror that are in step with the revision."""
    if week := max(latest.manifest.published_weeks, default=None):
        paths = {name: release_folder(root, latest, week) / name for name in NAMES}
        shown = min(stamp.number if (stamp := stamp_in(path)) else 0 for path in paths.values())
        if shown and not Issued(root, week).is_stale(latest):
            yield AssetVersion(
                ("report",), f"{week}-{shown}", {"revision": shown, "week": str(week), **paths}
            )
    if notices_are_out(latest):
        notice = last_notice(root, latest)
        facts: Facts = {"revision": latest.number, "latest notice": notice or "none has been due"}
        yield AssetVersion(("notices",), notice.stem if notice else "none", facts)
    if verdicts.passed(Checks.MIRROR):
        yield AssetVersion(("mirror",), str(latest.number), {"revision": latest.number})
