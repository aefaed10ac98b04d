"""The shape of the model: every assumption that a desk's TOML files can state.

The text under each key is its entry in docs/reference/model.md.
"""

from collections.abc import Collection
from datetime import date
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from petromargin.models.core.names import code_key
from petromargin.models.core.periods import Period
from petromargin.models.core.units import Measure, parse_conversion, quantity_unit

REMARKS = ("label", "source", "note")
Value = TypeVar("Value")


def _conversion(text: str) -> str:
    parse_conversion(text)
    return text


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("true or false is not a figure; give a number")
    return value


def _amount(value: Any) -> Any:
    if isinstance(value, str) or (type(value) in (int, float) and abs(value) < float("inf")):
        return value
    raise ValueError('an amount is a number in USD, or text such as "-6.87 USc/lb"')


def _not_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("a date is written like 2024-01-01")
    return value


def _low_and_high(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if is_pair and all(type(each) in (int, float) for each in value) and value[0] < value[1]:
        return value
    raise ValueError("a range is a low and a higher price in USD per unit, such as [200, 2500]")


def _tax_rate(value: Any) -> Any:
    if type(value) in (int, float) and 0 <= value < 1:
        return value
    raise ValueError("a rate is a share from 0 to below 1: write 13% as 0.13")


def _dated_rates(value: Any) -> Any:
    """A bare rate has always been in force."""
    if isinstance(value, dict):
        raise ValueError("give a rate, or a list such as [{ rate = 0.13, valid_from = 2019-04-01 }]")
    return value if isinstance(value, list) else [{"rate": _tax_rate(value)}]


def _without_remarks(table: Any, shortest: int = 0) -> Any:
    """A table of names may describe itself, as an entry may. Its remarks are not among its names."""
    if not isinstance(table, dict):
        return table
    remarks = [key for key in REMARKS if isinstance(table.get(key), str) and len(table[key]) >= shortest]
    return {key: value for key, value in table.items() if key not in remarks}


def _by_country(table: dict[str, str]) -> dict[str, str]:
    return {country.strip().upper(): value for country, value in table.items()}


Named = Annotated[dict[str, Value], BeforeValidator(_without_remarks)]
Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
Quantity = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Amount = Annotated[float | str, BeforeValidator(_amount)]
Day = Annotated[date, BeforeValidator(_not_number)]
Country = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, pattern=r"^[A-Za-z]{2}$")]
Calendar = Annotated[
    str, StringConstraints(strip_whitespace=True, to_upper=True)
]  # a country's or a market's
# Two letters are a country, so a place may still be called "source".
Locations = Annotated[dict[str, Country], BeforeValidator(lambda table: _without_remarks(table, shortest=3))]


class Entry(BaseModel):
    """Anything in the model. Its three texts are for people and never change a figure."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    label: str | None = None
    source: str | None = None
    note: str | None = None


class Dated(Entry):
    """An entry whose keys can be overridden from a date on."""

    changes: list[dict[str, Any]] = []
    """Tables of a `valid_from` and the keys that differ from then on."""


class Commodity(Entry):
    unit: Annotated[str, AfterValidator(quantity_unit)] = "t"
    """The unit of quantity that recipes count it in, and that its prices are converted to."""
    conversion: Annotated[str, AfterValidator(_conversion)] | None = None
    """A ratio between two of mass, volume and energy, such as `"742.2 gal/t"`."""
    cargo: str | None = None
    """Its network in the freight feed. Without one it has no parities."""
    range: Annotated[tuple[float, float], BeforeValidator(_low_and_high)] | None = None
    """`[low, high]`: its plausible prices, in USD per unit. They catch a wrong unit, and change no figure."""

    @property
    def measure(self) -> Measure:
        return Measure(self.unit, self.conversion)


class SeriesEntry(Entry):
    """What every kind of series has."""

    kind: ClassVar[str]  # a derived kind is named after the key that marks it
    commodity: str
    """What it prices."""
    location: str | None = None
    """Where the price applies. Without one it has no parities."""

    @property
    def parts(self) -> list[str]:
        """The series that this one is derived from, in order of name."""
        return []


class VatRate(Entry):
    rate: Annotated[float, BeforeValidator(_tax_rate)]
    """The tax, as a share: `0.13`."""
    valid_from: Day | None = None
    """Its first day. The first rate may leave this out."""


class Quoted(SeriesEntry):
    """A price that the feeds give."""

    kind = "quoted series"
    unit: str
    """The unit of price of its quotes, unless a row gives its own."""
    frequency: Literal["daily", "weekly", "monthly"]
    """How often it is quoted."""
    weekly: Literal["average", "friday", "thursday"] | None = None
    """How a week is priced. By default `"average"` for a daily series, and `"friday"` for a weekly one."""
    codes: list[str] | None = Field(None, min_length=1)
    """The codes that it is read under, in place of its name, in any case. Two series may share a code."""
    max_carry_days: int | None = Field(None, ge=0)
    """How long a price is repeated before it becomes a gap. By default 35, or 95 if monthly."""
    required: bool = False
    """If true, a new week is held when the last quote that is due is not there."""
    max_move: float = Field(3.0, gt=1)
    """A quote is held if it is this many times above or below the median of the ten before. `inf` is off."""
    holidays: Calendar | None = None
    """For `required`: the calendar on whose holidays no quote is due, by default England's. It is a country (`"US"`)
    or a market (`"NYSE"`, `"CME"`, `"IFEU"`). US markets shut on Good Friday, and the country does not."""
    vat: Annotated[list[VatRate], BeforeValidator(_dated_rates)] = []
    """The tax that its quotes include: one rate, or a list of dated rates in order."""
    follows: Named[Number] = {}
    """Series and weights: the leaders that it may move with in a what-if. It changes no published figure."""

    @property
    def weekly_rule(self) -> Literal["average", "friday", "thursday"]:
        return self.weekly or ("average" if self.frequency == "daily" else "friday")

    @property
    def carry_days(self) -> int:
        if self.max_carry_days is not None:
            return self.max_carry_days
        return 95 if self.frequency == "monthly" else 35


class Blend(SeriesEntry):
    """A weighted sum of other series, and a constant."""

    kind = "blend"
    blend: Named[Number] = Field(min_length=1)
    """Series and their weights, which may be negative and need not sum to 1. Each part is in USD per unit."""
    plus: Amount = 0.0
    """An amount to add."""

    @property
    def parts(self) -> list[str]:
        return sorted(self.blend)


class SplicePart(Entry):
    series: str
    """The series to use."""
    valid_from: Day | None = None
    """Its first day. The first part may leave this out."""


class Splice(SeriesEntry):
    """One series after another, each from a date."""

    kind = "splice"
    splice: list[SplicePart] = Field(min_length=1)
    """Its parts, in order of date."""

    @property
    def parts(self) -> list[str]:
        return sorted({part.series for part in self.splice})


class MonthsBack(Entry):
    series: str
    """The series to read."""
    months: int = Field(ge=1, le=1200, strict=True)
    """How many months before: 1 or more."""


class Lag(SeriesEntry):
    """Another series' price in an earlier month."""

    kind = "lag"
    lag: MonthsBack
    """Which series, and how long before."""

    @property
    def parts(self) -> list[str]:
        return [self.lag.series]


# A new kind is a class and a place here. mypy then names each `match` that lacks a case for it.
Series = Quoted | Blend | Splice | Lag
SERIES_KINDS: tuple[type[Series], ...] = get_args(Series)


def kind_of_series(table: Collection[str]) -> type[Series]:
    """The kind that a table's keys mark it as.

    >>> kind_of_series({"commodity", "blend"}).kind, kind_of_series({"commodity", "unit"}).kind
    ('blend', 'quoted series')
    """
    return next((each for each in SERIES_KINDS if each is not Quoted and each.kind in table), Quoted)


def _as_its_kind(table: Any) -> Series:
    """Left to itself, pydantic would report a faulty table's faults as each of the kinds."""
    if isinstance(table, Series):
        return table
    return kind_of_series(table if isinstance(table, dict) else ()).model_validate(table)


class Book(Dated):
    prices: Named[str] = {}
    """Commodity to series. A series of another commodity may stand in, if both have the same `unit`."""
    extends: str | None = None
    """A book that prices whatever this one does not."""


class ReferencePlant(Entry):
    capacity: Positive
    """Tonnes a year."""
    isbl: Quantity
    """Capital inside battery limits, in USD when it was built."""
    osbl: Quantity
    """Capital outside them."""
    country: Country
    """Where its construction index is read."""
    built: Day
    """The date on which that index is read."""
    exponent: Quantity
    """How capital grows with capacity."""
    staff: Named[Quantity] = {}
    """Role to head count."""


class Unpriced(Entry):
    """Tonnes of water, air or CO2 that close a recipe's mass balance and cost nothing."""

    inputs: Named[Quantity] = {}
    """Tonnes that go in, under any names."""
    outputs: Named[Quantity] = {}
    """Tonnes that come out."""


class Role(StrEnum):
    """What a stream is to its recipe, in the order that they are shown."""

    PRODUCT = "product"
    COPRODUCT = "coproduct"
    FEEDSTOCK = "feedstock"
    UTILITY = "utility"
    CATALYST = "catalyst"

    @property
    def earns(self) -> bool:
        return self in (Role.PRODUCT, Role.COPRODUCT)


class Process(Dated):
    product: str
    """The commodity that it makes."""
    feedstocks: Named[Quantity] = {}
    """Commodity to the quantity used for one unit of the product."""
    coproducts: Named[Quantity] = {}
    """Commodity to the quantity made."""
    utilities: Named[Number] = {}
    """Commodity to the quantity used; negative for an export."""
    catalysts: Amount = 0.0
    """An amount, for catalysts and chemicals."""
    joint: list[str] = []
    """The co-products that share its margin with its product when they go to a unit downstream. Each must be a
    co-product of this or another recipe for the product."""
    refinery: bool = False
    """If true, its plants have no costs, and count as by-product supply."""
    reference_plant: ReferencePlant | None = None
    """The plant from which fixed costs are scaled."""
    unpriced: Unpriced | None = None
    """Water, air, CO2 or losses. They record the mass balance, and cost nothing."""
    emissions: Quantity | None = None
    """Tonnes of CO2 from the unit itself."""

    def streams(self, role: Role) -> dict[str, float]:
        """The recipe's feedstocks, co-products or utilities, by name, without those set to zero."""
        listed = {
            Role.FEEDSTOCK: self.feedstocks,
            Role.COPRODUCT: self.coproducts,
            Role.UTILITY: self.utilities,
        }
        return {commodity: quantity for commodity, quantity in sorted(listed[role].items()) if quantity}


class Route(Entry):
    units: list[str] = Field(min_length=1)
    """Processes, from the final product upstream. One that the route does not need stands idle."""
    upstream: str | None = None
    """One more process, whose contribution is published as `upstream_margin`."""
    prices: Named[str] = {}
    """Commodity to series, in place of the book's."""


class Terms(Dated):
    book: str
    """The book that prices the streams."""
    discount: Named[Annotated[Number, Field(gt=-1, le=1)]] = {}
    """Commodity to a share off its price, above −1 and at most 1."""
    adjust: Named[Amount] = {}
    """Commodity to an amount that is added after the discount, in place of a parity."""


class MarginPlant(Entry):
    scheme: str
    """An entry of `fixed_costs`."""
    capacity: Positive
    """The size of the route's first unit, in tonnes a year."""
    country: Country
    """Where it stands."""


class Inflation(Entry):
    country: Country
    """Whose inflation index they follow."""
    base: Day
    """The date as of which they are stated."""


class Margin(Entry):
    routes: Named[Route] = Field(min_length=1)
    """The ways to make the product. Each is published under every set of terms."""
    terms: Named[Terms] = Field(min_length=1)
    """The sets of prices and discounts."""
    period: Period = Period.WEEK
    """What each of its rows covers."""
    site: str | None = None
    """A location. Sales are netted back to it, and purchases delivered to it."""
    fixed_costs: MarginPlant | None = None
    """The plant whose fixed costs give a cash margin."""
    inflation: Inflation | None = None
    """Makes the amounts in `adjust` rise with inflation."""
    show_in: list[str] = []
    """More units of price to publish it in, in `margins_quoted`."""
    enabled: bool = True
    """If false, it and the comparisons that use it are not published."""


class Comparison(Entry):
    plus: list[str] = []
    """Weekly margins to add, each as `"margin/route/terms"`."""
    minus: list[str] = []
    """Those to subtract. One of the two lists is needed."""
    lead: Literal["odd", "even"] | None = None
    """The alternate weeks in which the report shows it first."""


class CostLine(Entry):
    """Either `staff` × `pay` × the labour index, or `rate` × the amounts in `of`."""

    staff: str | None = None
    """A role of the reference plant. A line has this or `rate`."""
    pay: Quantity = 1.0
    """That role's pay, as a multiple of the labour index."""
    rate: Quantity | None = None
    """A share of the sum of the amounts in `of`."""
    of: list[str] = []
    """Any of `"isbl"`, `"osbl"`, `"capital"` and earlier lines."""


class Scheme(Dated):
    lines: Named[CostLine]
    """Yearly costs, worked out in the order written. With `{}` the fixed cost is nil, and needs no reference
    plant."""
    other_capital: Quantity = 0.0
    """Other project costs, as a share of ISBL and OSBL."""
    flexibility_premium: Quantity = 0.0
    """The extra share of capital in a plant that can switch all of its feed."""


class Region(Entry):
    countries: list[Country]
    """Its countries. A country can be in only one region."""
    book: str = ""
    """The book that prices its plants and its windows. It is required if the model has `curves`."""
    books: Annotated[Named[str], AfterValidator(_by_country)] = {}
    """Country to its local book, such as `{ CA = "alberta" }`. A capacity row's `book` comes first."""


class Curves(Entry):
    products: list[str]
    """The commodities that get plant costs, curves and windows."""
    fixed_costs: str
    """The scheme for every plant."""
    parity_share: Quantity = 0.2
    """The net trade, as a share of demand, at which a local price reaches parity. At 0, any trade is enough."""
    min_yield: Quantity = 0.0
    """A co-product with a lower yield is by-product supply, with no bar on the curve."""
    with_carbon: bool = False
    """If true, variable costs, feed mixes and ranks include carbon."""
    credit_once: bool = False
    """If true, a plant that takes both a source's product and its joint co-product gets that source's margin once."""


class Carbon(Dated):
    """What a tonne of CO2 costs in a country or region: a fixed `price`, or a `series`."""

    price: Amount | None = None
    """An amount for a tonne of CO2. Give this or `series`."""
    series: str | None = None
    """A series that prices a tonne of CO2."""
    free_allocation: Share = 0.0
    """The share of a process's benchmark that is free."""
    benchmarks: Named[Quantity] = {}
    """Process to tonnes of CO2 for each tonne of product. By default the process's own `emissions`."""


class Model(Entry):
    commodities: Named[Commodity] = {}
    """Whatever is bought or sold."""
    locations: Locations = {}
    """`place = "country"`, for each series' `location` and each margin's `site`. Plants' sites need no entry."""
    series: Named[Annotated[Series, BeforeValidator(_as_its_kind)]] = {}
    """A price through time. It is of one of four kinds, and takes only the keys of its kind."""
    books: Named[Book] = {}
    """A price list, which says which series prices each commodity."""
    processes: Named[Process] = {}
    """The recipe for one unit of a product. Quantities are in each commodity's `unit`."""
    margins: Named[Margin] = {}
    """Margins are published as `margin/route/terms`, so those three names may not contain a slash."""
    comparisons: Named[Comparison] = {}
    """A sum or difference of weekly variable margins."""
    fixed_costs: Named[Scheme] = {}
    """A scheme of yearly costs."""
    regions: Named[Region] = {}
    """A market, with its own cost curves. If its name is also the code of one of the model's countries, such as `NA`,
    a feed's row that names it is refused, since it could mean either."""
    curves: Curves | None = None
    """Which products get cost curves, and how their plants are costed."""
    carbon: Named[Carbon] = {}
    """What a tonne of CO2 costs. The name is a region, or a country in one, whose entry comes first."""

    def measure(self, commodity: str) -> Measure:
        return self.commodities[commodity].measure

    def product_of(self, route: Route) -> str:
        return self.processes[route.units[0]].product

    def book_prices(self, name: str) -> dict[str, str]:
        """Commodity to series, with what the book inherits."""
        book = self.books[name]
        return (self.book_prices(book.extends) if book.extends else {}) | book.prices

    def region_of(self) -> dict[str, str]:
        """Country to region."""
        return {country: name for name, region in self.regions.items() for country in region.countries}

    def countries(self) -> set[str]:
        """Every country that the model names."""
        placed = [process.reference_plant for process in self.processes.values()]
        indexed = [
            each for margin in self.margins.values() for each in (margin.fixed_costs, margin.inflation)
        ]
        named = {each.country for each in (*placed, *indexed) if each}
        return {*self.region_of(), *self.locations.values(), *named}

    def quoted_series(self) -> dict[str, Quoted]:
        """The series that the feeds give, in order of name."""
        return {name: series for name, series in sorted(self.series.items()) if isinstance(series, Quoted)}

    def claims(self) -> dict[str, list[str]]:
        """Each price code, as `code_key` spells it, and the quoted series that read it."""
        claims: dict[str, list[str]] = {}
        for name, series in self.quoted_series().items():
            for code in sorted({code_key(code) for code in series.codes or [name]}):
                claims.setdefault(code, []).append(name)
        return claims

    def enabled_margins(self) -> dict[str, Margin]:
        return {name: margin for name, margin in sorted(self.margins.items()) if margin.enabled}
