"""Earnings and trade in the release, against the tables. The revision runs past the report's week."""

import pandas as pd
import pytest

from tests.support.browser import opened

TO_DATE = "SELECT owner, sum(cash_profit) FROM plant_earnings WHERE week BETWEEN '2015-07-01' AND '2015-08-21' GROUP BY 1"


def sheet(sample, name):
    return pd.read_excel(sample.workbook, name, header=1, engine="openpyxl")


def test_the_workbook_has_the_quarter_to_date_and_its_bridge(sample):
    expected = pytest.approx(dict(sample.rows(TO_DATE)))
    quarter = sheet(sample, "Earnings by owner").query("Period == '2015-Q3'").set_index("Owner")
    assert quarter["Cash profit (USD)"].to_dict() == expected
    assert set(zip(quarter["Weeks"], quarter["Part"], strict=True)) == {(8, True)}
    assert sheet(sample, "Earnings bridge").set_index("Owner")["After (USD)"].to_dict() == expected


def test_the_page_shows_earnings_routes_and_trade(sample, browser):
    owner, usd = min(sample.rows(TO_DATE))
    [(margin,)] = sample.rows(
        "SELECT max(margin) FROM arbitrage WHERE week = '2015-08-21' AND product = 'styrene'"
    )
    with opened(browser, sample.page) as page:
        row = (
            page.locator("#company-view .card").first.locator("tr", has_text="2015-Q3").filter(has_text=owner)
        )
        assert f"{usd / 1e6:,.1f}".replace("-", "−") in row.locator("td").all_text_contents()
        routes, trade, *_ = page.locator('#world-view [data-when="commodity=styrene"]').all()
        assert (
            f"{margin:,.1f}".replace("-", "−")
            in routes.locator("tbody tr").first.locator("td").all_text_contents()
        )
        assert "not a forecast" in trade.text_content()
