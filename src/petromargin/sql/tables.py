"""Every table, declared once. This gives its Parquet schema, its view and its section of docs/reference/tables.md."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import NamedTuple

FIRST_FORMAT = 1


class SqlType(StrEnum):
    DATE = "DATE"
    TIMESTAMP = "TIMESTAMP"
    VARCHAR = "VARCHAR"
    DOUBLE = "DOUBLE"
    BIGINT = "BIGINT"
    BOOLEAN = "BOOLEAN"


class Kind(StrEnum):
    WEEKLY = auto()  # stored by week
    WHOLE = auto()  # stored as one file
    VIEW = auto()  # sql/views/NAME.sql


class Column(NamedTuple):
    name: str
    type: SqlType
    doc: str
    is_key: bool = False
    since_format: int = FIRST_FORMAT


@dataclass(frozen=True)
class Table:
    """A stored table or column that a release adds gives `since_format`, one above the last release's format.

    Older revisions then show it empty, and the next run fills it for old weeks without restating them.
    """

    name: str
    kind: Kind
    doc: str
    columns: tuple[Column, ...]
    since_format: int = FIRST_FORMAT

    @property
    def keys(self) -> list[str]:
        return [column.name for column in self.columns if column.is_key]

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        """A weekly table's files always say which week a row belongs to, even where its view does not."""
        lacks_week = self.kind is Kind.WEEKLY and self.columns[0].name != "week"
        return (WEEK, *self.columns) if lacks_week else self.columns

    @property
    def stored_keys(self) -> list[str]:
        return [column.name for column in self.stored_columns if column.is_key]

    def in_format(self, format: int) -> "Table":
        """With only the columns that a revision of that format stores."""
        return replace(self, columns=tuple(c for c in self.columns if c.since_format <= format))


def latest_format() -> int:
    """The format that this release writes."""
    return max(max(t.since_format, *(c.since_format for c in t.columns)) for t in TABLES.values())


def key(name: str, doc: str, type: SqlType = SqlType.VARCHAR) -> Column:
    return Column(name, type, doc, is_key=True)


def text(name: str, doc: str, since_format: int = FIRST_FORMAT) -> Column:
    return Column(name, SqlType.VARCHAR, doc, since_format=since_format)


def figure(name: str, doc: str, since_format: int = FIRST_FORMAT) -> Column:
    return Column(name, SqlType.DOUBLE, doc, since_format=since_format)


WEEK = key("week", "the week's Friday", SqlType.DATE)
PERIOD = key("period", "day, week or month")
DATE = key("date", "the day, the week's Friday or the month's first day", SqlType.DATE)
MARGIN = key("margin", "the margin's name in the model")
ROUTE = key("route", "its route")
TERMS = key("terms", "its terms")
UNIT = key("unit", "the unit that the figures are in")
MARGIN_FIGURES = (
    figure("product_value", "the product, ex works"),
    figure("coproduct_credit", "co-products sold, less swaps bought"),
    figure("feedstock_cost", "feedstocks bought"),
    figure("utility_cost", "fuel, power and other utilities"),
    figure("catalyst_cost", "catalysts and chemicals"),
    figure("variable_cost", "feedstocks + utilities + catalysts − co-products"),
    figure("variable_margin", "product value − variable cost"),
    figure(
        "upstream_margin", "what integration adds; 0 if standalone, null if the standalone margin is a gap"
    ),
    figure("fixed_cost", "null unless the margin has fixed costs"),
    figure("cash_margin", "variable margin − fixed cost"),
    Column("carried", SqlType.BOOLEAN, "whether any price was carried forward"),
)
PRODUCT = key("product", "one of the curves' products")
PLANT = key("plant", "the plant's id")
PLANT_REGION = text("region", "the plant's region")
BASIS = key("basis", "nameplate or available")
CURVE = (WEEK, PRODUCT, key("region", "the curve's region"), BASIS)
BAR = (
    Column("rank", SqlType.BIGINT, "from 1, the cheapest"),
    figure("capacity", "the bar's width"),
    figure("capacity_before", "where the bar starts"),
)
COSTS = (
    figure("variable_cost", "with integration; may be negative"),
    figure("fixed_cost", "with integration"),
    figure("total_cost", "variable + fixed"),
)

_TABLES = [
    Table("weekly_prices", Kind.WEEKLY, "Each series' price, in USD per unit of its commodity.", (
        WEEK,
        key("series", "the series' name in the model"),
        figure("value", "the week's price"),
        Column("carried", SqlType.BOOLEAN, "whether it is an earlier week's"),
        Column("quoted_on", SqlType.DATE, "the latest quote used; of a blend, its stalest part's"),
        Column("quotes", SqlType.BIGINT, "how many quotes were used; 0 if carried"),
    )),
    Table("margins", Kind.WEEKLY, "Every margin.", (PERIOD, DATE, MARGIN, ROUTE, TERMS, *MARGIN_FIGURES)),
    Table("margins_quoted", Kind.WEEKLY, "Margins once more for each `show_in` unit.", (
        PERIOD, DATE, MARGIN, ROUTE, TERMS, UNIT, *MARGIN_FIGURES,
    )),
    Table("margin_streams", Kind.WEEKLY,
          "What each margin buys and sells. Prices are USD per unit of the commodity. A blend, splice or lag is one "
          "stream, so this is no guide to hedging: use `petromargin exposures`.", (
        PERIOD, DATE, MARGIN, ROUTE, TERMS,
        key("role", "product, coproduct, feedstock, utility or catalyst"),
        key("commodity", "what flows"),
        figure("quantity", "per tonne of product; a swap is a negative co-product"),
        text("series", "the series that prices it"),
        figure("reported_price", "the series' price"),
        figure("discount", "taken off the reported price"),
        figure("logistics", "added by `adjust`, or by freight and duty"),
        figure("works_price", "reported price − discount + logistics"),
        figure("value", "quantity × works price"),
    )),
    Table("margin_fixed_costs", Kind.WEEKLY, "The lines that add up to a margin's fixed cost.", (
        PERIOD, DATE, MARGIN, ROUTE, key("line", "the scheme's line"), figure("value", "its cost"),
    )),
    Table("margin_averages", Kind.VIEW, "Plain means of the margins' rows, in USD/t and each `show_in` unit.", (
        key("span", "month, quarter or year"),
        key("date", "the span's first day", SqlType.DATE),
        PERIOD, MARGIN, ROUTE, TERMS, UNIT, *MARGIN_FIGURES,
        Column("observations", SqlType.BIGINT, "how many rows were averaged"),
    )),
    Table("margin_comparisons", Kind.WEEKLY, "Differences between weekly variable margins.", (
        WEEK, key("comparison", "its name in the model"), figure("value", "`plus` less `minus`"),
    )),
    Table("plants", Kind.WHOLE, "The capacity feed as read.", (
        PLANT,
        text("name", "its name"),
        text("owner", "its owner"),
        text("site", "where it stands"),
        text("country", "ISO code"),
        text("region", "null if its country is in none"),
        text("complex", "the complex named in place of site and owner"),
        text("process", "its own process"),
        figure("capacity", "tonnes a year"),
        key("valid_from", "null if from the start", SqlType.DATE),
        Column("valid_to", SqlType.DATE, "null if still open"),
        text("book", "the local book that its row names", since_format=2),
    )),
    Table("plant_costs", Kind.WEEKLY, "Each plant's cost of each product that it makes, co-products too.", (
        WEEK, PRODUCT, PLANT, PLANT_REGION, *COSTS,
        figure("nameplate", "capacity"),
        figure("available", "capacity left after outages"),
        figure("integrated_share", "of its feedstock tonnes, the share that its complex supplies"),
    )),
    Table("plant_margins", Kind.WEEKLY, "Each plant's margin on its own product, where that has a curve and a price.", (
        WEEK, PRODUCT, PLANT, PLANT_REGION,
        figure("netback", "the product's local price"),
        figure("variable_margin", "netback − variable cost"),
        figure("cash_margin", "netback − total cost"),
    )),
    Table("plant_carbon", Kind.WEEKLY,
          "Emissions and their cost, with what comes from upstream. Empty without `[carbon]`.", (
        WEEK, PRODUCT, PLANT, PLANT_REGION,
        figure("emissions", "tonnes of CO2 per tonne of product"),
        figure("carbon_cost", "after free allocation"),
        figure("cost_without_carbon", "total cost without it"),
        figure("cost_with_carbon", "total cost with it"),
    )),
    Table("feed_mix", Kind.WEEKLY, "The cheapest mix of each plant with flexibility, zero shares included.", (
        WEEK, PLANT, key("process", "a recipe that it can run"), figure("share", "of its product, from 0 to 1"),
    )),
    Table("cost_curves", Kind.WEEKLY, "Plants in order of total cost.", (
        *CURVE, PLANT, *BAR, *COSTS,
    )),
    Table("price_windows", Kind.WEEKLY, "The floor and ceiling of each curve that has a balance.", (
        *CURVE,
        figure("demand", "demand + exports − imports"),
        figure("byproduct_supply", "from refineries and yields below `min_yield`; served first"),
        text("marginal_plant", "null if by-products cover demand"),
        Column("short", SqlType.BOOLEAN, "whether capacity falls short of demand"),
        figure("price_floor", "the marginal plant's total cost"),
        figure("price_ceiling", "the parity with another region"),
        text("ceiling_region", "that region"),
        figure("price", "the region's reported price"),
        figure("position", "0 at the floor, 1 at the ceiling; null if the window is under 1% wide"),
        figure("operating_rate", "demand / (the curve's capacity + by-product supply); above 1 when short", since_format=2),
        figure("average_cost", "the curve's mean total cost, weighted by capacity", since_format=2),
        figure("on_purpose_floor", "the floor with co-product tonnes served first; null if they cover demand, or are alone",
               since_format=2),
    )),
    Table("arbitrage", Kind.WEEKLY, "A cargo bought at one region's price, and landed where another's is quoted.", (
        WEEK, PRODUCT, key("origin", "the region that it is bought in"), key("destination", "and sold in"),
        figure("origin_price", "the origin's reported price"),
        figure("landed_price", "origin price + freight + duty"),
        figure("destination_price", "the destination's reported price"),
        figure("margin", "destination price − landed price; too low if that price excludes duty (CFR, CIF)"),
        figure("freight", "by the cheapest path"),
        figure("duty", "between the two prices' locations"),
    ), since_format=2),
    Table("plant_earnings", Kind.WEEKLY, "Each owner's part of each plant's profit, in USD. It may be summed.", (
        WEEK, PLANT, key("owner", "from `ownership`, else from `capacity`"),
        text("product", "the plant's own product, under which its whole profit stands"),
        figure("share", "the owner's, from 0 to 1"),
        figure("tonnes", "available × run rate × share; never to be added along a chain"),
        figure("variable_profit", "tonnes × (local price − variable cost before integration)"),
        figure("cash_profit", "variable profit − nameplate × share × fixed cost before integration"),
    ), since_format=2),
    Table("carbon_curves", Kind.VIEW, "Each curve ranked with and without carbon, if all its plants have a carbon cost.", (
        *CURVE, PLANT,
        figure("capacity", "the bar's width"),
        figure("emissions", "tonnes of CO2 per tonne of product"),
        figure("carbon_cost", "after free allocation"),
        figure("cost_without_carbon", "total cost without it"),
        figure("cost_with_carbon", "total cost with it"),
        Column("rank_without_carbon", SqlType.BIGINT, "from 1, the cheapest"),
        Column("rank_with_carbon", SqlType.BIGINT, "likewise"),
    )),
    Table("plants_at_risk", Kind.VIEW,
          "Each plant's margin at its netback, and how long it has been losing money. It cannot be summed over plants, "
          "since integrated costs overlap: `plant_earnings` can.", (
        WEEK, PRODUCT, PLANT, PLANT_REGION,
        text("owner", "its owner that week"),
        figure("netback", "the product's local price"),
        figure("variable_margin", "netback − variable cost"),
        figure("cash_margin", "netback − total cost"),
        figure("nameplate", "capacity"),
        Column("weeks_below_cash_cost", SqlType.BIGINT,
               "calendar weeks in a row, up to this one, with a cash margin below 0"),
        Column("weeks_below_variable_cost", SqlType.BIGINT, "likewise, with a variable margin below 0"),
    )),
    Table("capacity_at_risk", Kind.VIEW, "The capacity under water, by region and owner.", (
        WEEK, PRODUCT, key("region", "the plants' region"), key("owner", "their owner that week"),
        figure("capacity", "nameplate of the plants that have a margin"),
        figure("below_cash_cost", "the part of it with a cash margin below 0"),
        figure("below_variable_cost", "the part with a variable margin below 0"),
    )),
    Table("gaps", Kind.WEEKLY, "Every result that has no row, once for each cause.", (
        WEEK,
        key("result", "a series, margin/route/terms, comparison, plant or product/region/basis"),
        key("missing", "the series, currency, index or freight path"),
        key("reason", "why it is missing"),
        key("kind", "price, margin, comparison, fixed_cost, unit, plant, co-product, carbon, curve, ceiling or earnings"),
        DATE,
    )),
    # After `gaps`, since a view comes after the tables that it reads.
    Table("world_curves", Kind.VIEW, "The plants of every region's curve ranked together, unless one of those is a gap.", (
        WEEK, PRODUCT, BASIS, PLANT, PLANT_REGION, *BAR, *COSTS,
    )),
    Table("releases", Kind.WHOLE, "Every revision so far.", (
        key("revision", "from 1", SqlType.BIGINT),
        Column("published_at", SqlType.TIMESTAMP, "in UTC"),
        text("kind", "run, backfill or correction"),
        text("reason", "as given, or as its corrections give it"),
        text("changed_inputs", "the files added, changed or removed since the revision before"),
        Column("first_week", SqlType.DATE, "the first week that it published or restated"),
        Column("last_week", SqlType.DATE, "the last"),
    )),
    Table("weeks", Kind.WHOLE, "The published weeks.", (
        WEEK,
        Column("release_date", SqlType.DATE, "Monday, or the next working day in England"),
        Column("revision", SqlType.BIGINT, "the last that changed it"),
    )),
    Table("changes", Kind.VIEW, "How each revision altered the figures of weeks that were already out.", (
        key("revision", "the revision that changed it", SqlType.BIGINT),
        key("table_name", "its table"),
        key("key", "the row's key, joined by slashes"),
        key("column_name", "its column"),
        figure("old_value", "null if it was added; true is 1 and false 0"),
        figure("new_value", "null if it was withdrawn"),
        Column("week", SqlType.DATE, "the week that it belongs to"),
    )),
]  # fmt: skip
TABLES = {table.name: table for table in _TABLES}
RECORDS = ("releases", "weeks", "changes")  # about the revisions themselves, and not calculated

# What `changes` is computed from. It is stored like a table but shown to nobody.
RESTATEMENTS = Table("restatements", Kind.WHOLE, "Which file held a restated week, and which replaced it.", (
    key("revision", "", SqlType.BIGINT), key("table_name", ""), WEEK,
    key("file", ""), Column("is_new", SqlType.BOOLEAN, ""),
))  # fmt: skip
