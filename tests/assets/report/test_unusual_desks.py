"""The page on the smallest desks, on the largest, and where users' text looks like markup."""

import csv
import io
from datetime import UTC, date, datetime

import openpyxl
import pytest
from pytest import approx

from petromargin.assets.desk.opening import open_revision
from petromargin.assets.publishing.request import Request, RunKind
from petromargin.assets.report import write_release
from petromargin.assets.scenarios.running import run_scenario
from tests.support.browser import cells, drawn, opened, saved, show
from tests.support.desks import write_files
from tests.support.releases import (
    CURVES,
    MARGIN,
    ONE_MARGIN,
    PLANTS_ONLY,
    PRICES,
    QUOTES,
    published,
    sheet_rows,
)
from tests.support.runs import release

pytestmark = pytest.mark.slow

WEEK = date(2024, 1, 26)
MARKUP = "=1+1 </script><b>&amp;</b><img src=x onerror=alert(1)><a href='#x'>%{y}</a>"


def page_of(root, files):
    return write_release(root, published(root, files), WEEK)[0]


def views(page):
    return page.locator("nav a").all_inner_texts()


def test_one_margin_and_its_wedge(browser, tmp_path):
    with opened(browser, page_of(tmp_path, ONE_MARGIN)) as page:
        assert views(page) == ["Overview", "Margins", "Commentary", "Notes"]
        show(page, "margins")
        wedge = drawn(page, "#wedge")
    # A profit on both; a loss that leaves yellow; a loss that leaves none; a profit on an upstream loss.
    yellow, blue, red = (wedge[name] for name in ("Upstream margin", "Standalone margin", "Standalone loss"))
    assert yellow["y"] == red["base"] == [200, 200, 50, -20]
    assert blue["base"] == [200, 200, 50, 0]
    assert (blue["y"], red["y"]) == ([100, None, None, 60], [None, -50, -150, None])
    assert wedge["Integrated margin"]["y"] == [300, 150, -100, 40]


def test_a_missing_week_breaks_the_line_and_is_not_zero(browser, tmp_path):
    model = PRICES.replace("max_carry_days = 7", "max_carry_days = 0")
    files = ONE_MARGIN | {
        "model/prices.toml": model,
        "feeds/prices/quotes.csv": QUOTES.replace("19,500", "19,"),
    }
    with opened(browser, page_of(tmp_path, files)) as page:
        assert cells(page, "#standings table")[0][2:] == ["40.0", "–", "–"]
        show(page, "margins")
        assert drawn(page, "#wedge")["Integrated margin"]["y"] == [300, 150, None, 40]


def test_a_margin_whose_figures_stopped_over_a_year_ago(browser, tmp_path):
    revision = published(tmp_path, ONE_MARGIN, last="2025-06-06")
    with opened(browser, write_release(tmp_path, revision, date(2025, 6, 6))[0]) as page:
        assert "no figure" in page.inner_text("#standings") and "Missing" in page.inner_text("#status")
        show(page, "margins")
        assert page.inner_text("#wedge-empty") == "No figures in this range."
        assert (
            page.inner_text("#margin-sentences")
            == "There is no figure for this week; the last was in the week to 2 February 2024."
        )


def test_plants_and_no_margins(browser, tmp_path):
    with opened(browser, page_of(tmp_path, PLANTS_ONLY)) as page:
        assert views(page) == [
            "Overview",
            "Cost curves",
            "Plants at risk",
            "Earnings",
            "World trade",
            "Commentary",
            "Notes",
        ]
        page.click("#floors a")
        page.wait_for_selector("#curves-view.shown")
        assert drawn(page, "#curve")["Variable cost"]["width"] == approx([7, 14])
        assert not page.locator("#carbon").is_visible()
        assert page.inner_text("#curve-sentences") == (  # 1.2 × 600 + 50, and 1.2 × 500 + 50 the week before
            "2 plants have 21.0 kt a week of available capacity, at total costs from 770.0 to 770.0 USD/t. "
            "At demand of 14.0 kt, south sets the floor at 770.0 USD/t, up 120.0 on the week. "
            "The price, 700.0 USD/t, is 70.0 below the floor."
        )


def test_a_curve_with_no_demand_figures(browser, tmp_path):
    files = {path: text for path, text in PLANTS_ONLY.items() if "supply_demand" not in path}
    with opened(browser, page_of(tmp_path, files)) as page:
        show(page, "curves")
        assert "Floor" not in drawn(page, "#curve") and not page.locator("#window").is_visible()


def test_a_desk_that_ranks_with_carbon_can_leave_it_out(browser, tmp_path):
    files = PLANTS_ONLY | {
        "model/prices.toml": PRICES.replace('source = "A textbook"', "emissions = 0.5"),
        "model/curves.toml": CURVES + "with_carbon = true\n[carbon.KR]\nprice = 60\n",
    }
    with opened(browser, page_of(tmp_path, files)) as page:
        show(page, "curves")
        chart = drawn(page, "#curve")
        assert [
            chart[name]["y"][0] for name in ("Variable cost", "Fixed cost", "Carbon cost", "Floor")
        ] == approx([720, 50, 30, 800])
        show(page, "curves", carbon="without")
        chart = drawn(page, "#curve")
        assert "Carbon cost" not in chart and chart["Floor"]["y"][0] == approx(770)


def test_five_thousand_plants(browser, tmp_path):
    plants = "".join(f"p{n},owner {n % 300},site {n},KR,pdh,{100_000 + n}\n" for n in range(5000))
    files = PLANTS_ONLY | {
        "feeds/capacity/plants.csv": "plant,owner,site,country,process,capacity\n" + plants
    }
    with opened(browser, page_of(tmp_path, files)) as page:
        show(page, "curves")
        assert page.locator("#curve .trace.bars").first.locator(".point").count() == 5000
        show(page, "risk")
        assert "5,000 of 5,000" in page.inner_text("#risk-facts")


def test_a_scenario_is_labelled_and_stays_out_of_releases(browser, tmp_path):
    published(tmp_path, ONE_MARGIN)
    write_files(tmp_path, {"commentary/2024-02-02.md": "About the real week"})
    friday, now = date(2024, 2, 2), datetime(2024, 1, 30, tzinfo=UTC)
    run_scenario(tmp_path, "dear", WEEK, friday, ["polymer=+10%"], now=now)
    path, workbook = write_release(tmp_path, open_revision(tmp_path, scenario="dear"), friday)
    assert (
        path.parent == tmp_path / "scenarios" / "dear" / "2024-02-02" and not (tmp_path / "releases").exists()
    )
    with opened(browser, path) as page:
        assert "Scenario" in page.inner_text(".banner") and "after 26 January 2024" in page.inner_text(
            ".banner"
        )
        assert page.inner_text("h1") == "Forward week to 2 February 2024"
        assert "real week" not in page.inner_text("main")
        show(page, "margins")
        assert drawn(page, "#wedge")["Integrated margin"]["y"][0] == approx(1.1 * 760 - 720)
        assert "Forward weeks" in page.locator("#margins-view .key").first.inner_text()
    assert "Scenario, not published" in sheet_rows(workbook)["Margins"][0][0]


def test_a_scenario_counts_weeks_under_water_on_from_the_published_ones(browser, tmp_path):
    """Each plant costs 1.2 × propane + 50: 650 against a price of 640, and then 770 against 700."""
    quotes = QUOTES.replace("12,500,800", "12,500,640").replace("19,500,650", "19,500,640")
    published(tmp_path, PLANTS_ONLY | {"feeds/prices/quotes.csv": quotes})
    run_scenario(tmp_path, "dear", WEEK, WEEK, ["propane=+10%"])
    path, _ = write_release(tmp_path, open_revision(tmp_path, scenario="dear"), WEEK)
    with opened(browser, path, address="#risk") as page:
        assert [row[6:] for row in cells(page, "#risk-plants")] == [["3", "1"]] * 2


def test_a_mover_that_rests_on_a_carried_price_is_marked(browser, tmp_path):
    quotes = QUOTES.replace("26,600", "26,")
    with opened(browser, page_of(tmp_path, ONE_MARGIN | {"feeds/prices/quotes.csv": quotes})) as page:
        assert page.inner_text(".mover .tag") == "carried price"


def test_a_restatement_has_names_and_units(browser, tmp_path):
    """A cent a pound is 22.046 USD/t."""
    model = PRICES.replace(
        'propane = { commodity = "propane", unit = "USD/t"',
        'propane = { label = "Propane, Ulsan", commodity = "propane", unit = "USc/lb"',
    )
    quotes = QUOTES.replace(",500,", ",25,").replace("26,600", "26,26")
    published(tmp_path, ONE_MARGIN | {"model/prices.toml": model, "feeds/prices/quotes.csv": quotes})
    write_files(tmp_path, {"fix.csv": "date,series,value\n2024-01-26,propane,27\n"})
    release(
        tmp_path, Request(RunKind.CORRECTION, correction=tmp_path / "fix.csv", reason="Mistyped", accept=True)
    )
    with opened(browser, write_release(tmp_path, open_revision(tmp_path), WEEK)[0], address="#notes") as page:
        assert (
            page.inner_text(".restatement li") == "Propane, Ulsan, as quoted for 26 Jan 2024: 26 → 27 USc/lb"
        )
        assert cells(page, ".restatement table") == [
            [
                "Variable margin",
                "Polymer, Asia · PDH · Spot",
                "Week to 26 Jan 2024",
                "72.16",
                "45.70",
                "−26.46",
                "USD/t",
            ],
            ["Price", "Propane, Ulsan", "Week to 26 Jan 2024", "573.20", "595.25", "+22.05", "USD/t"],
        ]


def test_the_workbook_s_charts_draw_on_its_cells(tmp_path):
    files = PLANTS_ONLY | {"model/margin.toml": MARGIN.replace("Polymer, Asia", "Sheet!A1")}
    book = openpyxl.load_workbook(write_release(tmp_path, published(tmp_path, files), WEEK)[1])

    def values(reference):
        sheet, _, area = reference.numRef.f.partition("!")
        return [cell.value for (cell,) in book[sheet.strip("'")][area]]

    margin, curve = book["Charts"]._charts
    assert margin.title.tx.strRef is None and values(margin.series[0].yVal) == [40, -100, 150, 300]
    assert [values(curve.series[0].xVal), values(curve.series[0].yVal)] == [
        approx([0, 7, 7, 21]),
        approx([770] * 4),
    ]


def test_markup_and_formulas_stay_text(browser, tmp_path):
    plants = io.StringIO()
    csv.writer(plants).writerows(
        [
            ["plant", "name", "owner", "site", "country", "process", "capacity"],
            ["p", MARKUP, MARKUP, "<r>&</r>", "KR", "pdh", 1e6],
        ]
    )
    commentary = f"# Title\n\n**Bold** {MARKUP}\n\n[bad](javascript:alert(1)) [good](https://example.com) ![p](https://example.com/p.png)"
    files = PLANTS_ONLY | {
        "model/prices.toml": PRICES.replace("propane = {}", f'propane = {{ label = "{MARKUP}" }}'),
        "model/margin.toml": MARGIN.replace("Polymer, Asia", MARKUP),
        "feeds/capacity/plants.csv": plants.getvalue(),
        "commentary/2024-01-26.md": commentary,
        "fix.csv": "date,series,value\n2024-01-26,propane,610\n",
    }
    published(tmp_path, files)
    release(tmp_path, Request(RunKind.CORRECTION, correction=tmp_path / "fix.csv", reason=MARKUP))
    path, workbook = write_release(tmp_path, open_revision(tmp_path), WEEK)
    with opened(browser, path) as page:
        assert MARKUP in page.inner_text("#status") and MARKUP in page.inner_text("#standings")
        assert page.inner_text("#analyst strong") == "Bold" and "</script><b>" in page.inner_text("#analyst")
        assert {link.get_attribute("href")[:19] for link in page.locator("#analyst a").all()} == {
            "https://example.com"
        }
        show(page, "margins")
        assert MARKUP in page.locator("#flows").text_content()
        page.locator("#breakdown").hover()
        assert MARKUP in page.locator("#breakdown .hoverlayer .legend").text_content()
        for view, chart in (("curves", "#curve"), ("risk", "#risk-margins")):
            show(page, view, **({"owner": MARKUP} if view == "curves" else {}))
            page.locator(chart).hover()
            assert page.locator(f"{chart} .hovertext").text_content().startswith(MARKUP * 2 + "<r>&</r>")
        [_, row] = csv.reader(io.StringIO(saved(page, "#risk-margins", "csv").decode("utf-8-sig")))
        assert row[0] == f"'{MARKUP}" and row[1].startswith("-")
        assert b"<img" not in (slide := saved(page, "#risk-margins", "svg")) and b"<a " not in slide
        assert page.locator("main img, main script, main svg a").count() == 0
    every_cell = [cell for sheet in openpyxl.load_workbook(workbook) for row in sheet for cell in row]
    assert not [cell for cell in every_cell if cell.data_type == "f" or cell.hyperlink]
    assert {MARKUP, "<r>&</r>"} <= {cell.value for cell in every_cell}
