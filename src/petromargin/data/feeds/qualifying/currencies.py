"""Holding what a file says of its prices' currency and unit against the units of the series that read them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from itertools import product

import pandas as pd

from petromargin.data.feeds.problems import FeedRow, each_row, for_rows, place
from petromargin.data.readers.cells.columns import text_column
from petromargin.data.readers.cells.money import (
    SHARED_NAMES,
    SIGNS,
    as_unit,
    is_money,
    is_quantity,
    spelt_money,
    spelt_quantity,
    units_in,
)
from petromargin.data.readers.cells.numbers import absence
from petromargin.data.readers.messages import shown
from petromargin.models.assumptions.schema import Model
from petromargin.models.core.errors import Problem
from petromargin.models.core.units import UnitError, counted_quantity, price_unit

# What a table's cells may say of a price besides its `unit`.
_STATED = ["currency", "currency_sign", "titles", "overruled_unit"]
_ENTRY = "give the file a [[sources]] entry with"


def with_whole_units(
    frame: pd.DataFrame, model: Model, problems: list[Problem], warnings: list[Problem]
) -> pd.DataFrame:
    """EUR beside t is EUR/t. Half a unit, or a title's, must agree with the series' own, which then stands for it."""
    stated = frame.filter(_STATED)
    frame = frame.drop(columns=stated.columns)
    if stated.columns.empty and all(
        _spelt(unit) == unit and not _shared(unit) for unit in frame["unit"].unique()
    ):
        return frame
    rows = frame.assign(**{name: stated[name].fillna("") if name in stated else "" for name in _STATED})
    quoted = model.quoted_series()
    own_units = {code: [quoted[name].unit for name in names] for code, names in model.claims().items()}
    if "code" not in rows:  # a benchmark is in USD/t unless it says otherwise
        rows = rows.assign(code="", series=rows["margin"], unit=rows["unit"].replace("USD/t", ""))
        own_units = {"": ["USD/t"]}
    kinds = rows.groupby(["code", "unit", *_STATED, "file"], sort=False).ngroup()
    firsts = rows[~kinds.duplicated()]
    units: list[str] = []
    faults: list[str] = []
    cures: list[str] = []
    for row in each_row(firsts):
        own = own_units.get(row.code, [])
        unit, fault = _whole_unit(row, own)
        units.append(_unless_overruled(row, unit, own, warnings) or ("" if row.code else "USD/t"))
        faults.append(fault)
        cures.append(_advice_on_half(row, unit or own[0]) if fault else "")
        if row.titles and not (unit or fault):
            problems += _against_titles(row, own, list(firsts["series"][firsts["file"] == row.file]))
    rows["fault"] = text_column(faults, kinds.to_numpy())
    rows["cure"] = text_column(cures, kinds.to_numpy())
    problems += for_rows(
        rows[rows["fault"] != ""], lambda row: (f"the price of {row.series} {row.fault}", row.cure)
    )
    return frame.assign(unit=text_column(units, kinds.to_numpy()))


def _advice_on_half(row: FeedRow, own: str) -> str:
    """Proposes the unit that the row's own currency or measure makes of the one that it contradicts."""
    halves = [
        text for text in (row.currency_sign, row.currency, row.unit) if is_money(text) or is_quantity(text)
    ]
    whole = _made_whole(halves, own)
    return f'Give the whole unit in a `unit` column; or {_ENTRY} constants = {{ unit = "{whole}" }}.'


def _spelt(unit: str) -> str | None:
    """A whole unit as it can be converted, or None for half of one."""
    return None if is_money(unit) or is_quantity(unit) else as_unit(unit) or unit


def _shared(unit: str) -> tuple[str, ...]:
    """The currencies that a unit may be in, if its sign is one that several share."""
    return SHARED_NAMES.get(unit.partition("/")[0], ())


def with_currency(unit: str, own_units: list[str]) -> str:
    """With a shared sign replaced by the series' own currency, if it is one of them; 元 is otherwise the yuan."""
    if not (options := _shared(unit)):
        return unit
    own = [code for text in own_units if (code := price_unit(text).currency) in options]
    own += ["CNY"] if unit.startswith("元") else []
    return f"{own[0]}/{unit.partition('/')[2]}" if own else unit


def _halves(unit: str) -> list[str]:
    return re.split(r"/|\sper\s", unit)


def _same(one: str, other: str) -> bool:
    with suppress(UnitError):
        return price_unit(one) == price_unit(other)
    return False


def _is_in(money: str, unit: str) -> bool:
    """A price in cents is still in the currency USD, but one in USc is not in dollars."""
    currencies = SHARED_NAMES.get(money) or SIGNS.get(money) or [money.upper()]
    per = _halves(unit)[1]
    return (
        (price_unit(unit).currency in currencies and money != "GBp")
        or _same(f"{money}/{per}", unit)
        or _same(money, unit)
    )


def _whole_unit(row: FeedRow, own_units: list[str]) -> tuple[str, str]:
    """The row's unit ("" for its series' own), and what contradicts it."""
    moneys = [] if absence(row.currency) else [spelt_money(row.currency)]
    moneys += [spelt_money(row.unit)] if is_money(row.unit) else []
    count, per = counted_quantity(spelt_quantity(row.unit)) if is_quantity(row.unit) else (1, "")
    quantity = per if count == 1 else spelt_quantity(row.unit)
    unit = with_currency(f"{moneys[0]}/{quantity}" if moneys and per else _spelt(row.unit) or "", own_units)
    for text in [unit] if unit else own_units:
        with suppress(UnitError):  # such a unit is refused in its own right
            parsed = price_unit(text)
            sign = row.currency_sign
            if sign and (parsed.scale != 1 or parsed.currency not in SIGNS[sign]):
                return unit, f"has the sign {sign}, but its unit is {text}"
            if per and (count, per) != counted_quantity(_halves(text)[1]):
                return unit, f"is per {quantity}, but its unit is {text}"
            for money in moneys:
                if not _is_in(money, text):
                    return unit, f"is in {shown(money)}, but its unit is {text}"
    return unit, ""


def _unless_overruled(row: FeedRow, unit: str, own_units: list[str], warnings: list[Problem]) -> str:
    """An entry's unit mends a file's wrong one. But nobody writes "short ton" or "100 kg" by mistake."""
    written = with_currency(_spelt(row.overruled_unit) or "", own_units)
    if not written or written == unit or _same(written, unit):
        return unit
    with suppress(UnitError):
        is_same_money = price_unit(written).currency == price_unit(unit).currency
        if is_same_money and counted_quantity(_halves(written)[1])[0] != 1:
            return written
    what = f"says {written}, but its entry's `constants` have it read as {unit}, unconverted"
    cure = 'If the file is right, remove that constant or add a `scale`; if not, add ignore = ["unit"].'
    warnings.append(Problem(row.file, what, cure))
    return unit


def titled_units(titles: str, series: str, others: Sequence[str] = ()) -> list[str]:
    """The units, or else currencies, that a file's titles give a series. One that names `others` is about them."""

    def mentions(text: str, name: str) -> bool:
        return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text, re.IGNORECASE))

    texts = titles.split("\n")
    about = [text for text in texts if mentions(text, series)] or [
        text for text in texts if not any(mentions(text, name) for name in others)
    ]
    said = list(dict.fromkeys(unit for text in about for unit in units_in(text)))
    return [unit for unit in said if _spelt(unit)] or said


def _as_whole(said: str, own: str) -> str:
    """What a title's unit, or half of one, makes of the series' own."""
    money, per = _halves(own)
    # A bare "ton" may be any ton, so it cannot contradict the series'.
    said = re.sub(r"(?i)(/ ?| per )tons?$", f"/{per if 'ton' in per else 't'}", said)
    if is_money(said):
        return own if _is_in(spelt_money(said), own) else with_currency(f"{spelt_money(said)}/{per}", [own])
    return f"{money}/{spelt_quantity(said)}" if is_quantity(said) else with_currency(said, [own])


def _made_whole(said: list[str], own: str) -> str:
    """For a message to propose. A unit that cannot be converted is none."""
    whole = reduce(lambda unit, part: _as_whole(part, unit), said, own)
    return whole if _same(whole, whole) else "CURRENCY/UNIT"


def _against_titles(row: FeedRow, own_units: list[str], names: list[str]) -> list[Problem]:
    """A title may not be meant for every series, so it is never applied."""
    said = titled_units(row.titles, row.series, names)
    # A currency and a measure must each agree; of several of one kind, any may be this series'.
    kinds = [[unit for unit in said if is_quantity(unit) == kind] for kind in (False, True)]
    for own, units in product(own_units, filter(None, kinds)):
        if not any(_same(_as_whole(unit, own), own) for unit in units):
            whole = _made_whole([kind[0] for kind in kinds if kind], own)
            what = f"the file says {units[0]}, but the unit of {row.series} is {own}"
            cure = f'If the file is right, {_ENTRY} constants = {{ unit = "{whole}" }}; '
            cure += f'if that is not meant for this series, with ignore = ["{units[0]}"].'
            return [Problem(place(row), what, cure)]
    return []
