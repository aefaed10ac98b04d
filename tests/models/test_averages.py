"""The view of margins' averages, on rows written out here."""

from importlib import resources

import duckdb


def test_a_product_counted_in_gallons_is_averaged_in_the_tonnes_that_show_in_asks_for():
    view = (resources.files("petromargin.sql") / "views" / "margin_averages.sql").read_text(encoding="utf-8")
    keys = "'week' AS period, date::DATE AS date, margin, 'r' AS route, 't' AS terms, false AS carried"
    with duckdb.connect() as connection:
        connection.execute(f"""
            CREATE TABLE margins AS SELECT {keys}, variable_margin FROM (VALUES
                ('2021-01-08', 'gallons', 1), ('2021-01-15', 'gallons', 2), ('2021-01-08', 'tonnes', 70)
            ) AS given(date, margin, variable_margin);
            CREATE TABLE margins_quoted AS
            SELECT * REPLACE (variable_margin * 300 AS variable_margin), 'USD/t' AS unit
            FROM margins WHERE margin = 'gallons'
        """)
        monthly = f"SELECT margin, unit, variable_margin, observations FROM ({view}) WHERE span = 'month'"
        assert sorted(connection.sql(monthly).fetchall()) == [
            ("gallons", "USD/t", 450, 2),
            ("tonnes", "USD/t", 70, 1),
        ]
