"""Pages in a real Chromium that has no network."""

import shutil
from contextlib import contextmanager

import pytest

LAPTOP, PHONE = {"width": 1366, "height": 800}, {"width": 390, "height": 800}


@contextmanager
def chromium():
    """The browser on PATH. The test is skipped without one."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        yield browser


@contextmanager
def opened(browser, path, viewport=LAPTOP):
    """The page once it is ready. On leaving, it must have logged no error and asked for nothing but itself."""
    faults = []
    with browser.new_context(offline=True, viewport=viewport) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
    assert faults == []


def show(page, view, **choices):
    """Open a view and set its controls, each named by its id with _ for -."""
    page.click(f'nav a[href="#{view}"]')
    page.wait_for_selector(f"#{view}-view.shown")
    for control, value in choices.items():
        select = page.locator(f"#{control.replace('_', '-')}")
        if select.input_value() != value:
            select.select_option(value)


def drawn(page, chart):
    """The chart's traces as plotly has them, by name."""
    return {trace["name"]: trace for trace in page.locator(chart).evaluate("chart => chart.data")}


def cells(page, table):
    script = (
        "table => [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
    return page.locator(table).evaluate(script)


def figure(text):
    return float(text.replace("−", "-").replace(",", "").rstrip("*%"))
