"""Prices traced to the feeds: through derived series, to each quote's row and each fixing's."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, assert_never

import numpy as np
import pandas as pd

from petromargin.models.assumptions.schema import Blend, Lag, Quoted, Splice
from petromargin.models.conditions import Conditions
from petromargin.models.core.arrays import Dates
from petromargin.models.core.frames import records
from petromargin.models.core.periods import Period
from petromargin.models.explain.drivers import months_in_words
from petromargin.models.explain.period_quotes import PeriodQuotes
from petromargin.models.explain.workings.lines import Line, Section, percent, usd_unit
from petromargin.models.prices.period_prices import Lookup, periods_read, spliced_parts

_WEEKLY_RULES = {"friday": "the week's latest quote", "thursday": "the week's latest quote up to Thursday"}


class _QuoteRow(NamedTuple):
    code: str
    date: pd.Timestamp
    month: pd.Timestamp
    value: float
    unit: str
    correction: str
    file: str
    row: int


class _FixingRow(NamedTuple):
    date: pd.Timestamp
    base: str
    quote: str
    rate: float
    file: str
    row: int


def price_sections(conditions: Conditions, names: Iterable[str]) -> list[Section]:
    """For one period. A series that several others are made from is traced once."""
    tracer = _Tracer(conditions)
    wanted = map(Lookup, names)
    lines = [line for each in wanted if each not in tracer.seen for line in tracer.series(each, 0)]
    fixings = [
        line for currency, day in sorted(tracer.fixings) for line in _fixing(conditions, currency, day)
    ]
    return [
        Section("quotes", "Reported prices in USD, and the quotes behind them", lines),
        Section("fixings", "Fixings, in USD for one unit of the currency", fixings),
    ]


class _Tracer:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.model = conditions.model
        self.seen: set[Lookup] = set()
        self.fixings: set[tuple[str, np.datetime64]] = set()

    def _period(self, months_back: int) -> tuple[Period, Dates]:
        return periods_read(self.conditions.period, self.conditions.ends, months_back)

    def series(self, lookup: Lookup, depth: int, weight: float | None = None) -> Iterator[Line]:
        name, months_back = lookup
        conditions = self.conditions
        series = self.model.series[name]
        price = conditions.price(name, months_back)
        period, ends = self._period(months_back)
        unit = usd_unit(self.model, series.commodity) + f" in {ends[0].item():%B %Y}" * bool(months_back)
        head = Line(name, float(price.usd[0]), weight, series=name, depth=depth)
        if lookup in self.seen:
            yield replace(head, note=f"{unit}, as above")
            return
        self.seen.add(lookup)
        flags = "; carried" * bool(price.carried[0])
        level = conditions.market.levels.get(name)
        if level and not isinstance(series, Quoted):
            yield replace(
                head, note=f"{unit}, set to {level.amount} ({level.where}), in place of its {series.kind}"
            )
            return
        match series:
            case Quoted():
                quotes = PeriodQuotes.of(conditions.market, lookup, conditions.period, conditions.ends[0])
                how = [_rule(series, period, len(quotes.rows))] if len(quotes.rows) else []
                how += [f"set to {level.amount} on every day ({level.where})"] if level else []
                how += ["plus its leaders' moves"] * bool(conditions.pulls(name, months_back))
                how += ["net of VAT"] * bool(quotes.vat.any())
                how += [f"carried forward from {price.quoted_on[0]}"] * bool(price.carried[0])
                yield replace(head, note=f"{unit}, {'; '.join(how + [cause.reason for cause in price.gaps])}")
                yield from self._quotes(name, series, quotes, depth + 1)
                yield from self._leaders(lookup, depth + 1)
            case Blend():
                yield replace(head, note=f"{unit}, a blend{flags}")
                for part, part_weight in series.blend.items():
                    yield from self.series(Lookup(part, months_back), depth + 1, part_weight)
                if plus := self.model.measure(series.commodity).usd(series.plus):
                    yield Line("plus", float(plus), series=name, depth=depth + 1)
            case Splice():
                parts = [part for part, on in spliced_parts(series, ends).items() if on[0]]
                yield replace(head, note=f"{unit}, a splice{flags}{'' if parts else ' that has not begun'}")
                for part in parts:
                    yield from self.series(Lookup(part, months_back), depth + 1)
            case Lag():
                yield replace(head, note=f"{unit}, a lag of {months_in_words(series.lag.months)}{flags}")
                yield from self.series(Lookup(series.lag.series, months_back + series.lag.months), depth + 1)
            case _:
                assert_never(series)

    @cached_property
    def _base(self) -> "_Tracer":
        """The same period without the what-if. It has the same fixings."""
        conditions = self.conditions
        assert conditions.market.rules
        market = conditions.market.rules.base
        tracer = _Tracer(Conditions(market, market.model, conditions.period, conditions.ends))
        tracer.fixings = self.fixings
        return tracer

    def _leaders(self, follower: Lookup, depth: int) -> Iterator[Line]:
        """Each leader's pull, and under it the leader's price on both sides."""
        for pull in self.conditions.pulls(*follower):
            leader = Lookup(pull.leader, follower.months_back)
            yield Line(
                f"follows {pull.leader}",
                float(pull.usd[0]),
                pull.weight,
                float(pull.in_scenario.usd[0] - pull.in_base.usd[0]),
                usd_unit(self.model, self.model.series[pull.leader].commodity),
                follower.series,
                note="its `follows` weight × the leader's move from the base",
                depth=depth,
            )
            yield from self.series(leader, depth + 1)
            if pull.leader in self._base.model.series:
                for line in self._base.series(leader, depth + 1):
                    yield replace(line, item=f"{line.item}, in the base")

    def _quotes(self, name: str, series: Quoted, quotes: PeriodQuotes, depth: int) -> Iterator[Line]:
        rows = records(self.conditions.market.quotes_behind(name).iloc[quotes.rows], _QuoteRow)
        for at, row in enumerate(rows):
            currency = str(quotes.currencies[at])
            dates = quotes.fixing_dates[at]
            notes = [f"corrected: {row.correction}"] if row.correction else []
            if vat := quotes.vat[at]:
                notes.append(f"{row.value / (1 + vat):,.6g} before VAT of {percent(vat)}")
            if currency != "USD":
                self.fixings |= {(currency, day) for day in dates}
                notes.append(_conversion(currency, quotes.rates[at], dates))
            if series.frequency == "monthly":
                notes.append(f"for {row.month:%B %Y}")
            yield Line(
                "quote" if row.code == name else f"quote {row.code}",
                float(quotes.amounts[at] * quotes.rates[at]),
                price=float(row.value),
                unit=row.unit or series.unit,
                series=name,
                date=row.date.date(),
                file=row.file or None,  # a level has none
                row=int(row.row) if row.file else None,
                note="; ".join(notes) or None,
                depth=depth,
            )


def _rule(series: Quoted, period: Period, quotes: int) -> str:
    if series.frequency == "monthly":
        return "the month's quote"
    if period == Period.WEEK and series.weekly_rule in _WEEKLY_RULES:
        return _WEEKLY_RULES[series.weekly_rule]
    return f"the mean of {quotes} quotes" if quotes > 1 else "one quote"


def _conversion(currency: str, rate: float, dates: Dates) -> str:
    if not len(dates):
        return f"no {currency} fixing"
    if len(dates) == 1:
        return f"{currency} at {rate:.6g}, the fixing of {dates[0]}"
    return f"{currency} at {rate:.6g}, the mean of {len(dates)} fixings from {dates[0]} to {dates[-1]}"


def _fixing(conditions: Conditions, currency: str, day: np.datetime64) -> Iterator[Line]:
    """The row that gave it, or the two that it was crossed from."""
    fx = conditions.market.inputs.fx
    pairs = {(row.base, row.quote): row for row in records(fx[fx["date"] == day], _FixingRow)}

    def pair(one: str, other: str) -> _FixingRow | None:
        return pairs.get((one, other)) or pairs.get((other, one))

    others = sorted(b for b, q in pairs if q == currency) + sorted(q for b, q in pairs if b == currency)
    crosses = [[pair(currency, other), pair(other, "USD")] for other in others]
    legs = next(legs for legs in [[pair(currency, "USD")], *crosses] if all(legs))
    rows = [leg for leg in legs if leg]
    usd = float(conditions.market.exchange.fixings(currency).on(np.array([day])).usd[0])
    quoted = [
        Line("rate", None, None, float(r.rate), f"{r.quote}/{r.base}", file=r.file, row=int(r.row), depth=1)
        for r in rows
    ]
    if len(quoted) == 1:
        yield replace(quoted[0], item=currency, value=usd, date=rows[0].date.date(), depth=0)
    else:
        yield Line(currency, usd, date=rows[0].date.date(), note="crossed")
        yield from quoted
