"""Every control of the sample's page, worked in Chromium, with what is drawn set against the tables."""

import re

import pytest
from pytest import approx

from tests.support.browser import PHONE, cells, drawn, figure, opened, settled, show

WEEK, YEAR_AGO = "2015-08-21", "2014-08-22"
PAST_YEAR = f"BETWEEN '{YEAR_AGO}' AND '{WEEK}'"
GLYCOL = "margin = 'glycol_us' AND route = 'light_naphtha' AND terms = 'export'"
PROPYLENE = "product = 'propylene' AND region = 'europe'"


@pytest.fixture(scope="module")
def page(browser, sample):
    with opened(browser, sample.page) as page:
        yield page


def show_glycol(page, unit="USD/t", span="week", range="year"):
    show(
        page,
        "margins",
        margin="glycol_us",
        route="light_naphtha",
        terms="export",
        unit=unit,
        span=span,
        range=range,
    )


def show_propylene(page, **choices):
    unset = {"basis": "available", "owner": "", "earlier": "", "carbon": "without"}
    show(page, "curves", product="propylene", region="europe", **unset | choices)


def assert_series(trace, rows):
    assert rows
    assert dict(zip(trace["x"], trace["y"], strict=True)) == approx(
        {str(day): y for day, y in rows}, abs=1e-3
    )


def column(rows, position=0):
    return approx([row[position] for row in rows], abs=1e-3)


def test_the_overview_has_each_margin_with_its_moves(page, sample):
    show(page, "overview")
    assert (
        page.locator("#standings tbody tr:visible").count()
        == sample.rows("SELECT count(DISTINCT margin) FROM margins")[0][0]
    )
    page.check("#every-line")
    dates = {"month": ("2015-07-01", "2015-06-01", "2014-07-01")}
    lines = sample.rows("SELECT DISTINCT concat_ws('/', margin, route, terms), period FROM margins")
    values = {
        (k, str(d)): v
        for k, d, v in sample.rows(
            "SELECT concat_ws('/', margin, route, terms), date, variable_margin FROM margins"
        )
    }
    assert page.locator("#standings tbody tr:visible").count() == len(lines)
    for key, period in lines:
        now, before, year_ago = (
            values[key, day] for day in dates.get(period, (WEEK, "2015-08-14", YEAR_AGO))
        )
        shown = page.locator(f'tr[data-key="{key}"] td.figure').all_inner_texts()
        assert [figure(text.replace("\n", "")) for text in shown] == approx(
            [now, now - before, now - year_ago], abs=0.0501
        )


def test_the_biggest_mover_is_the_largest_move_and_opens_its_margin(page, sample):
    [(margin, move)] = sample.rows(f"""
        SELECT margin, now.variable_margin - was.variable_margin AS move
        FROM margins now JOIN margins was USING (margin, route, terms)
        WHERE now.date = '{WEEK}' AND was.date = '2015-08-14' ORDER BY abs(move) DESC LIMIT 1
    """)
    show(page, "overview")
    mover = page.locator(".mover").first
    assert figure(mover.locator("strong").inner_text()) == approx(move, abs=0.0501)
    mover.click()
    settled(page)
    chosen = [page.input_value(f"#{control}") for control in ("margin", "route", "terms")]
    assert chosen[0] == margin and page.url.endswith("#margins?margin={}&route={}&terms={}".format(*chosen))


@pytest.mark.parametrize(("unit", "table"), [("USD/t", "margins"), ("USc/lb", "margins_quoted")])
def test_the_wedge_in_each_unit_over_the_past_year(page, sample, unit, table):
    show_glycol(page, unit)
    wedge, rows = drawn(page, "#wedge"), f"FROM {table} WHERE {GLYCOL} AND date {PAST_YEAR}"
    assert_series(wedge["Integrated margin"], sample.rows(f"SELECT date, variable_margin {rows}"))
    assert_series(wedge["Upstream margin"], sample.rows(f"SELECT date, upstream_margin {rows}"))


@pytest.mark.parametrize("span", ["month", "quarter", "year"])
def test_averages_stop_at_the_week(page, sample, span):
    show_glycol(page, "USc/lb", span, "all")
    rows = sample.rows(f"""
        SELECT date_trunc('{span}', date)::DATE, avg(variable_margin) FROM margins_quoted
        WHERE {GLYCOL} AND date <= '{WEEK}' GROUP BY ALL
    """)
    assert_series(drawn(page, "#wedge")["Integrated margin"], rows)
    assert figure(cells(page, "#margin-figures")[0][1]) == approx(max(rows)[1], abs=0.00501)


def test_the_first_quarter_of_the_past_year_is_averaged_whole(page, sample):
    show_glycol(page, span="quarter")
    line = drawn(page, "#wedge")["Integrated margin"]
    [(mean,)] = sample.rows(f"""
        SELECT variable_margin FROM margin_averages
        WHERE {GLYCOL} AND unit = 'USD/t' AND span = 'quarter' AND date = '2014-07-01'
    """)
    assert (line["x"][0], line["y"][0]) == ("2014-07-01", approx(mean, abs=1e-3))


def test_a_daily_margin_has_monthly_averages_and_its_fixed_costs(page, sample):
    show(page, "margins", margin="ethylene_us", route="ethane", span="day", range="year")
    chart, ethane = drawn(page, "#wedge"), f"margin = 'ethylene_us' AND route = 'ethane' AND date <= '{WEEK}'"
    rows = sample.rows(f"""
        SELECT date, variable_margin, fixed_cost, avg(variable_margin) OVER (PARTITION BY date_trunc('month', date))
        FROM margins WHERE {ethane} QUALIFY date {PAST_YEAR}
    """)
    for position, name in enumerate(["Variable margin", "Fixed costs", "Monthly average"], 1):
        assert_series(chart[name], [(row[0], row[position]) for row in rows])
    lines = sample.rows(f"SELECT line, value FROM margin_fixed_costs WHERE {ethane} AND date = '{WEEK}'")
    shown = [-figure(row[-1]) for row in cells(page, "#workings") if row[1] == "Fixed cost"]
    assert sorted(shown) == approx(sorted(value for _, value in lines), abs=0.0501)


def test_processes_within_a_region_and_one_process_across_regions(page, sample):
    show(page, "margins", margin="styrene_europe", route="posm", terms="contract", span="week", range="year")

    def rows(key):
        return sample.rows(
            f"SELECT date, variable_margin FROM margins "
            f"WHERE concat_ws('/', margin, route, terms) = '{key}' AND date {PAST_YEAR}"
        )

    processes, regions = drawn(page, "#processes"), drawn(page, "#regions")
    assert (len(processes), len(regions)) == (4, 4)
    assert_series(processes["Dehydrogenation, standalone"], rows("styrene_europe/dehydrogenation/contract"))
    assert_series(regions["Styrene, US · Contract"], rows("styrene_us/posm/contract"))
    assert_series(regions["Styrene, northeast Asia · Spot"], rows("styrene_ne_asia/posm/spot"))


def test_the_breakdown_has_each_stream_and_adds_up(page, sample):
    show_glycol(page)
    bars = drawn(page, "#breakdown")
    margin, streams = bars.pop("Variable margin"), f"FROM margin_streams WHERE {GLYCOL} AND date {PAST_YEAR}"
    assert_series(bars["Naphtha"], sample.rows(f"SELECT date, -value {streams} AND commodity = 'naphtha'"))
    assert_series(bars["Benzene"], sample.rows(f"SELECT date, value {streams} AND commodity = 'benzene'"))
    assert [sum(week) for week in zip(*(bar["y"] for bar in bars.values()), strict=True)] == approx(
        margin["y"], abs=0.01
    )


@pytest.mark.parametrize(
    ("by", "measure", "tolerance"), [("volume", "quantity", 0.01), ("value", "value", 1e-6)]
)
def test_flows_balance(page, sample, by, measure, tolerance):
    show_glycol(page)
    show(page, "margins", flows_by=by)
    flows = [
        (trace["name"], trace["meta"]) for trace in page.locator("#flows").evaluate("chart => chart.data")
    ]
    inputs = {name: -size for name, size in flows if size < 0}
    [(naphtha,)] = sample.rows(
        f"SELECT {measure} FROM margin_streams WHERE {GLYCOL} AND date = '{WEEK}' AND commodity = 'naphtha'"
    )
    assert inputs["Naphtha"] == approx(naphtha)
    assert sum(inputs.values()) == approx(sum(size for _, size in flows if size > 0), rel=tolerance)


def test_comparisons_over_the_whole_history(page, sample):
    show(page, "comparisons", comparison_range="all")
    name = "glycol_export_less_contract_ethane"
    rows = sample.rows(
        f"SELECT week, value FROM margin_comparisons WHERE comparison = '{name}' AND week <= '{WEEK}'"
    )
    assert_series(drawn(page, f"#comparisons-view [data-comparison={name}] .chart")[""], rows)


@pytest.mark.parametrize("basis", ["nameplate", "available"])
def test_a_curve_and_its_window(page, sample, basis):
    show_propylene(page, basis=basis)
    chart, this = drawn(page, "#curve"), f"{PROPYLENE} AND basis = '{basis}' AND week = '{WEEK}'"
    [(demand, byproduct, marginal, *levels)] = sample.rows(
        f"SELECT demand, byproduct_supply, marginal_plant, price_floor, price, price_ceiling FROM price_windows WHERE {this}"
    )
    rows = sample.rows(f"""
        SELECT capacity / 1000, ({byproduct} + capacity_before + capacity / 2) / 1000, variable_cost, fixed_cost, total_cost
        FROM cost_curves WHERE {this} ORDER BY rank
    """)
    bars = chart["Variable cost"]
    assert [bars["width"], bars["x"], bars["y"], chart["Fixed cost"]["y"], chart["Total cost"]["y"][::2]] == [
        column(rows, n) for n in range(5)
    ]
    assert [chart[name]["y"][0] for name in ("Floor", "Price", "Ceiling")] == approx(levels)
    layout = page.locator("#curve").evaluate("chart => chart.layout")
    assert layout["shapes"][0]["x0"] == approx(demand / 1000)
    assert (
        sample.rows(f"SELECT name FROM plants WHERE plant = '{marginal}'")[0][0]
        in layout["annotations"][0]["text"]
    )


def test_a_negative_cost_hangs_below_the_axis_and_its_fixed_cost_stands_on_it(page):
    show_propylene(page)
    assert drawn(page, "#curve")["Variable cost"]["y"][0] < 0
    variable, fixed = (
        page.locator("#curve .trace.bars").nth(n).locator(".point").first.bounding_box() for n in (0, 1)
    )
    axis = page.locator("#curve .yzl").bounding_box()["y"]
    assert (variable["y"], fixed["y"] + fixed["height"]) == approx((axis, axis), abs=2.5)


def test_hovering_names_the_plant_up_to_the_edges_of_its_bar(page, sample):
    show_propylene(page)
    [(rank, name, owner)] = sample.rows(f"""
        SELECT rank, name, owner FROM cost_curves c JOIN plants USING (plant)
        WHERE product = 'propylene' AND c.region = 'europe' AND basis = 'available' AND week = '{WEEK}'
        ORDER BY c.capacity DESC LIMIT 1
    """)
    page.locator("#curve").scroll_into_view_if_needed()
    bar = page.locator("#curve .trace.bars").nth(1).locator(".point").nth(rank - 1).bounding_box()
    for x in (bar["x"] + 3, bar["x"] + bar["width"] - 3):
        page.mouse.move(0, 0)
        page.wait_for_selector("#curve .hovertext", state="detached")
        page.mouse.move(x, bar["y"] + 2)
        assert page.locator("#curve .hovertext").text_content().startswith(f"{name}{owner}")


def test_highlighting_an_owner_and_overlaying_a_week(page, sample):
    curve = "FROM cost_curves c JOIN (SELECT DISTINCT plant, owner FROM plants) USING (plant)"
    curve += f" WHERE {PROPYLENE} AND basis = 'available'"
    owners = [owner for (owner,) in sample.rows(f"SELECT owner {curve} AND week = '{WEEK}' ORDER BY rank")]
    show_propylene(page, owner=owners[3], earlier=YEAR_AGO)
    chart = drawn(page, "#curve")
    colours = chart["Variable cost"]["marker"]["color"]
    assert [colour == colours[3] for colour in colours] == [owner == owners[3] for owner in owners]
    then = sample.rows(f"SELECT total_cost {curve} AND week = '{YEAR_AGO}' ORDER BY rank")
    assert chart["22 Aug 2014"]["y"][::2] == column(then)


def test_counting_carbon_reranks_the_curve_and_moves_its_floor(page, sample):
    show_propylene(page, carbon="with")
    this = f"{PROPYLENE} AND basis = 'available' AND week = '{WEEK}'"
    rows = sample.rows(f"""
        SELECT cost_with_carbon, carbon_cost, sum(capacity) OVER (ORDER BY cost_with_carbon, plant)
        FROM cost_curves JOIN plant_carbon USING (week, product, plant, region) WHERE {this} ORDER BY 1, plant
    """)
    [(wanted,)] = sample.rows(f"SELECT demand - byproduct_supply FROM price_windows WHERE {this}")
    chart = drawn(page, "#curve")
    assert [chart["Total cost"]["y"][::2], chart["Carbon cost"]["y"]] == [column(rows, 0), column(rows, 1)]
    assert chart["Floor"]["y"][0] == approx(next(cost for cost, _, supply in rows if supply >= wanted))


def test_the_windows_history(page, sample):
    show_propylene(page, window_range="all")
    chart = drawn(page, "#window")
    for name, figure_name in {"Floor": "price_floor", "Ceiling": "price_ceiling", "Price": "price"}.items():
        sql = f"SELECT week, {figure_name} FROM price_windows WHERE {PROPYLENE} AND basis = 'available' AND week <= '{WEEK}'"
        assert_series(chart[name], sample.rows(sql))


def test_plants_at_risk(page, sample):
    [(product, region)] = sample.rows(
        f"SELECT product, region FROM plant_margins WHERE week = '{WEEK}' AND cash_margin < 0 "
        "GROUP BY ALL ORDER BY count(*) DESC, 1, 2 LIMIT 1"
    )
    show(page, "risk", risk_product=product, risk_region=region)
    this = f"product = '{product}' AND region = '{region}'"
    rows = sample.rows(
        f"SELECT cash_margin, weeks_below_cash_cost, nameplate FROM plants_at_risk "
        f"WHERE {this} AND week = '{WEEK}' ORDER BY 1, plant"
    )
    losing = [row for row in rows if row[0] < 0]
    assert drawn(page, "#risk-margins")[""]["y"][::-1] == column(rows)
    assert [figure(row[6]) for row in cells(page, "#risk-plants")] == column(losing, 1)
    under_water = approx(sum(row[2] for row in losing) / 1000, abs=0.051 * len(losing))
    assert figure(cells(page, "#risk-regions")[0][2]) == under_water
    assert sum(figure(row[2]) for row in cells(page, "#risk-owners")) == under_water
    shares = (
        "SELECT week, 100 * sum(below_cash_cost) / sum(capacity) FROM capacity_at_risk "
        f"WHERE {this} AND week <= '{WEEK}' GROUP BY week"
    )
    past_year = sample.rows(f"{shares} HAVING week {PAST_YEAR}")
    assert_series(drawn(page, "#risk-history")["Below cash cost"], past_year)
    show(page, "risk", risk_product=product, risk_region=region, risk_range="all")
    assert len(sample.rows(shares)) > len(past_year)
    assert_series(drawn(page, "#risk-history")["Below cash cost"], sample.rows(shares))


def test_a_phone_shows_one_view_at_a_time_within_its_width(browser, sample):
    with opened(browser, sample.page, PHONE) as page:
        for view in page.locator("nav a").evaluate_all("tabs => tabs.map(tab => tab.hash.slice(1))"):
            show(page, view)
            assert page.locator(".view:visible").count() == 1
            assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], view


def test_printing_draws_every_view_to_the_papers_width(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    widths = page.locator(".chart:visible").evaluate_all("charts => charts.map(chart => chart.layout.width)")
    assert page.locator(".view:visible").count() == page.locator("nav a").count() and len(widths) > 15
    assert max(widths) < 186 / 25.4 * 96  # A4 less its margins
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator(".view:visible").count() == 1


def test_the_year_s_range_is_not_mistaken_for_the_cash_margin_s(sample):
    page = sample.page.read_text(encoding="utf-8")
    following = re.findall(r"the cash margin was [^ ]+ (.*?past year.*?)[.\d]", page)
    assert following and all("variable margin" in sentence for sentence in following)
