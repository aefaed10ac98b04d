"""Whether one column can feed one series, how well, and in what unit and frequency."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from petromargin.data.mapping.meanings import Meaning, lies_in, overlap, trade_words
from petromargin.data.mapping.vendor_columns import VendorColumn
from petromargin.models.assumptions.schema import Quoted
from petromargin.models.core.units import Measure, UnitError, price_unit


class Misfit(Exception):
    """Why a column is not that series. Its `nearness` is how many tests it had passed."""

    def __init__(self, why: str, nearness: int = 0) -> None:
        super().__init__(why)
        self.nearness = nearness


@dataclass(frozen=True)
class Candidate:
    """A quoted series, as a heading might describe it."""

    name: str
    series: Quoted
    meaning: Meaning
    site: str  # the place of its `location`
    measure: Measure
    plausible_usd: tuple[float, float] | None
    used_from: date  # a part of a splice is used only for a time
    used_until: date

    @property
    def place(self) -> str:
        return self.meaning.place or self.site

    @property
    def is_contract(self) -> bool:
        return "contract" in self.meaning.traits.get("timing", ())

    def is_used_for(self, column: VendorColumn) -> bool:
        return self.used_from <= (column.last or date.max) and (column.first or date.max) <= self.used_until


@dataclass
class Fit:
    target: Candidate
    points: int = 0
    reasons: list[str] = field(default_factory=list)


def fit(column: VendorColumn, heading: Meaning, target: Candidate, *, is_sole_place: bool) -> Fit:
    """Raises `Misfit` at the first respect in which they disagree. The commodity is known to be the same."""
    if not target.is_used_for(column):
        raise Misfit("the model does not use it for these dates", 0)
    result = Fit(target, reasons=[target.series.commodity.replace("_", " ")])
    _fit_place(result, column, heading, is_sole_place)
    _fit_traits(result, column, heading)
    _fit_currency(result, column, heading)
    result.points += target.used_until >= (column.last or date.max)
    unit = unit_of(column, target)
    if not is_plausible(column, target, unit):
        raise Misfit(f"{column.level:,.4g} {unit} is not a plausible price for it", 4)
    if odd := [word for word in heading.not_a_price if word not in target.meaning.not_a_price]:
        raise Misfit(f"{odd[0]!r} says that it is not the price itself", 5)
    if unknown := heading.unknown - target.meaning.unknown:
        raise Misfit(f"{', '.join(map(repr, sorted(unknown)))} may make it another price", 5)
    result.points += 4 * len(heading.unknown)
    result.reasons += sorted(heading.unknown)
    return result


def currency_of(column: VendorColumn) -> str:
    with suppress(UnitError):
        return price_unit(column.unit or f"{column.currency}/t").currency
    return ""


def _home(column: VendorColumn) -> str:
    """Where prices are quoted in that way."""
    with suppress(UnitError):
        unit = price_unit(column.unit)
        if unit.currency == "USD" and unit.per in ("lb", "gal"):
            return "us"
    return str(trade_words()["currencies"].get(currency_of(column), {}).get("home", ""))


def _spoken(name: str) -> str:
    return name.replace("_", " ")


def _fit_place(result: Fit, column: VendorColumn, heading: Meaning, is_sole_place: bool) -> None:
    target = result.target
    home = _home(column)
    place = heading.place or home
    if not all(overlap(each, place) for each in heading.places):
        raise Misfit("the heading names two places", 1)
    if not (place and target.place):
        if not (is_sole_place or heading.unknown & target.meaning.unknown):
            raise Misfit("only one of the two names a place", 1)
        return
    is_narrower = place != target.place and lies_in(place, target.place)
    if not overlap(place, target.place) or (is_narrower and not overlap(place, target.site or place)):
        raise Misfit("it is priced elsewhere", 0)
    if (
        home
        and not overlap(home, target.place)
        and currency_of(column) != price_unit(target.series.unit).currency
    ):
        raise Misfit(f"it is not a price in {column.unit or column.currency}", 1)
    result.points += 6 if place == target.place else 4 if place in target.meaning.places or is_narrower else 2
    said = heading.places.get(place) or _spoken(place.rpartition("/")[2])
    as_headed = re.search(r"\W+".join(map(re.escape, said.split())), column.words, re.IGNORECASE)
    said = as_headed[0] if as_headed else said.upper() if len(said) < 4 else said.title()
    result.reasons.append(said if heading.place else f"{said} (going by the unit)")


def _fit_traits(result: Fit, column: VendorColumn, heading: Meaning) -> None:
    unsaid = trade_words()["unsaid"]
    own = result.target.meaning.traits
    for respect in sorted(heading.traits.keys() | own.keys()):
        theirs, ours = heading.traits.get(respect, set()), own.get(respect, set())
        if theirs and ours:
            if not (theirs & ours) or (theirs ^ ours) & set(unsaid["never"]):
                raise Misfit(f"it is {_listed(ours)}, not {_listed(theirs)}", 2)
            result.points += 4
            result.reasons.append(_listed(theirs & ours))
            continue
        for value in theirs | ours:
            if value == "futures" and heading.commodities <= set(unsaid["futures_of"]):
                result.points -= 2
            elif value == "contract" and _may_be_contract(column, result.target, is_said=bool(theirs)):
                result.points -= 1
            elif value in unsaid["never"]:
                raise Misfit(f"only {'the heading' if theirs else 'the series'} says {_spoken(value)}", 2)
            elif value in unsaid["seldom"]:
                result.points -= 2


def _may_be_contract(column: VendorColumn, target: Candidate, *, is_said: bool) -> bool:
    """A price that is set monthly can be a contract without saying so."""
    if is_said:
        return target.series.frequency == "monthly"
    return column.frequency == "monthly" or column.steps_monthly


def _listed(values: set[str]) -> str:
    return " and ".join(_spoken(value).replace("CIF", "CIF/CFR") for value in sorted(values))


def _fit_currency(result: Fit, column: VendorColumn, heading: Meaning) -> None:
    """Outside Europe a price in local money is a domestic one, with taxes, and not the traded one converted."""
    target = result.target
    theirs, ours = currency_of(column), price_unit(target.series.unit).currency
    if theirs == ours:
        result.points += 2
    elif theirs and not {theirs, ours} <= {"USD", "EUR", "GBP"}:
        terms = target.meaning.traits.get("terms", set())
        is_traded = bool(target.site or terms) and not terms & heading.traits.get("terms", set())
        if target.series.vat or is_traded or ours != "USD":
            raise Misfit(f"it is a price in {ours}, not {theirs}", 3)


def unit_of(column: VendorColumn, target: Candidate) -> str:
    """The column's unit: as stated, else the series' own, else the only usual one that makes its level plausible."""
    own = price_unit(target.series.unit)
    if column.unit:
        try:
            target.measure.price_factor(column.unit)
        except UnitError as error:
            raise Misfit(str(error), 4) from None
        return column.unit
    money = column.currency if currency_of(column) else ""
    is_same = not money or (
        currency_of(column) == own.currency and price_unit(f"{money}/t").scale >= own.scale
    )
    assumed = target.series.unit if is_same else f"{money}/{own.per}"
    if is_plausible(column, target, assumed):
        return assumed
    currency = currency_of(column) or own.currency
    usual = {f"{currency}/{target.measure.unit}", f"{currency}/{own.per}"}
    if currency == "USD" and lies_in(target.place, "us") and target.measure.unit == "t":
        usual |= {"USc/gal", "USD/gal", "USc/lb", "USD/lb"}
    fitting = [unit for unit in sorted(usual) if is_plausible(column, target, unit)]
    if len(fitting) > 1:
        raise Misfit(f"no unit is stated, and {column.level:,.4g} could be {' or '.join(fitting)}", 4)
    return fitting[0] if fitting else assumed


def is_plausible(column: VendorColumn, target: Candidate, unit: str) -> bool:
    """True where there is no level, range or rate to judge by."""
    try:
        factor = target.measure.price_factor(unit)
    except UnitError:
        return False
    rate = trade_words()["currencies"].get(price_unit(unit).currency, {}).get("usd")
    if column.level is None or target.plausible_usd is None or rate is None:
        return True
    low, high = target.plausible_usd
    return bool(low <= column.level * factor * rate <= high)
