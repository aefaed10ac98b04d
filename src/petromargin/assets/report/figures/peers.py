"""The margins that one is shown beside."""

from petromargin.assets.report.sections.margin_lines import MarginLine
from petromargin.models.assumptions.schema import Model
from petromargin.models.margins.routes import all_units


def peers(model: Model, line: MarginLine, lines: list[MarginLine]) -> dict[str, list[str]]:
    """Other processes for the same product in the same market, and the same process in other markets."""

    def about(other: MarginLine) -> tuple[list[str], str, str]:
        margin = model.margins[other.key.margin]
        units = all_units(margin.routes[other.key.route])
        return units, model.processes[units[0]].product, margin.terms[other.key.terms].book

    units, product, book = about(line)
    nearby = []
    elsewhere = {line.key.margin: line}
    # Where another margin offers a choice, the terms of the same name come first.
    for other in sorted(lines, key=lambda other: other.key.terms != line.key.terms):
        their_units, their_product, their_book = about(other)
        if other.key.margin == line.key.margin:
            nearby += [other] if other.key.terms == line.key.terms else []
        elif (their_product, their_book) == (product, book) and their_units != units:
            nearby.append(other)
        elif their_units == units:
            elsewhere.setdefault(other.key.margin, other)
    return {
        "processes": [str(other.key) for other in nearby],
        "regions": [str(other.key) for other in lines if elsewhere.get(other.key.margin) is other],
    }
