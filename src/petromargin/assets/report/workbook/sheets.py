"""The workbook's sheets that are a query on the tables."""

from typing import NamedTuple

from petromargin.assets.report.report_week import plants_in_force

USD = "USD/t"
TONNES = "t/week"
OF_MARGINS = "USD per unit of the product"  # for margins that share no one unit
# A column's unit, where its sheet has no `unit` column that says.
UNITS = {
    **dict.fromkeys(("capacity", "capacity_before", "nameplate", "demand", "byproduct_supply"), TONNES),
    **dict.fromkeys(("below_cash_cost", "below_variable_cost"), TONNES),
    **dict.fromkeys(("reported_price", "discount", "logistics", "works_price"), "USD per unit"),
    "quantity": "units per t of product",
    "emissions": "t CO2/t",
    "position": "0 floor, 1 ceiling",
    "operating_rate": "1 is flat out",
}
_YEAR = "week >= this_week() - 364"
_MARGIN = "margin, route, terms"
_PLANT = (
    f"LEFT JOIN (SELECT plant, name, owner, site, country, process FROM {plants_in_force()}) USING (plant)"
)


class Sheet(NamedTuple):
    name: str
    about: str
    sql: str
    frozen: int
    unit: str = USD  # of the figures that UNITS does not list


SHEETS = [
    Sheet("Margins", "Every margin over the past year",
        f"SELECT * EXCLUDE (week) FROM margins WHERE {_YEAR} ORDER BY {_MARGIN}, date DESC", 5, OF_MARGINS),
    Sheet("Margins in other units", "The same, in each margin's other units",
        f"SELECT * EXCLUDE (week) FROM margins_quoted WHERE {_YEAR} ORDER BY {_MARGIN}, unit, date DESC", 6,
        "in the row's unit"),
    Sheet("Averages", "Months of the past year, quarters of the past two, and every year; the last of each is to date",
        f"""FROM margin_averages
        WHERE date >= this_week() - CASE span WHEN 'month' THEN 395 WHEN 'quarter' THEN 820 ELSE 100000 END
        ORDER BY {_MARGIN}, unit, span, date DESC""", 7, "in the row's unit"),
    Sheet("Streams", "What each margin bought and sold, at its latest date",
        f"""SELECT * EXCLUDE (week) FROM margin_streams
        SEMI JOIN (SELECT {_MARGIN}, max(date) AS date FROM margins GROUP BY ALL) USING ({_MARGIN}, date)
        ORDER BY {_MARGIN}, list_position(['product', 'coproduct', 'feedstock', 'utility'], role), commodity""", 5,
        OF_MARGINS),
    Sheet("Fixed costs", "The lines of each margin's fixed cost, at its latest date",
        """SELECT * EXCLUDE (week) FROM margin_fixed_costs
        QUALIFY date = max(date) OVER (PARTITION BY margin, route) ORDER BY margin, route, line""", 4, OF_MARGINS),
    Sheet("Comparisons", "Differences between margins over the past year",
        f"FROM margin_comparisons WHERE {_YEAR} ORDER BY comparison, week DESC", 2, OF_MARGINS),
    Sheet("Prices", "This week's price of each series",
        "FROM weekly_prices WHERE week = this_week() ORDER BY series", 2, "USD per unit of its commodity"),
    Sheet("Cost curves", "This week's plants in order of cost",
        f"FROM cost_curves {_PLANT} WHERE week = this_week() ORDER BY product, region, basis, rank", 5),
    Sheet("Price windows", "Floors, ceilings and prices over the past year",
        f"FROM price_windows WHERE {_YEAR} ORDER BY product, region, basis, week DESC", 4),
    Sheet("Plants at risk", "Each plant's margin at its netback, the worst first. It cannot be summed: see Earnings",
        "FROM plants_at_risk WHERE week = this_week() ORDER BY cash_margin, plant", 3),
    Sheet("Capacity at risk", "The capacity under water this week, by region and owner",
        "FROM capacity_at_risk WHERE week = this_week() ORDER BY ALL", 4),
    Sheet("Carbon", "Each plant's emissions and their cost this week",
        "FROM plant_carbon WHERE week = this_week() ORDER BY product, region, plant", 3),
    Sheet("Gaps", "Results that have no figure this week, and why",
        "FROM gaps WHERE week = this_week() ORDER BY missing, result, date", 2),
]  # fmt: skip
