"""What can be asked of any results: a revision, a saved scenario, a what-if or a back-test."""

from datetime import date
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from petromargin.api.arguments import Day, Names, Number, PeriodName, to_date_if_given, to_names, to_period
from petromargin.assets.answers.choices import Only
from petromargin.models.core.errors import Problem, Refusal, suggestion

if TYPE_CHECKING:
    import pandas as pd

    from petromargin.assets.answers.answer import Answer
    from petromargin.assets.answers.case import Case


class Plants(TypedDict, total=False):
    """Keeps to the plants that match every name given."""

    owner: str | None
    region: str | None
    site: str | None
    plant: str | None
    product: str | None


class Questions:
    """Each gives the unrounded rows of its command. `attrs["title"]` and `attrs["notes"]` have the words.

    A `week` is any day of it, and by default the latest.
    """

    def _case(self) -> "Case":
        raise NotImplementedError

    def _case_of_prices(self, week: date | None) -> "Case":
        """For the questions that read no table."""
        return self._case()

    def explain(
        self, what: str, *, week: "Day | None" = None, vs: "Day | None" = None, product: str | None = None
    ) -> "pd.DataFrame":
        """The workings of a margin/route/terms, a plant or a product/region; with `vs`, why it moved since."""
        from petromargin.assets.explain.as_answers import explain

        days = {"week": to_date_if_given(week), "vs": to_date_if_given(vs)}
        return _frame(explain(self._case(), what, product=product, **days))

    def sensitivity(self, what: str, *, week: "Day | None" = None) -> "pd.DataFrame":
        """What a 10% move in each input does to a margin or a floor, and a margin's break-even prices."""
        from petromargin.assets.explain.as_answers import sensitivity

        return _frame(sensitivity(self._case(), what, week=to_date_if_given(week)))

    def switch(self, what: str, *, week: "Day | None" = None) -> "pd.DataFrame":
        """The feeds of a flexible plant, a product/region or a margin by cost, and where each draws level."""
        from petromargin.assets.answers.feed_switch import feed_switch

        return _frame(feed_switch(self._case(), what, week=to_date_if_given(week)))

    def earnings(
        self,
        *,
        by: Names = "owner",
        per: str = "quarter",
        first: "Day | None" = None,
        last: "Day | None" = None,
        **plants: Unpack[Plants],
    ) -> "pd.DataFrame":
        """Profits in USD, each plant counted once: `by` owner, region, country, site, plant, product or total."""
        from petromargin.assets.answers.owner_earnings import earnings

        span = _span(first, last)
        return _frame(earnings(self._case(), by=to_names(by), per=per, only=Only(**plants), **span))

    def earnings_bridge(
        self,
        vs: PeriodName,
        *,
        period: "PeriodName | None" = None,
        by: Names = "owner",
        **plants: Unpack[Plants],
    ) -> "pd.DataFrame":
        """Why cash profit moved since a period (2024, 2024-Q1, 2024-01, or a week's date), or from the "base"."""
        from petromargin.assets.answers.earnings_bridge import earnings_bridge

        later = None if period is None else to_period(period)
        return _frame(
            earnings_bridge(self._case(), to_period(vs), period=later, by=to_names(by), only=Only(**plants))
        )

    def standings(
        self,
        *,
        per: str = "quarter",
        basis: str = "nameplate",
        first: "Day | None" = None,
        last: "Day | None" = None,
        **plants: Unpack[Plants],
    ) -> "pd.DataFrame":
        """Each plant's place on its curves, in the last week of each period."""
        from petromargin.assets.answers.standings import standings

        span = _span(first, last)
        return _frame(standings(self._case(), per=per, basis=basis, only=Only(**plants), **span))

    def world(
        self,
        product: str,
        *,
        week: "Day | None" = None,
        basis: str = "nameplate",
        owner: str | None = None,
        region: str | None = None,
    ) -> "pd.DataFrame":
        """The world's plants, cheapest first. An owner's or a region's keep the ranks that they have among all."""
        from petromargin.assets.answers.standings import world_curve

        only = Only(owner=owner, region=region)
        return _frame(world_curve(self._case(), product, week=to_date_if_given(week), basis=basis, only=only))

    def arbitrage(
        self,
        product: str | None = None,
        *,
        week: "Day | None" = None,
        first: "Day | None" = None,
        last: "Day | None" = None,
        origin: str | None = None,
        destination: str | None = None,
    ) -> "pd.DataFrame":
        """Which routes between regions are open, in one week or from `first` to `last`."""
        from petromargin.assets.answers.open_routes import open_routes

        days = {"week": to_date_if_given(week), **_span(first, last)}
        return _frame(open_routes(self._case(), product, origin=origin, destination=destination, **days))

    def trade(
        self,
        product: str,
        part: Literal["regions", "flows", "plants"] = "regions",
        *,
        week: "Day | None" = None,
    ) -> "pd.DataFrame":
        """One part of trade at least cost, which is no forecast. `attrs` also has its `cost` and `base_cost`."""
        from petromargin.assets.answers.answer import Answer
        from petromargin.assets.answers.trade_pattern import trade

        found = trade(self._case(), product, week=to_date_if_given(week))
        parts = {"regions": found.regions, "flows": found.flows, "plants": found.plants}
        if part not in parts:
            raise Refusal(Problem("", f"trade has no part {part!r}", suggestion(part, parts)))
        rows = _frame(Answer(found.title, parts[part], found.notes))
        rows.attrs |= {"cost": found.cost, "base_cost": found.base_cost}
        return rows

    def delivered(self, product: str, to: str, *, week: "Day | None" = None) -> "pd.DataFrame":
        """The world's plants by cost landed at a location or country; for a scenario, beside the base."""
        from petromargin.assets.scenarios.deliveries import delivered

        return _frame(delivered(self._case(), product, to, week=to_date_if_given(week)))

    def exposures(self, what: str | None = None, *, week: "Day | None" = None) -> "pd.DataFrame":
        """What to hedge: `quantity` is how far a margin moves when a quoted `series` is 1 USD dearer."""
        from petromargin.assets.answers.margin_risk import exposures

        day = to_date_if_given(week)
        return _frame(exposures(self._case_of_prices(day), what, week=day))

    def simulate(self, draws: "pd.DataFrame", *, week: "Day | None" = None) -> "pd.DataFrame":
        """Rows of draw, margin, route, terms, variable_margin.

        Each row of `draws` is one set of prices, in USD per unit, under the names of quoted series.
        """
        import pandas as pd

        from petromargin.assets.answers.margin_risk import simulate

        day = to_date_if_given(week)
        return _frame(simulate(self._case_of_prices(day), pd.DataFrame(draws), week=day))

    def quotes(
        self, series: Names = (), *, first: "Day | None" = None, last: "Day | None" = None
    ) -> "pd.DataFrame":
        """Each quote, corrections applied: `value` in its `unit`, `usd` per unit net of VAT, and its file and row."""
        from petromargin.assets.answers.daily_prices import quotes

        return _frame(quotes(self._case_of_prices(None), to_names(series), **_span(first, last)))

    def fixings(self, *, first: "Day | None" = None, last: "Day | None" = None) -> "pd.DataFrame":
        """Rows of date, currency and `usd` for one unit of it."""
        from petromargin.assets.answers.daily_prices import fixings

        return _frame(fixings(self._case_of_prices(None), **_span(first, last)))

    def fit_follows(
        self,
        series: Names = (),
        *,
        first: "Day | None" = None,
        last: "Day | None" = None,
        weeks: "Number | None" = None,
    ) -> "pd.DataFrame":
        """The `follows` weights that the history gives, from moves over so many `weeks`. It changes nothing."""
        from petromargin.assets.calibration.follows import SPAN_WEEKS, fit_follows

        market = self._case_of_prices(None).market
        length = SPAN_WEEKS if weeks is None else int(weeks)
        return _frame(fit_follows(market, to_names(series), weeks=length, **_span(first, last)))


def _span(first: "Day | None", last: "Day | None") -> dict[str, date | None]:
    return {"first": to_date_if_given(first), "last": to_date_if_given(last)}


def _frame(answer: "Answer") -> "pd.DataFrame":
    rows = answer.rows.copy(deep=False)
    rows.attrs = {"title": answer.title, "notes": list(answer.notes)}
    return rows
