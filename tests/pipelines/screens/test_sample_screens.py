"""Margins, Curves, Company, Trade and Desk on the sample, against the commands."""

import csv
import io

import pytest

from tests.support.browser import LAPTOP, PHONE, figure
from tests.support.screens import shown_as

pytestmark = pytest.mark.slow

WEEK = "2014-07-11"
OWNER = "Alder (invented)"
VIEWS = ("margins", "curves", "what-if", "company", "trade", "desk")


def press(bench, chart, *keys):
    bench.page.focus(f"#{chart}")
    for key in keys:
        bench.page.keyboard.press(key)
    bench.drawn()


def test_margins_lead_from_a_point_to_its_quotes_and_from_two_to_a_bridge(bench, commands):
    bench.visit("margins", margin="polyethylene_ne_asia", span="week", range="all")
    key = [bench.page.input_value(f"#{part}") for part in ("margin", "route", "terms")]
    assert key[0] == "polyethylene_ne_asia"
    of_key = f"FROM margins WHERE [margin, route, terms] = {key} ORDER BY date"
    levels = commands.column(f"SELECT variable_margin {of_key}")
    assert bench.trace("wedge", "Integrated margin")["y"] == shown_as(levels, 2)

    press(bench, "wedge", "End", "ArrowLeft", "Enter", "Home", "Shift+Enter")
    total = next(row for row in bench.rows("workings") if row["Item"] == "Variable margin")
    assert [figure(total["USD/t of product"])] == shown_as([levels[-2]])
    start, *steps, end = bench.traces("bridge")[0]["x"]
    assert [start, start + sum(steps), end] == shown_as([levels[0], levels[-2], levels[-2]])

    bench.click("Trace to each quote's file and row")
    explained = commands.run("explain", "/".join(key), "--week", "2014-07-04", "--format", "csv")
    quotes = [row for row in csv.DictReader(io.StringIO(explained)) if row["row"]]
    traced = bench.text("#quotes")
    assert quotes
    assert [row for row in quotes if f"{row['file']}, row {row['row']}" not in traced] == []


def test_a_trace_that_is_refused_says_why_and_leaves_the_screen(bench):
    refusal = {"problems": [{"field": None, "message": "The archive is damaged."}]}
    with bench.page.route("**/api/workings?*", lambda route: route.fulfill(status=400, json=refusal)):
        bench.visit("margins", margin="glycol_us", trace="yes")
    assert bench.text("#quotes") == "The archive is damaged."
    assert bench.page.is_visible("#wedge")


def test_curves_follow_the_slider_an_overlay_and_a_plant(bench, commands):
    def costs(week):
        chosen = f"week = '{week}' AND product = 'ethylene' AND region = 'europe' AND basis = 'nameplate'"
        return commands.column(f"SELECT total_cost FROM cost_curves WHERE {chosen} ORDER BY rank")

    bench.visit("curves", product="ethylene", region="europe", basis="nameplate")
    assert bench.column("curve-plants", "Total") == shown_as(costs(WEEK))
    press(bench, "week-slider", "ArrowLeft", "ArrowLeft")
    bench.choose(earlier="2014-01-03")
    lines = [trace["y"][::2] for trace in bench.traces("curve") if trace["type"] == "scatter"]
    assert shown_as(costs("2014-06-27"), 2) in lines
    assert shown_as(costs("2014-01-03"), 2) in lines

    press(bench, "curve", "Home", "Enter")
    assert bench.trace("plant-costs", "Total cost")["y"][-3:-2] == shown_as(costs("2014-06-27")[:1], 2)
    for _ in ("the plant", "the overlay", "the drag"):
        bench.back()
    assert bench.column("curve-plants", "Total") == shown_as(costs(WEEK))


def test_a_plant_on_a_delivered_curve_opens_with_its_history_at_home(bench, commands):
    bench.visit("curves", product="styrene", region="to:rotterdam")
    press(bench, "curve", "Home", "Enter")
    assert bench.page.is_visible("#plant-ranks")
    plant = bench.saved_rows("curve")[0]["Id"]
    at_home = f"FROM cost_curves WHERE plant = '{plant}' AND product = 'styrene' AND basis = 'nameplate' ORDER BY week"
    assert bench.trace("plant-ranks", "Rank")["y"] == commands.column(f"SELECT rank {at_home}")
    assert "Delivered" not in bench.text("#plant-ranks-note")
    assert "Landed cost, USD/t" in bench.text("#plant-facts")


def test_company_narrows_to_an_owner_and_bridges_its_last_whole_quarter(bench, commands):
    bench.visit("company")
    owners = commands.rows("earnings", "--period", "2014-Q2")
    shown = {row["Owner"]: figure(row["Cash profit"]) for row in bench.rows("earned")}
    assert [shown[row["owner"]] for row in owners] == shown_as(row["cash_profit"] / 1e6 for row in owners)

    bench.click(OWNER, "link")
    quarters = commands.rows("earnings", "--owner", OWNER, "--from", "2014-01-03")
    saved = bench.saved_rows("earnings")
    assert [row["Quarter"] for row in saved] == ["Q1 2014", "Q2 2014", "Q3 2014 (part)"]
    assert bench.traces("earnings")[0]["y"] == pytest.approx([row["cash_profit"] / 1e6 for row in quarters])
    [moved] = commands.rows("earnings", "--owner", OWNER, "--period", "2014-Q2", "--vs", "2014-Q1")
    steps = ["before", "prices", "volumes", "fixed_costs", "entered", "left", "gaps", "after"]
    assert bench.traces("earnings-bridge")[0]["x"] == pytest.approx(
        [moved[s] / 1e6 for s in steps if moved[s]]
    )

    places = commands.rows("standings", "--owner", OWNER)
    in_june = sorted(
        (row for row in places if row["week"] == "2014-06-27"), key=lambda row: row["percentile"]
    )
    assert [row["Rank"] for row in bench.rows("places")] == [f"{r['rank']} of {r['plants']}" for r in in_june]
    assert "“Below the floor” is its region's" in bench.text("#company-view")
    assert "“Prices” is the change in variable margin" in bench.text("#company-view")
    cheapest = [row for row in places if all(row[key] == in_june[0][key] for key in ("plant", "product"))]
    assert bench.trace("place-history", "World")["y"] == pytest.approx(
        [r["world_percentile"] for r in cheapest]
    )

    bench.page.tap("#earnings", position={"x": 90, "y": 100})
    bench.drawn()
    assert [figure(bench.text("#company-headlines div:first-child strong"))] == shown_as(
        [quarters[0]["cash_profit"] / 1e6]
    )
    assert bench.page.input_value("#company-period") == "2014-Q1"


def test_trade_is_the_commands_and_says_that_it_is_no_forecast(bench, commands):
    week = ("--week", "2014-05-02")
    bench.visit("trade")
    bench.choose(trade_product="styrene", trade_week=week[1])
    assert bench.text("#not-a-forecast").startswith("This is not a forecast.")
    solved = commands.rows("trade", "styrene", *week)
    tonnes = sorted((flow["tonnes"] for flow in solved["flows"]), reverse=True)
    assert tonnes
    assert bench.traces("trade-flows")[0]["x"] == pytest.approx(tonnes)
    prices = [region["clearing_price"] for region in solved["regions"]]
    assert bench.trace("trade-prices", "Clearing price")["y"] == pytest.approx(prices)
    assert bench.column("trade-regions", "Clearing price") == shown_as(prices)

    routes = commands.rows("arbitrage", "styrene", *week)
    assert bench.column("routes", "Margin") == shown_as(route["margin"] for route in routes)
    assert [row["State"] == "Open" for row in bench.rows("routes")] == [route["open"] for route in routes]
    bench.click("Europe → Northeast Asia", "link")
    ends = ("--origin", "europe", "--destination", "northeast_asia")
    history = commands.rows("arbitrage", "styrene", *ends, "--from", "2014-01-03", "--to", week[1])
    assert bench.trace("route-history", "Margin")["y"] == pytest.approx([row["margin"] for row in history])

    bench.choose(switch="ethylene/europe")
    feeds = commands.rows("switch", "ethylene/europe", *week)
    assert bench.column("feeds", "Variable cost") == shown_as(row["variable_cost"] for row in feeds)
    assert "“Draws level at” is the reported price" in bench.text("#trade-view")
    assert "“Weeks open” is of the past 52" in bench.text("#trade-view")

    slide = bench.saved("trade-prices", "SVG").decode()
    wanted = ("Styrene: clearing and reported prices", "USD/t", "2 May 2014", "revision 1", "not a forecast")
    assert [words for words in wanted if words not in slide] == []
    assert bench.saved("trade-flows", "PNG").startswith(b"\x89PNG")


def test_desk_says_how_each_file_was_read(bench):
    bench.visit("desk")
    feeds = bench.server.desk / "feeds"
    read = {row["File"]: figure(row["Rows"]) for row in bench.rows("readings")}
    assert set(read) >= {f"feeds/{path.relative_to(feeds).as_posix()}" for path in feeds.glob("*/*.csv")}
    fixings = (feeds / "fx/invented_fx.csv").read_text().splitlines()
    assert read["feeds/fx/invented_fx.csv"] == len(fixings) - 1
    assert [(row["Kind"], row["Weeks added"]) for row in bench.rows("revisions")] == [("Backfill", "28")]


def test_every_screen_fits_a_phone_and_names_its_controls(bench):
    unnamed = """[...document.querySelectorAll("select, input, button")]
        .filter((each) => each.checkVisibility() && !(each.labels.length || each.ariaLabel || each.innerText))
        .map((each) => each.outerHTML)"""
    bench.page.set_viewport_size(PHONE)
    try:
        bench.visit("desk")
        for view in VIEWS:
            bench.page.tap(f'nav a[href^="#{view}"]')
            bench.drawn()
            assert not bench.page.is_visible(f"#{view}-view > .refusal")
            assert bench.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], view
            assert bench.page.evaluate(unnamed) == []
    finally:
        bench.page.set_viewport_size(LAPTOP)
