"""Which pairs of currencies the columns of a wide table of fixings hold."""

import re
from collections.abc import Sequence
from statistics import median

from petromargin.data.config.settings import Source
from petromargin.data.readers.cells.currency_pairs import NAMED_MONEY, Pair, currency_code, pair_in, split_per
from petromargin.data.readers.cells.numbers import parse_number
from petromargin.data.readers.cells.table import FoundTable, Stack
from petromargin.data.readers.formats.grid import Cells
from petromargin.data.readers.messages import setting, shown
from petromargin.data.readers.stated.frequencies import frequency_in
from petromargin.models.core.errors import Problem

ECB = "ECB (rates for one euro)"
_FEWEST_AT_THE_ECB = 17
# What a euro has always bought, with a wide margin.
_FOR_A_EURO = {"USD": (0.7, 1.8), "GBP": (0.5, 1.1), "JPY": (50, 400), "CNY": (4, 20)}
# How a title names the currency that all the others are set against.
_HOME = {
    "base": rf"^base(?: currency)?: (\w{{3}})$|\b(?:per|for one|for 1|to the) {NAMED_MONEY}",
    "quote": rf"{NAMED_MONEY} (?:for|per) (?:one |1 |10+ )?(?:unit|foreign)",
}


def currency_stacks(
    header: list[str], places: list[int], titles: Sequence[str], source: Source
) -> tuple[list[Stack], str]:
    """The columns, and the layout."""
    alone = {at: found for at in places if (found := bare_currency(header[at]))}
    codes = {code for code, _ in alone.values()}
    given = {side: source.constants[side].upper() for side in _HOME if side in source.constants}
    home = given or _titled(titles)
    # The ECB does not say that its rates are for one euro; few other lists have the dollar and lack the euro.
    is_ecb = not home and "USD" in codes and "EUR" not in codes
    home = {"base": "EUR"} if is_ecb else home
    stacks: list[Stack] = []
    for at in places:
        code, per = alone.get(at, ("", ""))
        pair = pair_in(header[at])
        if code and "quote" in home:
            pair = Pair(code, home["quote"], per)
        elif code and "base" in home and not per:
            pair = Pair(home["base"], code)
        if pair:
            stacks.append({**pair._asdict(), "rate": at, "frequency": frequency_in(header[at])})
    return stacks, ECB if is_ecb else "wide"


def bare_currency(heading: str) -> tuple[str, str] | None:
    """The code, and the number of units that a rate is for. A currency that has lapsed has three letters too.

    >>> bare_currency("100日元"), bare_currency("1 USD"), bare_currency("CYP"), bare_currency("Date")
    (('JPY', '100'), ('USD', ''), ('CYP', ''), None)
    """
    name, per = split_per(re.sub(r"^1 ?(?=\D)", "", heading))
    code = currency_code(name) or (name if re.fullmatch(r"[A-Z]{3}", name) else "")
    return (code, per) if code else None


def naming_the_currency(path: str, code: str = "JPY") -> str:
    line = f'constants = {{ quote = "{code}" }} for prices in {code}, or base = "{code}" for what one {code} buys'
    return f"Name the currency: {setting(path, line)}."


def held_against_ecb(table: FoundTable, header: list[str], places: list[int]) -> FoundTable:
    """A table that was taken for the ECB's is refused if it cannot be, and is in doubt unless it has their shape."""
    columns = {at: found for at in places if (found := bare_currency(header[at]))}
    named = {currency_code(each) for each in re.findall(NAMED_MONEY, " ".join(table.remarks), re.IGNORECASE)}
    others = sorted(named - {"EUR", "", *(code for code, _ in columns.values())})
    signs = [f"its title speaks of {code}" for code in others] + [
        f"those under {shown(header[at])} are not the ECB's, for one euro"
        for at, (code, per) in columns.items()
        if per or not _is_for_a_euro(code, table.grid.columns[at])
    ]
    what = "does not say what its rates are against"
    if signs:
        problem = Problem(table.name, f"{what}, and {signs[0]}", naming_the_currency(table.path, *others[:1]))
        return table.with_problems(problem)
    is_said = any(re.search(r"(?i)\b(ecb|euro|eur)\b", text) for text in (*table.remarks, table.name))
    # The ECB ends each line with a comma.
    if is_said or "eurofxref" in table.name or not header[-1] or len(columns) >= _FEWEST_AT_THE_ECB:
        return table
    cure = f"""If they are, {setting(table.path, 'constants = { base = "EUR" }')}; if not, give its own `base` or `quote`."""
    warning = Problem(table.name, f"{what}, so they are taken as the ECB's, for one euro", cure)
    return table.with_warnings(warning)


def _titled(titles: Sequence[str]) -> dict[str, str]:
    if "米ドル" in titles and "ユーロ" in titles:  # a Japanese bank's table is in yen, and does not say so
        return {"quote": "JPY"}
    said = {
        (side, code)
        for side, pattern in _HOME.items()
        for text in titles
        if (found := re.search(pattern, text, re.IGNORECASE))
        and (code := currency_code(found[found.lastindex or 0]))
    }
    return dict(said) if len(said) == 1 else {}


def _is_for_a_euro(code: str, cells: Cells) -> bool:
    """A dollar at exactly 1 is the table's own currency."""
    rates = [rate for text in cells.distinct[1] if (rate := parse_number(text.replace(",", "."), "."))]
    if code not in _FOR_A_EURO or not rates:
        return True
    return rates != [1] and _FOR_A_EURO[code][0] < median(rates) < _FOR_A_EURO[code][1]
