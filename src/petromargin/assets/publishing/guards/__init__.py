"""Reasons not to publish inputs that are valid in themselves. Each is one function and one entry in GUARDS."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from petromargin.assets.publishing.guards import effects
from petromargin.assets.publishing.guards.review import Found, Review
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.assets.publishing.verdicts import PLAN, RELEASES, Check, Override
from petromargin.models.core.arrays import Bools
from petromargin.models.core.calendar import friday_of
from petromargin.models.core.errors import Problem
from petromargin.models.core.periods import Period, Weeks
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.revisions import differences
from petromargin.models.revisions.holds import cut_files, model_doubts, quote_doubts, ranges, row_doubts
from petromargin.models.revisions.holds.doubts import Doubt
from petromargin.models.revisions.usage import series_read

SEVERAL_QUOTES = 3


def _vanished_history(review: Review) -> Found:
    if review.unreadable:
        number = review.base.number
        what = f"the inputs of revision {number} cannot be read, so vanished history cannot be ruled out"
        return map(Doubt, [*review.unreadable, Problem("", what, "To go on, add --allow-removals.")])
    if not review.old:
        return [] if review.base.number else None
    prices, corrections, fx = map(review.loader.feed, ("prices", "corrections", "fx"))
    mentioned = pd.concat([prices.frame, prices.withdrawn, corrections.frame], join="inner")
    published = Weeks.of(review.base.manifest.through)
    return map(
        Doubt, differences.vanished(review.old.market, review.market, published, mentioned, fx.withdrawn)
    )


def _late_quotes(review: Review) -> Found:
    return quote_doubts.late_quotes(review.market, review.new_weeks) if review.new_weeks else None


def _to_be_published(review: Review) -> Bools:
    """Of an unfinished week's quotes, only those that daily and monthly margins read."""
    model = review.market.model
    read = [name for period in (Period.DAY, Period.MONTH) for name in series_read(model, period)]
    is_read = review.market.inputs.quotes["series"].isin(read).to_numpy()
    return review.arriving | (review.in_unfinished_weeks & is_read)


def _slipped_digits(review: Review) -> Found:
    judged = _to_be_published(review)
    if not review.new_weeks and not judged.any():
        return None
    return quote_doubts.slipped_quotes(review.market, judged, review.old_values)


def _slipped_digits_in_days(review: Review) -> Found:
    if not review.unfinished:
        return None
    return quote_doubts.slipped_quotes(review.market, review.in_unfinished_weeks & ~_to_be_published(review))


def _out_of_range(review: Review) -> Found:
    has_ranges = any(commodity.range for commodity in review.market.model.commodities.values())
    if not review.limits.ranges or not has_ranges or not (judged := _to_be_published(review)).any():
        return None
    return ranges.implausible_quotes(review.market, judged)


def _silence(review: Review) -> Found:
    request = review.request
    through = request.day or max(review.new_weeks, default=None)
    is_routine = request.unattended or request.catch_up or request.day
    if not is_routine or not through or friday_of(through) in review.base.manifest.published_weeks:
        return None
    return quote_doubts.silences(review.market, [through], review.limits.max_silent_days)


def _weeks_without_quotes(review: Review) -> Found:
    if not review.new_weeks:
        return None
    return quote_doubts.silences(review.market, review.new_weeks, review.limits.max_silent_days)


def _revised_quotes(review: Review) -> Found:
    """A quote of a week that is still to be published may be revised as far as it may move, but not several."""
    if not review.old or not math.isfinite(limit := review.limits.max_quote_change):
        return None
    old, new, earlier = review.old.market, review.market, review.earlier_quotes
    revised = review.unseen & ~quote_doubts.are_slipped(new, review.unseen & _to_be_published(review))
    published = review.published
    # A correction of a week that was still held made no revision, so this run is the first to see it.
    arriving = _to_be_published(review) & ~published & (new.inputs.quotes["correction"] == "").to_numpy()
    max_change = None if _is_rerun_by_hand(review.request) else limit
    far = partial(quote_doubts.revised_quotes, old, new, earlier)
    return [
        *far(revised & published, max_change),
        *far(revised & arriving, None),
        *far(revised & arriving, max_change, least=SEVERAL_QUOTES),
    ]


def _far_figures(review: Review) -> Found:
    if not review.old and not len(review.new_days):
        return None
    return [
        doubt
        for new, old in review.feeds
        for doubt in row_doubts.far_figures(
            new, old, review.new_days, review.last_day, review.limits.max_move.get(new.feed.name)
        )
    ]


def _lost_rows(review: Review) -> Found:
    if not review.old or not review.through:
        return None
    old, limit = review.old.market, review.limits.max_lost
    used = review.in_weeks_of_base(old) & ~review.corrected(old)
    found = list(quote_doubts.withdrawn_quotes(old, review.market, review.earlier_quotes, used, limit))
    for now, was in review.feeds:
        found += row_doubts.lost_rows(now, was, Weeks.of(review.through).fridays, limit) if was else []
    return found


def _cut_files(review: Review) -> Found:
    if not review.old or not review.limits.cut_files:
        return None
    then, now = review.old.snapshot.files, review.loader.snapshot.files
    rewritten = [p for p in review.changed_files if p.startswith("feeds/") and p in then and p in now]
    cuts = {path: doubt for path in rewritten if (doubt := cut_files.cut_short(path, then[path], now[path]))}
    # Its rows may have moved to another file, or be kept in snapshots, or be quotes of a week to come.
    missed: set[str] = set()
    for through in (review.last_day, None) if cuts else ():
        for changed in differences.changed_rows(review.old.inputs, review.market.inputs, through):
            if through or (changed.feed in FEEDS and not FEEDS[changed.feed].observed):
                missed.update(changed.rows["file was"].dropna())
    found = [doubt for path, doubt in cuts.items() if path in missed]
    for new, old in review.feeds:
        found += [*row_doubts.lost_ends(new, old), *row_doubts.lost_columns(new, old)] if old else []
    return found


def _far_assumptions(review: Review) -> Found:
    if not review.old or not (place := _model_files(review)):
        return None
    old, new, limits = review.old.model, review.market.model, review.limits
    changes = model_doubts.far_assumptions(old, new, limits.max_model_change, only_yields=False)
    if not _is_rerun_by_hand(review.request):
        changes += model_doubts.far_assumptions(old, new, limits.max_yield_change, only_yields=True)
    cure = "If that is a slip, or the wrong branch, put the file back."
    return [Doubt(Problem(place, f"{c.key} was {c.old} and is now {c.new}", cure)) for c in changes]


def _unapproved_model(review: Review) -> Found:
    if not review.limits.approve_model or not review.base.number:
        return None
    if not review.old or not (place := _model_files(review)):
        return []
    cure = "`petromargin diff` shows what it moves."
    changes = differences.model_changes(review.old.model, review.market.model)
    return [Doubt(Problem(place, f"{change} waits for approval", cure)) for change in changes]


def _model_files(review: Review) -> str:
    return ", ".join(path for path in review.changed_files if path.startswith("model/"))


def _is_unwatched(request: Request) -> bool:
    """`run` is what cron calls."""
    return request.kind == RunKind.RUN or request.unattended


def _is_rerun_by_hand(request: Request) -> bool:
    """A person who has changed a price or a yield reruns an asset, and is stopped only by what looks like a slip."""
    return request.kind == RunKind.CORRECTION and not request.unattended and not request.files_correction


def _is_no_backfill(request: Request) -> bool:
    return request.kind != RunKind.BACKFILL or request.unattended


@dataclass(frozen=True)
class Guard:
    find: Callable[[Review], Found]
    stops: Callable[[Request], bool] = _is_no_backfill  # any other request is warned
    of_removals: bool = False  # --allow-removals answers it too
    bars_distribution: bool = True  # a week that is published in spite of it waits to be accepted
    of_missing_quotes: bool = False  # what it finds does not taint the week after


def _hold(name: str, description: str) -> Check:
    return Check(PLAN, name, description, Override.ACCEPT)


def _warning(name: str, description: str) -> Check:
    return Check(PLAN, name, description, blocking=False)


HISTORY = Check(
    PLAN, "history_is_intact", "Nothing that a published week used has vanished.", Override.ALLOW_REMOVALS
)
# Those of PLAN are asked before the calculation, and those of RELEASES after it.
GUARDS: dict[Check, Guard] = {
    HISTORY:
        Guard(_vanished_history, stops=lambda _: True, of_removals=True),
    _hold("required_quotes_are_in", "Each required series has a new week's last quote."):
        Guard(_late_quotes, of_missing_quotes=True),
    _hold("no_slipped_digits", "New and changed quotes are within max_move of those before."):
        Guard(_slipped_digits),
    _hold("prices_are_in_range", "New and changed quotes are within their commodities' ranges."):
        Guard(_out_of_range),
    _hold("prices_are_arriving", "A routine run finds a recent quote of some series."):
        Guard(_silence, of_missing_quotes=True),
    _hold("revised_quotes_are_close", "No quote is far from its own earlier value."):
        Guard(_revised_quotes),
    _hold("feed_figures_are_close", "No fixing or other figure is far from its earlier value or its neighbours."):
        Guard(_far_figures),
    _hold("feeds_keep_their_rows", "No feed or series has lost much of what the weeks use."):
        Guard(_lost_rows, of_removals=True),
    _hold("files_are_whole", "No file is cut short of its archived self, and none has lost a column or a last day."):
        Guard(_cut_files, of_removals=True),
    _hold("assumptions_are_close", "No figure of the model is far from its earlier value."):
        Guard(_far_assumptions),
    _hold("model_is_approved", "With approve_model, the model is the one last published."):
        Guard(_unapproved_model, stops=lambda _: True),
    _hold("new_weeks_are_steady", "Revised feeds move no result of a new week by more than the stated size."):
        Guard(effects.on_new_weeks, stops=_is_unwatched),
    _warning("every_week_has_quotes", "Each new week has a quote of some series."):
        Guard(_weeks_without_quotes, stops=lambda _: False, of_missing_quotes=True),
    _warning("no_slipped_digits_in_days", "An unfinished week's other quotes are within max_move."):
        Guard(_slipped_digits_in_days, stops=lambda _: False, bars_distribution=False),
    replace(_hold("restatement_is_small", "No published result moves by more than the stated size."), asset=RELEASES):
        Guard(effects.of_restatement, stops=_is_unwatched, of_removals=True),
}  # fmt: skip
