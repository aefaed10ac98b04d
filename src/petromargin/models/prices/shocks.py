"""Shocks: moving the quotes of a series or a commodity, or a currency's fixings. See docs/reference/scenarios.md."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from petromargin.models.core.arrays import Bools, Floats, Ints, days_of
from petromargin.models.core.errors import Problem, Refusal, refuse_any, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.periods import Period, period_end
from petromargin.models.core.units import UnitError, price_unit
from petromargin.models.inputs import Inputs
from petromargin.models.prices.fx import Exchange
from petromargin.models.prices.period_prices import vat_in_force

PERCENT = "%"
_AMOUNT = re.compile(r"([+-]?)\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(%|[^\d\s,.%][^%]*)?")
_EXAMPLES = 'Write it like naphtha=+10%, naphtha=-25 (USD a tonne), "ethane=+2 USc/gal" or EUR=-5%.'
_Given = TypeVar("_Given")
_Found = TypeVar("_Found")


class Shocked(StrEnum):
    """What a shock may name. A name of several kinds is taken for the first."""

    COMMODITY = "commodity"
    SERIES = "series"
    CURRENCY = "currency"


@dataclass(frozen=True)
class Shock:
    text: str
    where: str
    kind: Shocked | None  # None if the name alone is to tell
    name: str
    size: float
    unit: str  # PERCENT, a unit of price, or "" for USD

    def refusal(self, what: str, cure: str) -> Refusal:
        return Refusal(Problem(self.where, f"the shock {self.text!r} {what}", cure))


@dataclass(frozen=True)
class Target:
    """What a shock turned out to name. `series` is empty for a currency."""

    shock: Shock
    name: str
    series: tuple[str, ...] = ()


class Assignment(NamedTuple):
    name: str
    sign: str  # as written, if it was
    size: float
    unit: str


def read_assignment(text: str) -> Assignment | None:
    """NAME=NUMBER, with any sign and unit; None if the text is not that."""
    name, _, amount = (part.strip() for part in text.replace("−", "-").rpartition("="))
    found = _AMOUNT.fullmatch(amount)
    if not name or not found or not math.isfinite(size := float(found[1] + found[2])):
        return None
    return Assignment(name, found[1], size, found[3] or "")


def parse_shock(text: str, where: str = "--shock") -> Shock:
    """Read NAME=MOVE.

    >>> shock = parse_shock("series:ethane_us = -2 USc/gal")
    >>> shock.kind, shock.name, shock.size, shock.unit
    (<Shocked.SERIES: 'series'>, 'ethane_us', -2.0, 'USc/gal')
    """
    shock = Shock(text.strip(), where, None, "", 0.0, "")
    if (written := read_assignment(text)) is None:
        raise shock.refusal("is not a name and a move", _EXAMPLES)
    if written.size and not written.sign:
        move = text.rpartition("=")[2].strip()
        cure = f"A shock moves a price and does not set it: write +{move} or -{move}. For a level, use --set."
        raise shock.refusal("has no sign", cure)
    if written.unit == PERCENT and written.size < -100:
        raise shock.refusal("takes away more than all of it", "For a price below zero, give an amount.")
    prefix, _, rest = (part.strip() for part in written.name.partition(":"))
    kind = next((each for each in Shocked if rest and each == prefix.lower()), None)
    return replace(
        shock, kind=kind, name=rest if kind else written.name, size=written.size, unit=written.unit
    )


def parse_shocks(texts: Iterable[tuple[str, str]]) -> tuple[Shock, ...]:
    """From each text and where it was written. Refuses with every one that cannot be read."""
    return tuple(of_each(texts, lambda written: parse_shock(*written)))


def targets(inputs: Inputs, shocks: Iterable[Shock]) -> list[Target]:
    """Refuses with every shock that matches nothing."""
    return of_each(shocks, lambda shock: _target(inputs, shock))


def of_each(given: Iterable[_Given], step: Callable[[_Given], _Found]) -> list[_Found]:
    """Takes the step for each, and refuses with all their problems at once."""
    found: list[_Found] = []
    problems: list[Problem] = []
    for each in given:
        try:
            found.append(step(each))
        except Refusal as refusal:
            problems += refusal.problems
    refuse_any(problems)
    return found


def _target(inputs: Inputs, shock: Shock) -> Target:
    model = inputs.model
    known = {
        Shocked.COMMODITY: set(model.commodities),
        Shocked.SERIES: set(model.series),
        Shocked.CURRENCY: {*inputs.fx["base"].unique(), *inputs.fx["quote"].unique()},
    }
    names = [(kind, name) for kind in Shocked if shock.kind in (None, kind) for name in sorted(known[kind])]
    matches = [each for each in names if each[1] == shock.name]
    if not (matches := matches or [each for each in names if name_key(each[1]) == name_key(shock.name)]):
        what = f"matches no {shock.kind or 'commodity, series or currency'}"
        raise shock.refusal(what, suggestion(shock.name, {name for _, name in names}))
    kind, name = matches[0]
    if kind is Shocked.CURRENCY:
        return Target(shock, name)
    meant = [name] if kind is Shocked.SERIES else [n for n, s in model.series.items() if s.commodity == name]
    if quoted := sorted(set(meant) & set(inputs.quotes["series"].unique())):
        return Target(shock, name, tuple(quoted))
    if parts := sorted({part for each in meant for part in model.series[each].parts}):
        cure = f"It follows {', '.join(parts)}: shock that, or set {name} to a level."
        raise shock.refusal(f"matches no quote: {name} is derived from other series", cure)
    raise shock.refusal(f"matches no quote: the feeds have none for {name}", "Add its prices first.")


def apply_shocks(inputs: Inputs, shocks: Sequence[Shock]) -> Inputs:
    """Currencies first, so that an amount in USD is converted at the moved fixings; then in the order given."""
    for target in sorted(targets(inputs, shocks), key=lambda each: bool(each.series)):
        if target.series:
            inputs = replace(inputs, quotes=_moved_quotes(inputs, target))
        else:
            inputs = inputs.with_rows(fx=_moved_fixings(inputs.fx, target))
    return inputs


def _moved_fixings(fx: pd.DataFrame, target: Target) -> pd.DataFrame:
    """The currency moves against all the others, so a rate crossed through it stays where it was."""
    shock, currency = target.shock, target.name
    power: Ints = (fx["base"] == currency).to_numpy(dtype=int) - (fx["quote"] == currency).to_numpy(dtype=int)
    if shock.unit == PERCENT:
        factor = np.full(len(fx), 1 + shock.size / 100)
    elif shock.unit in ("", "USD") and currency != "USD":
        factor = 1 + np.nan_to_num(shock.size / Exchange(fx).fixings(currency).on(days_of(fx["date"])).usd)
    else:
        cure = "Write it like EUR=+5%, or EUR=+0.05 for a euro that buys 0.05 USD more."
        raise shock.refusal("is no move for that currency", cure)
    if (factor[power != 0] <= 0).any():
        raise shock.refusal(f"leaves {currency} worth nothing", "Give a smaller fall, or a percentage.")
    return fx.assign(rate=fx["rate"] * factor**power)


def _moved_quotes(inputs: Inputs, target: Target) -> pd.DataFrame:
    quotes = inputs.quotes
    shock = target.shock
    hit = quotes["series"].isin(target.series).to_numpy()
    value = quotes["value"].to_numpy(copy=True)
    if shock.unit == PERCENT:
        value[hit] *= 1 + shock.size / 100
    else:
        value[hit] += _steps(inputs, target, hit)
    before = quotes["correction"][hit]
    note = f"scenario shock {shock.text}"
    notes = quotes["correction"].mask(hit, note)
    if len(corrected := before[before != ""]):
        notes[corrected.index] = corrected + f"; {note}"
    return quotes.assign(value=value, correction=notes)


def _steps(inputs: Inputs, target: Target, hit: Bools) -> Floats:
    """The shock's amount in each quote's own unit. One in USD moves the price net of VAT by that much."""
    shock = target.shock
    quotes = inputs.quotes[hit]
    measure = inputs.model.measure(inputs.model.series[target.series[0]].commodity)
    exchange = Exchange(inputs.fx)
    unit = shock.unit or f"USD/{measure.unit}"
    try:
        amount = shock.size * measure.price_factor(unit)
        currency = price_unit(unit).currency
    except UnitError as error:
        raise shock.refusal(f"does not suit {target.name}: {error}", "") from error
    steps = np.zeros(len(quotes))
    for quoted_in in sorted(quotes["unit"].unique()):
        rows = (quotes["unit"] == quoted_in).to_numpy()
        steps[rows] = amount / measure.price_factor(quoted_in)
        own = price_unit(quoted_in).currency
        if own == currency:
            continue
        if currency != "USD":
            what = f"is in {currency}, but {quotes['series'][rows].iloc[0]} has quotes in {own}"
            raise shock.refusal(what, "Give the amount in USD, or shock one series at a time.")
        steps[rows] /= _usd_per_unit(exchange, own, quotes[rows])
    if currency == "USD":
        steps *= 1 + _vat(inputs, target, quotes)
    return np.nan_to_num(steps)  # a quote older than every fixing is a gap, moved or not


def _vat(inputs: Inputs, target: Target, quotes: pd.DataFrame) -> Floats:
    quoted = inputs.model.quoted_series()
    days = days_of(quotes["month"].fillna(quotes["date"]))
    rates = np.zeros(len(quotes))
    for name in target.series:
        own = (quotes["series"] == name).to_numpy()
        rates[own] = vat_in_force(quoted[name].vat, days[own])
    return rates


def _usd_per_unit(exchange: Exchange, currency: str, quotes: pd.DataFrame) -> Floats:
    """The rate that each quote is converted at; for a monthly quote, that of its whole month."""
    fixings = exchange.fixings(currency)
    monthly = quotes["month"].notna().to_numpy()
    starts = days_of(quotes["month"].fillna(quotes["date"]))
    ends = np.where(monthly, period_end(starts, Period.MONTH), starts)
    rates = fixings.mean(starts, ends).usd
    latest = np.searchsorted(fixings.dates, ends, side="right") - 1
    # A month with no fixing yet still prices its first days, at the last fixing before it.
    return np.where(np.isnan(rates), fixings.usd[latest], rates)
