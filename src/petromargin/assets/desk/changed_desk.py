"""A desk as a scenario or a what-if would have it."""

from functools import cached_property

from petromargin.assets.desk.loading import Loader
from petromargin.data.config.model_files import load_model
from petromargin.data.feeds.reading import FeedRows
from petromargin.data.scenarios.scenario_changes import Changes
from petromargin.data.scenarios.scenario_feeds import laid_over, read_scenario_feed
from petromargin.models.assumptions.schema import Model
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import FeedName
from petromargin.models.inputs import Inputs
from petromargin.models.market import Market, PriceRules
from petromargin.models.prices.following import Weights, followers, redefined_series
from petromargin.models.prices.forward import Horizon, hold_fixings
from petromargin.models.prices.levels import Level, settle_levels
from petromargin.models.prices.shocks import Target, apply_shocks, targets


class ChangedDesk:
    """A loaded desk with some changes laid over it. It shares what they do not touch, and alters none of it.

    `checked=False` is for the changes of a saved scenario, whose rows met their suites when it was run.
    """

    def __init__(self, base: Loader, changes: Changes, horizon: Horizon, *, checked: bool = True) -> None:
        self._checked = checked
        self.base = base
        self.changes = changes
        self.horizon = horizon

    @cached_property
    def model(self) -> Model:
        files = self.changes.model_files
        return load_model(self.base.snapshot, files) if files else self.base.model

    @cached_property
    def own_feeds(self) -> dict[str, FeedRows]:
        """The rows that the changes bring, checked."""
        changes = self.changes
        settings = changes.settings or self.base.settings
        model = self.model
        return self.base.read_feeds(
            changes.feeds,
            lambda name: read_scenario_feed(name, changes, settings, model),
            checked=self._checked,
        )

    @cached_property
    def inputs(self) -> Inputs:
        desk = self.base.with_model(self.model) if self.changes.model_files else self.base
        inputs = desk.inputs
        if self.own_feeds:
            inputs = laid_over(inputs, {name: desk.feed(name) for name in FEEDS}, self.own_feeds)
        if inputs.fx is self.base.inputs.fx:
            inputs = inputs.with_rows(fx=self.base_market.inputs.fx)  # held already, and indexed
        else:
            inputs = hold_fixings(inputs, self.horizon)
        return apply_shocks(inputs, self.changes.shocks)

    @cached_property
    def targets(self) -> list[Target]:
        """What each shock moves."""
        return targets(self.inputs, self.changes.shocks)

    @cached_property
    def levels(self) -> dict[str, Level]:
        return settle_levels(self.model, self.changes.levels)

    @cached_property
    def followers(self) -> dict[str, Weights]:
        """The series whose leaders the changes reach. They move only if the changes say to follow."""
        claims = self.model.claims()
        quotes = (self.own_feeds.get(feed) for feed in (FeedName.PRICES, FeedName.CORRECTIONS))
        given = (
            name
            for rows in quotes
            if rows
            for code in rows.frame["code"].unique()
            for name in claims.get(code, [])
        )
        shocked = (name for target in self.targets for name in target.series)
        pinned = {*self.levels, *shocked, *given}
        return followers(self.model, pinned, redefined_series(self.base.model, self.model))

    @cached_property
    def market(self) -> Market:
        base = self.base_market
        market = base.with_inputs(self.inputs)
        following = self.followers if self.changes.follow else {}
        if not (self.levels or following):
            return market
        if self.inputs.fx is not base.inputs.fx:  # so that a currency's move counts once
            base = base.with_inputs(base.inputs.with_rows(fx=self.inputs.fx))
        return market.with_rules(PriceRules(self.levels, following, base, self.horizon.last_week))

    @cached_property
    def base_market(self) -> Market:
        """The desk without the changes, for the same weeks."""
        return self.base.market_to(self.horizon)
