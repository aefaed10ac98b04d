"""The comparison page, in a browser."""

from datetime import UTC, date, datetime

from petromargin.assets.scenarios.running import run_scenario
from tests.support.browser import chromium, opened
from tests.support.desks import write_files
from tests.support.round_desk import csv, desk_files


def test_the_page_shows_who_gains_from_a_tariff_and_keeps_names_as_text(tmp_path):
    files = {path: content.replace(b"ningbo_pe", b"<i>ningbo</i>") for path, content in desk_files().items()}
    tariff = {"scenarios/s/feeds/duties/a.csv": csv("importer,commodity,rate CN,polyethylene,0.25")}
    weeks, now = (date(2024, 1, 5), date(2024, 1, 12)), datetime(2024, 1, 6, 12, tzinfo=UTC)
    run = run_scenario(write_files(tmp_path, files | tariff), "s", *weeks, now=now)
    with chromium() as browser, opened(browser, run.page) as page:

        def cells(table, row):
            return page.locator(f"#{table} tbody tr").nth(row).locator("td").all_inner_texts()

        assert cells("delivered-table", 1)[:4] == ["<i>ningbo</i>", "CN", "3 → 2", "+1"]
        assert cells("delivered-table", 2)[4:9] == ["940.0", "30.0", "242.5", "1,212.5", "+194.0"]
        assert "Gaining most: CN +1.0. Losing most: KR −1.0." in page.inner_text("#delivered-summary")
        assert cells("margin-table", 0)[:4] == ["Ethylene: naphtha, spot", "250.0", "250.0", "0.0"]
        assert "Forward view" in page.inner_text(".banner.scenario")
        assert page.locator(".chart .main-svg .trace").count() == 2 * 4  # both sides, in each chart
