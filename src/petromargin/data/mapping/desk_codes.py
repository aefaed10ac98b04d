"""The proposals for a desk's own files."""

from collections.abc import Collection, Mapping

from petromargin.data.config.model_files import load_model
from petromargin.data.config.settings import Settings, load_settings
from petromargin.data.feeds.reading import FeedRows, survey_feed
from petromargin.data.mapping.proposals import Mapper, Proposals
from petromargin.data.mapping.vendor_columns import vendor_columns
from petromargin.data.snapshot import Snapshot
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem, refuse_any, suggestion
from petromargin.models.core.names import code_key
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName


def propose_for_desk(snapshot: Snapshot, chosen: Mapping[str, str], skipped: Collection[str]) -> Proposals:
    settings = load_settings(snapshot)
    model = load_model(snapshot)
    quoting = [name for name, feed in FEEDS.items() if feed.holds_quotes]
    feeds = {name: survey_feed(name, snapshot, settings, model) for name in quoting}
    rows = {name: each for name, (each, _) in feeds.items()}
    proposals = propose(snapshot, settings, model, rows, chosen, skipped)
    proposals.problems = list(dict.fromkeys(feeds[FeedName.PRICES][1] + proposals.problems))
    return proposals


def propose(
    snapshot: Snapshot,
    settings: Settings,
    model: Model,
    feeds: Mapping[str, FeedRows],
    chosen: Mapping[str, str] | None = None,
    skipped: Collection[str] = (),
) -> Proposals:
    unclaimed = feeds[FeedName.PRICES].unclaimed
    if not (unclaimed or chosen or skipped):
        return Proposals()
    frames = [rows.frame for name, rows in feeds.items() if FEEDS[name].holds_quotes]
    quoted = {code for frame in frames for code in frame["code"].unique()}
    mapper = Mapper(
        model, fed={name for code, names in model.claims().items() if code in quoted for name in names}
    )
    asked = set(map(code_key, chosen or ()))
    columns, problems = vendor_columns(
        snapshot, settings, unclaimed, lambda code: code_key(code) in asked or mapper.may_know(code)
    )
    codes = {code_key(column.code): column.code for column in columns}
    refuse_any(
        Problem("", f"{code!r} is not an unread code", suggestion(code, codes.values()) if codes else "")
        for code in [*(chosen or ()), *skipped]
        if code_key(code) not in codes
    )
    left_out = set(map(code_key, skipped)) - asked
    proposals = mapper.propose([each for each in columns if code_key(each.code) not in left_out], chosen)
    proposals.problems = problems
    return proposals
