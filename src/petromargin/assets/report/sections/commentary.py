"""Sentences computed from the figures, and the analyst's own Markdown."""

from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from markdown_it import MarkdownIt
from markupsafe import Markup

from petromargin.assets.report.report_week import ReportWeek
from petromargin.assets.report.sections.margin_lines import MarginLine
from petromargin.assets.report.sections.plant_data import CurveData
from petromargin.data.snapshot import read_input
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.core.periods import Period
from petromargin.models.core.wording import direction, in_sentence, listed, long_date, number, signed

DRIVERS_NAMED = 3
DAYS_TO_CALL_A_YEAR = 330


def margin_sentences(line: MarginLine) -> list[str]:
    """Each states a figure or a difference of figures, and none guesses at a cause beyond them."""
    value = line.latest()
    last = line.dates[-1].item()
    if value is None or line.date is None:
        return [f"There is no figure for this {line.step}; the last was {_when(line, last)}."]
    unit = line.unit
    shown = partial(number, decimals=line.decimals)
    moves = [
        _moved(move, over, line.decimals)
        for move, over in ((line.move, line.step), (line.move_on_year, "year"))
        if move is not None
    ]
    sentences = [
        f"The variable margin was {shown(value)} {unit} {_when(line, line.date)}{', ' * bool(moves)}{listed(moves)}."
    ]
    if drivers := [
        f"{in_sentence(words)} ({signed(effect, line.decimals)})"
        for words, effect in line.main_drivers(DRIVERS_NAMED)
        if round(effect, line.decimals)
    ]:
        sentences.append(f"The largest effects on the {line.step}: {listed(drivers)}.")
    if upstream := line.latest("upstream_margin"):
        sentences.append(
            f"Upstream contributed {shown(upstream)} {unit}, and the standalone plant {shown(value - upstream)}."
        )
    if (fixed := line.latest("fixed_cost")) is not None:
        sentences.append(
            f"After fixed costs of {shown(fixed)} {unit}, the cash margin was {shown(line.latest('cash_margin'))}."
        )
    dates, year = line.trailing_year
    if np.ptp(dates).astype(int) >= DAYS_TO_CALL_A_YEAR - 31 * (line.period == Period.MONTH):
        if extreme := "highest" if value > year[:-1].max() else "lowest" if value < year[:-1].min() else "":
            sentences.append(f"The variable margin is the {extreme} of the past year.")
        else:
            sentences.append(
                f"Over the past year the variable margin ranged from {shown(year.min())} to {shown(year.max())} {unit}."
            )
    if line.carried[line.now]:
        sentences.append("It uses a price that was carried forward.")
    elif line.move_uses_carried:
        sentences.append(f"The {line.step} before used a price that was carried forward.")
    return sentences


def _when(line: MarginLine, day: date) -> str:
    return {
        Period.DAY: f"on {long_date(day)}",
        Period.WEEK: f"in the week to {long_date(day)}",
        Period.MONTH: f"in {day:%B %Y}",
    }[line.period]


def _moved(move: float, over: str, decimals: int = 1) -> str:
    way = direction(move, decimals)
    return (
        f"unchanged on the {over}" if way == "flat" else f"{way} {number(abs(move), decimals)} on the {over}"
    )


def curve_sentences(report: ReportWeek, curve: CurveData) -> list[str]:
    costs = curve["total_cost"]
    window = curve["window"]
    capacity = f"{number(sum(curve['capacity']) / 1000)} kt a week of {curve['basis']} capacity"
    sentences = [
        f"{len(costs):,} plants have {capacity}, at total costs from {number(costs[0])} to {number(costs[-1])} USD/t."
        if len(costs) > 1
        else f"One plant has {capacity}, at a total cost of {number(costs[0])} USD/t."
    ]
    if window is None:
        return [*sentences, "There is no demand figure, and so no floor."]
    demand = f"demand of {number(window['demand'] / 1000)} kt"
    floor = window["price_floor"]
    if floor is not None and window["byproduct_supply"]:
        sentences.append(f"By-products supply another {number(window['byproduct_supply'] / 1000)} kt.")
    if floor is None or window["marginal_plant"] is None:
        sentences.append(f"By-product supply alone covers {demand}, so no plant sets a floor.")
    else:
        plant = window["marginal_name"]
        cause = (
            f"Supply falls short of {demand}, so the dearest plant, {plant},"
            if window["short"]
            else f"At {demand}, {plant}"
        )
        move = "" if window["floor_move"] is None else f", {_moved(window['floor_move'], 'week')}"
        sentences.append(f"{cause} sets the floor at {number(floor)} USD/t{move}.")
    if (second := window["second_floor"]) is not None:
        sentences.append(
            f"With co-product tonnes served first, the plants that make it on purpose set a floor of {number(second)} USD/t."
        )
    elif floor is not None and window["on_purpose_floor"] is None and window["operating_rate"] is not None:
        sentences.append(
            "With co-product tonnes served first, no plant that makes it on purpose sets a floor."
        )
    price = window["price"]
    ceiling = window["price_ceiling"]
    if ceiling is not None and window["ceiling_region"]:
        partner = report.label("regions", window["ceiling_region"])
        below = ", which is below the floor" if floor is not None and ceiling < floor else ""
        sentences.append(f"Parity with {partner} puts the ceiling at {number(ceiling)} USD/t{below}.")
    bounds = {name: bound for name, bound in (("floor", floor), ("ceiling", ceiling)) if bound is not None}
    if price is not None and bounds:
        distances = [_distance(price - bound, name) for name, bound in bounds.items()]
        sentences.append(f"The price, {number(price)} USD/t, is {listed(distances)}.")
    return sentences


def _distance(gap: float, bound: str) -> str:
    if direction(gap) == "flat":
        return f"at the {bound}"
    return f"{number(abs(gap))} {'above' if gap > 0 else 'below'} the {bound}"


def analyst_markdown(root: Path, week: date) -> str:
    name = f"commentary/{week}.md"
    try:
        return read_input(root / name, name).decode("utf-8-sig").strip() if (root / name).exists() else ""
    except UnicodeDecodeError:
        raise Refusal(Problem(name, "is not UTF-8 text", "Save it again as UTF-8.")) from None


class _SafeMarkdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return url.lower().startswith(("https://", "http://", "mailto:"))


def markdown_html(text: str) -> Markup:
    """Raw HTML stays text, no image is loaded, and a link leads only to the web or to mail."""
    markdown = (
        _SafeMarkdown("commonmark", {"html": False}).enable(["table", "strikethrough"]).disable("image")
    )
    tokens = markdown.parse(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):  # below the page's own headings
            token.tag = f"h{min(int(token.tag[1]) + 2, 6)}"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))
