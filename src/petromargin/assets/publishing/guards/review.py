"""What a guard may look at: the desk as it is, against a revision's."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from petromargin.assets.desk.loading import Loader, feed_of
from petromargin.assets.publishing.request import Request
from petromargin.data.config.hold_settings import HoldSettings
from petromargin.data.snapshot import Snapshot
from petromargin.models.core.arrays import Bools, Dates, Floats, days_of
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Period, Weeks, month_start, period_end
from petromargin.models.feed_definitions import row_feeds
from petromargin.models.feed_schema import FeedName, Fingerprinted
from petromargin.models.market import Market
from petromargin.models.revisions.fingerprints import first_days
from petromargin.models.revisions.holds import quote_doubts
from petromargin.models.revisions.holds.doubts import Doubt
from petromargin.models.revisions.holds.row_doubts import SubjectRows, unrevised
from petromargin.sql.comparison.figure_changes import RevisionPair
from petromargin.sql.storage.warehouse import Revision

_DAILY_FOLDERS = (f"feeds/{FeedName.PRICES}/", f"feeds/{FeedName.FX}/")
SAME_QUOTE = 1e-4  # as a share: less is the rounding of another unit

Found = Iterable[Doubt] | None  # None if a guard has nothing to look at in this run


@dataclass
class Review:
    request: Request
    loader: Loader
    base: Revision  # what the desk is compared with
    new_weeks: list[date]
    unfinished: dict[date, date]  # the weeks to calculate that stop at a day, and that day
    stale: list[date]  # the weeks of `base` whose inputs have changed
    filed: Collection[str] = ()  # what `correct` is adding
    restated: RevisionPair | None = None  # once it has been calculated

    @property
    def market(self) -> Market:
        return self.loader.market

    @property
    def limits(self) -> HoldSettings:
        return self.loader.settings.holds

    @cached_property
    def changed_files(self) -> list[str]:
        then, now = self.base.manifest.inputs, self.loader.snapshot.hashes
        return [path for path in sorted(then | now) if then.get(path) != now.get(path)]

    @cached_property
    def _archive(self) -> Loader | Refusal | None:
        """It is not read if the desk has only gained files of prices or fixings for later weeks."""
        now, then = self.loader.snapshot, self.base.manifest.inputs
        is_added = (path not in then and path.startswith(_DAILY_FOLDERS) for path in self.changed_files)
        if not self.base.number or not self.changed_files or (all(is_added) and not self.stale):
            return None
        try:
            paths = (path for path in then if feed_of(path) not in self._same_feeds)
            files = {p: self.base.input_file(p) if p in self.changed_files else now.files[p] for p in paths}
            archived = self.loader.with_snapshot(Snapshot(files), checked=False)
            shared = {name: self.loader.inputs.feeds[name] for name in self._same_feeds}
            archived.inputs = archived.inputs.with_rows(**shared)
            _ = archived.market
        except Refusal as refusal:
            return refusal
        return archived

    @cached_property
    def _same_feeds(self) -> set[str]:
        """Those whose rows must be what `base` had, and so are not read twice. Any may refer to the plants."""
        changed = set(map(feed_of, self.changed_files))
        if changed & {"", FeedName.CAPACITY}:
            return set()
        return {feed.name for feed in row_feeds()} - changed - {FeedName.CAPACITY}

    @property
    def old(self) -> Loader | None:
        """The inputs of `base`, if there is anything to compare."""
        return self._archive if isinstance(self._archive, Loader) else None

    @property
    def unreadable(self) -> tuple[Problem, ...]:
        return self._archive.problems if isinstance(self._archive, Refusal) else ()

    @cached_property
    def through(self) -> dict[date, date | None]:
        """The weeks of `base`, and those that the run adds."""
        return {**self.base.manifest.through, **self.unfinished, **dict.fromkeys(self.new_weeks)}

    @cached_property
    def last_day(self) -> date:
        return max((day or week for week, day in self.through.items()), default=date.min)

    @cached_property
    def new_days(self) -> Dates:
        """Every day of the new weeks, and of the unfinished ones so far."""
        stops = self.unfinished | {week: week for week in self.new_weeks}
        spans = (np.arange(np.datetime64(week) - 6, np.datetime64(stop) + 1) for week, stop in stops.items())
        return np.concatenate([np.array([], "datetime64[D]"), *spans])

    @cached_property
    def feeds(self) -> list[tuple[SubjectRows, SubjectRows | None]]:
        """Each feed behind a published table that has anything new, with its earlier rows if they may differ."""
        inputs, folders = self.market.inputs, set(map(feed_of, self.changed_files))
        found: list[tuple[SubjectRows, SubjectRows | None]] = []
        for feed in (feed for feed in row_feeds() if feed.fingerprinted is not Fingerprinted.NEVER):
            if self.old and folders & {feed.name, ""}:
                found.append((SubjectRows.of(feed, inputs), SubjectRows.of(feed, self.old.inputs)))
            elif np.isin(first_days(feed, inputs.feeds[feed.name]), self.new_days).any():
                found.append((SubjectRows.of(feed, inputs), None))
        return found

    @cached_property
    def earlier_quotes(self) -> pd.DataFrame:
        assert self.old
        return quote_doubts.earlier_quotes(self.old.market, self.market)

    @property
    def old_values(self) -> Floats | None:
        """What each quote was in `base`, as written."""
        if not self.old:
            return None
        values: Floats = np.append(self.old.inputs.quotes["value"], np.nan)[self.earlier_quotes["old_row"]]
        return values

    def corrected(self, market: Market) -> Bools:
        """Which of a market's quotes this run's `correct` speaks for."""
        rows, own = self.loader.feed(FeedName.CORRECTIONS).frame, market.inputs.quotes
        found = np.zeros(len(own), dtype=bool)
        for code, filed in rows[rows["file"].isin(self.filed)].groupby("code", observed=True):
            days, months = days_of(filed["date"]), days_of(filed["month"].fillna(filed["date"]))
            is_dated = np.isin(days_of(own["date"]), days) | np.isin(
                days_of(own["month"]), month_start(months)
            )
            found |= is_dated & own["series"].isin(market.model.claims().get(str(code), [])).to_numpy()
        return found

    @cached_property
    def published(self) -> Bools:
        return self.in_weeks_of_base(self.market)

    def in_weeks_of_base(self, market: Market) -> Bools:
        """Which of a market's quotes are of the weeks that were already whole."""
        own, weeks = market.inputs.quotes, np.array(self.base.manifest.published_weeks, "datetime64[D]")
        by_month = np.isin(days_of(own["month"]), month_start(weeks))
        return by_month | np.isin(period_end(days_of(own["date"]), Period.WEEK), weeks)

    @cached_property
    def unseen(self) -> Bools:
        """The quotes that `base` did not have, or had at another value, and that `correct` is not filing."""
        if not self.old:
            return np.zeros(len(self.market.inputs.quotes), dtype=bool)
        is_same = np.abs(self.earlier_quotes["times"].to_numpy() - 1) < SAME_QUOTE
        return ~is_same & ~self.corrected(self.market)

    @cached_property
    def arriving(self) -> Bools:
        """The quotes of new weeks, and those that are new to published ones."""
        in_new_weeks = quote_doubts.quotes_of_weeks(self.market, self.new_weeks, self.unseen)
        return in_new_weeks | (self.unseen & self.published)

    @cached_property
    def in_unfinished_weeks(self) -> Bools:
        own, days = self.market.inputs.quotes, Weeks.of(self.unfinished).ends(Period.DAY)
        by_month = np.isin(days_of(own["month"]), month_start(days))
        by_month &= ~self.published | self.unseen
        return (np.isin(days_of(own["date"]), days) | by_month) & ~self.corrected(self.market)

    @cached_property
    def unrevised(self) -> Market:
        """The market as it would be if the figures that `base` had, but for its quotes, had been left alone."""
        own = self.market.inputs.feeds
        feeds = {now.feed.name: unrevised(own[now.feed.name], now, was) for now, was in self.feeds if was}
        feeds = {name: rows for name, rows in feeds.items() if rows is not own[name]}
        return self.market.with_inputs(self.market.inputs.with_rows(**feeds)) if feeds else self.market
