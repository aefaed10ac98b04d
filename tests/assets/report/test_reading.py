"""The sample's page as a reader uses it: addresses, printing, saving, keys and touch."""

import csv
import io
import re
import struct
from xml.etree import ElementTree

import pytest
from pytest import approx

from tests.support.browser import PHONE, cells, drawn, figure, opened, saved, settled, show, visit

pytestmark = pytest.mark.slow

WEEK, YEAR_AGO = "2015-08-21", "2014-08-22"
GLYCOL = {"margin": "glycol_us", "route": "light_naphtha", "terms": "export"}
ETHYLENE = {"margin": "ethylene_us", "route": "ethane"}
PROPYLENE = {"product": "propylene", "region": "europe", "basis": "available"}


def where(choices):
    return " AND ".join(f"{name} = '{value}'" for name, value in choices.items())


def facts(page, id):
    return dict(
        page.locator(f"#{id} > div").evaluate_all(
            "all => all.map(x => [...x.children].map(y => y.textContent))"
        )
    )


@pytest.fixture(scope="module")
def page(browser, sample):
    with opened(browser, sample.page) as page:
        yield page


def test_an_address_restores_its_view_and_back_undoes_each_choice(page):
    visit(page, "margins", **GLYCOL | {"terms": "contract"})
    show(page, "margins", **GLYCOL, range="all")
    page.fill("#range-from", "2015-03-01")
    page.fill("#range-to", "2015-03-31")
    settled(page)
    page.reload()
    settled(page)
    assert [page.input_value(f"#{name}") for name in GLYCOL] == list(GLYCOL.values())
    assert drawn(page, "#wedge")["Integrated margin"]["x"] == [
        "2015-03-06", "2015-03-13", "2015-03-20", "2015-03-27", "2015-04-03",
    ]  # fmt: skip
    for _ in range(2):
        page.go_back()
    settled(page)
    assert (
        page.input_value("#range") == "all"
        and drawn(page, "#wedge")["Integrated margin"]["x"][0] == "2014-01-03"
    )


def test_an_address_that_makes_no_sense_gives_the_usual_view(page):
    visit(page, "margins")
    usual = page.inner_text("#wedge-title")
    visit(page, "margins", **GLYCOL)
    visit(
        page,
        "margins",
        margin="nothing",
        span="aeon",
        at="2015-13-45",
        range="constructor",
        **{"with": ",,x"},
    )
    assert page.inner_text("#wedge-title") == usual and not page.locator(".refusal:visible").count()


def test_a_floor_s_link_opens_that_floor_whatever_was_chosen_before(page):
    visit(page, "curves", **PROPYLENE | {"basis": "nameplate"})
    show(page, "overview")
    link = page.locator('#floors a[href*="propylene"][href*="europe"]').first
    floor = link.inner_text()
    link.click()
    settled(page)
    assert page.input_value("#basis") == "available" and facts(page, "curve-facts")["Floor"] == floor


def test_printing_has_the_ribbons_the_outputs_and_the_figures(page):
    visit(page, "margins", **GLYCOL, span="month")
    page.emulate_media(media="print")
    # Read in the same turn as the event, as a printer does: nothing that is animated has come yet.
    printed = page.evaluate("""async () => {
        dispatchEvent(new Event("beforeprint"));
        while (document.body.ariaBusy) await null;
        const chart = document.getElementById("flows").getBoundingClientRect();
        const boxes = (selector) => [...document.querySelectorAll(selector)].map((part) => part.getBoundingClientRect());
        return {
            ribbons: boxes("#flows .js-fill").filter((box) => box.width > 100 && box.right <= chart.right).length,
            labels: [...document.querySelectorAll("#flows .annotation")].map((label) => label.textContent),
            rows: boxes("#margin-figures tbody tr").filter((box) => box.height).length,
        };
    }""")
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert printed["ribbons"] == len(printed["labels"]) > 5 and printed["rows"] == 13
    assert "Ethylene glycol 1.000 t" in printed["labels"]


def test_a_month_has_its_own_cash_margin_and_fixed_costs(page, sample):
    visit(page, "margins", **ETHYLENE, span="month", at="2015-06-01")
    june = f"{where(ETHYLENE)} AND date BETWEEN '2015-06-01' AND '2015-06-30'"
    [(cash,)] = sample.rows(f"SELECT avg(cash_margin) FROM margins WHERE {june}")
    lines = sample.rows(f"SELECT avg(value) FROM margin_fixed_costs WHERE {june} GROUP BY line ORDER BY 1")
    workings = cells(page, "#workings")
    assert sorted(-figure(row[-1]) for row in workings if row[1] == "Fixed cost") == approx(
        [v for (v,) in lines], abs=0.05
    )
    line = drawn(page, "#wedge")["Cash margin"]
    shown = [
        figure(workings[-1][-1]),
        figure(facts(page, "margin-facts")["Cash margin"]),
        line["y"][line["x"].index("2015-06-01")],
    ]
    assert shown == approx([cash] * 3, abs=0.05)


def test_cents_a_pound_throughout_and_a_loss_that_can_be_seen(page, sample):
    [(lost, loss)] = sample.rows(f"""
        SELECT date, variable_margin - upstream_margin FROM margins_quoted
        WHERE {where(GLYCOL)} AND date <= '{WEEK}' ORDER BY 2 LIMIT 1
    """)
    visit(page, "margins", **GLYCOL, unit="USc/lb", range="all", at=str(lost))
    text = page.evaluate("""() => {
        const view = document.getElementById("margins-view").cloneNode(true);
        for (const part of view.querySelectorAll("select, .peers, .unseen")) part.remove();
        return view.textContent;
    }""")
    assert "USD/t" not in text and "USc/lb" in page.inner_text("#margin-sentences")
    [(price,)] = sample.rows(
        f"SELECT works_price FROM margin_streams WHERE {where(GLYCOL)} AND date = '{lost}' AND role = 'product'"
    )
    assert figure(cells(page, "#workings")[0][-3]) == approx(price * 100 * 0.45359237 / 1000, abs=0.005)
    strip = drawn(page, "#wedge")["Standalone"]
    assert strip["yaxis"] == "y2" and strip["y"][strip["x"].index(str(lost))] == approx(loss, abs=1e-3)
    assert facts(page, "margin-facts")["Standalone"] == f"{loss:.2f}".replace("-", "−")


def test_spot_and_contract_share_a_chart_and_any_margin_can_join_them(page, sample):
    visit(page, "margins", **GLYCOL)
    page.select_option("#add-margin", "styrene_us/posm/contract")
    settled(page)
    keys = [
        *(f"glycol_us/light_naphtha/{terms}" for terms in ("export", "contract")),
        "styrene_us/posm/contract",
    ]
    sql = f"SELECT variable_margin FROM margins WHERE date = '{WEEK}' AND concat_ws('/', margin, route, terms) = '{{}}'"
    assert [line["y"][-1] for line in drawn(page, "#beside").values()] == approx(
        [sample.rows(sql.format(key))[0][0] for key in keys], abs=1e-3
    )


def test_a_mover_s_causes_add_up_to_its_headline(page):
    visit(page, "overview")
    movers = page.locator('.mover[href^="#margins"]').all()
    assert len(movers) == 3
    for mover in movers:
        causes = [figure(text) for text in mover.locator(".driver .figure").all_inner_texts()]
        assert sum(causes) == approx(
            figure(mover.locator("strong").inner_text()), abs=0.05 * (len(causes) + 1)
        )


def test_a_quarter_that_is_not_over_says_so_and_one_that_is_does_not(page):
    visit(page, "margins", **GLYCOL, span="quarter")
    assert [row[0] for row in cells(page, "#margin-figures")[:2]] == ["Q3 2015 to date", "Q2 2015"]
    assert page.locator("#wedge .xtick").last.text_content() == "Q3 2015to date"
    visit(page, "margins", margin="ethylene_europe", span="month")
    assert cells(page, "#margin-figures")[0][0] == "Jul 2015"


def test_a_point_picked_by_keyboard_gives_a_bridge_to_the_latest_that_adds_up(page, sample):
    visit(page, "margins", **GLYCOL)
    page.focus("#wedge")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            settled(page)

    press("End", "ArrowLeft", "Enter", "Home", "Shift+Enter")
    assert page.inner_text("#workings-title") == "Workings: Week to 14 Aug 2015"
    sql = f"WHERE {where(GLYCOL)} AND date IN ('{YEAR_AGO}', '2015-08-21')"
    (start,), (end,) = sample.rows(f"SELECT variable_margin FROM margins {sql} ORDER BY date")
    (was,), (now,) = sample.rows(
        f"SELECT value FROM margin_streams {sql} AND commodity = 'naphtha' ORDER BY date"
    )
    _, first, *steps, change, last = csv.reader(
        io.StringIO(saved(page, "#bridge", "csv").decode("utf-8-sig"))
    )
    assert last[0] == "Week to 21 Aug 2015"
    assert [float(row[1]) for row in (first, change, last)] == approx([start, end - start, end], abs=1e-3)
    assert float(dict(steps)["Naphtha"]) == approx(was - now, abs=1e-3)
    assert sum(float(effect) for _, effect in steps) == approx(end - start, abs=0.01)

    visit(page, "margins", margin="ethylene_us", span="day", range="all", vs="2014-01-06")
    assert "no bridge from as early as 6 Jan 2014" in page.inner_text("#bridge-empty")
    show(page, "margins", span="week")
    assert page.is_visible("#bridge")


def test_a_chart_saves_as_a_slide_and_as_its_figures(page, sample):
    visit(page, "curves", **PROPYLENE)
    words = " ".join(ElementTree.fromstring(saved(page, "#curve", "svg")).itertext())
    for part in (
        "Propylene · Europe",
        "USD/t",
        "21 Aug 2015",
        "Source: petromargin, revision 1. Invented data",
        "Floor",
    ):
        assert part in words
    assert struct.unpack_from(">x3s12x2I", saved(page, "#curve", "png")) == (b"PNG", 2560, 1440)
    rows = list(csv.DictReader(io.StringIO(saved(page, "#curve", "csv").decode("utf-8-sig"))))
    costs = sample.rows(
        f"SELECT plant, total_cost FROM cost_curves WHERE {where(PROPYLENE)} AND week = '{WEEK}'"
    )
    assert {row["Id"]: float(row["Total cost (USD/t)"]) for row in rows} == approx(dict(costs), abs=1e-3)


def test_an_overlay_has_its_figures_and_its_floor(page, sample):
    visit(page, "curves", **PROPYLENE, overlay=YEAR_AGO)
    then = f"{where(PROPYLENE)} AND week = '{YEAR_AGO}'"
    [(floor,)] = sample.rows(f"SELECT price_floor FROM price_windows WHERE {then}")
    assert figure(facts(page, "overlay-facts")["Floor"]) == approx(floor, abs=0.05)
    assert drawn(page, "#curve")["Floor, 22 Aug 2014"]["y"][0] == approx(floor)
    named = "cost_curves JOIN (SELECT DISTINCT plant, name FROM plants) USING (plant)"
    costs = dict(sample.rows(f"SELECT name, total_cost FROM {named} WHERE {then}"))
    shown = {
        row[1].removesuffix(" part down"): figure(row[-2])
        for row in cells(page, "#curve-plants")
        if row[-2] != "–"
    }
    assert len(shown) > 10 and shown == approx({name: costs[name] for name in shown}, abs=0.05)


def test_the_world_s_curve_in_a_week_dragged_to_coloured_and_sorted(page, sample):
    visit(page, "curves", product="ethylene", region="world", colour="feed")
    page.focus("#week-slider")
    page.keyboard.press("ArrowLeft")
    settled(page)
    rows = sample.rows("""
        SELECT total_cost, (capacity_before + capacity / 2) / 1000 FROM world_curves
        WHERE product = 'ethylene' AND basis = 'available' AND week = '2015-08-14' ORDER BY rank
    """)
    bars = drawn(page, "#curve")[""]
    assert [bars["y"], bars["x"]] == [
        approx(column, abs=1e-3) for column in map(list, zip(*rows, strict=True))
    ]
    feeds = [row[4] for row in cells(page, "#curve-plants")]
    colours = dict(zip(feeds, bars["marker"]["color"], strict=True))
    assert colours["Ethane"] != colours["Naphtha"] and bars["marker"]["color"] == [
        colours[feed] for feed in feeds
    ]
    page.click("#curve-plants-sort-total_cost")
    settled(page)
    assert cells(page, "#curve-plants")[0][0] == str(len(rows))


def test_a_plant_that_is_down_is_named_and_can_be_found_from_another_curve(page, sample):
    [(week, product, region, name)] = sample.rows(f"""
        SELECT week, product, c.region, name FROM plant_costs c JOIN plants USING (plant)
        WHERE DATE '{WEEK}' - week IN (0, 7, 28, 91, 364) AND available = 0 AND product <> 'styrene'
            AND contains(plant, '_' || product) ORDER BY week, plant LIMIT 1
    """)
    visit(page, "curves", product="styrene", week=str(week))
    page.fill("#find", name.upper())
    settled(page)
    page.locator("#curve-elsewhere a").get_by_text(f"{name} (").click()
    settled(page)
    assert (page.input_value("#product"), page.input_value("#region")) == (product, region)
    assert f"{name} (down all week)" in page.inner_text("#curve-absent")
    assert "not on this curve: down all week" in page.inner_text("#plant-note")


def test_one_choice_finds_an_owner_s_plants_at_risk_in_every_product(page, sample):
    [(owner, margins)] = sample.rows(f"""
        SELECT owner, list(cash_margin ORDER BY cash_margin) FROM plants_at_risk WHERE week = '{WEEK}'
        GROUP BY owner ORDER BY count(DISTINCT product) FILTER (cash_margin < 0) DESC, owner LIMIT 1
    """)
    visit(page, "risk")
    show(page, "risk", risk_owner=owner)
    assert [figure(row[5]) for row in cells(page, "#risk-plants")] == approx(margins, abs=0.05)
    assert f"{sum(margin < 0 for margin in margins)} of {len(margins)}" in page.inner_text("#risk-facts")


def test_a_tap_opens_a_plant_with_its_history(browser, sample):
    address = "#curves?product=propylene&region=europe"
    [(rank, plant, name)] = sample.rows(f"""
        SELECT rank, plant, name FROM cost_curves JOIN (SELECT DISTINCT plant, name FROM plants) USING (plant)
        WHERE {where(PROPYLENE)} AND week = '{WEEK}' ORDER BY capacity DESC LIMIT 1
    """)
    costs = dict(
        sample.rows(
            f"SELECT week::VARCHAR, total_cost FROM plant_costs WHERE plant = '{plant}' AND product = 'propylene'"
        )
    )
    with opened(browser, sample.page, PHONE, address, has_touch=True) as page:
        page.locator("#curve").scroll_into_view_if_needed()
        bar = page.locator("#curve .trace.bars").nth(1).locator(".point").nth(rank - 1).bounding_box()
        page.touchscreen.tap(bar["x"] + bar["width"] / 2, bar["y"] + 2)
        settled(page)
        assert page.inner_text("#plant-title") == name
        assert page.locator("#curve .hovertext").text_content().startswith(name)
        history = drawn(page, "#plant-costs")["Total cost"]
    known = {week: cost for week, cost in zip(history["x"], history["y"], strict=True) if cost is not None}
    assert len(known) > 2 and known == approx({week: costs[week] for week in known}, abs=1e-3)


def test_gains_and_losses_differ_in_more_than_red_and_green(page):
    """Someone who cannot tell red from green still sees how much blue a colour has."""
    visit(page, "overview")
    up, down = (
        list(
            map(
                int,
                re.findall(
                    r"\d+",
                    page.locator(f"#standings .{way}").first.evaluate("x => getComputedStyle(x).color"),
                ),
            )
        )
        for way in ("up", "down")
    )
    assert up[2] - down[2] > 100
