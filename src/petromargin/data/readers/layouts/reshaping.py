"""Tables in shapes that are neither long nor wide, made into one that is."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from petromargin.data.readers.cells.dates import is_spelt_date, looks_like_date
from petromargin.data.readers.cells.numbers import absence, is_number
from petromargin.data.readers.formats.delimited import read_delimited
from petromargin.data.readers.formats.grid import Cells, Grid
from petromargin.data.readers.formats.limits import within_shape
from petromargin.data.readers.headers import heading_key, match_columns
from petromargin.data.readers.layouts.feed_sheet import FeedSheet
from petromargin.data.readers.layouts.surroundings import PERIOD_SUMMARY, texts_of
from petromargin.models.core.errors import Problem, Refusal
from petromargin.models.feed_schema import FeedName


def reshaped(sheet: FeedSheet) -> list[Grid]:
    """The other ways in which its grid can be seen."""
    views = (_unpasted(sheet), _with_one_header(sheet), _unpivoted(sheet))
    return [view for view in views if view is not sheet.grid and len(view)]


def _unpasted(sheet: FeedSheet) -> Grid:
    """CSV that was pasted into one column of a sheet."""
    grid = sheet.grid
    filled = [cells for cells in grid.columns if any(cells.distinct[1])]
    if grid.epoch and len(filled) == 1:
        text = "".join(line.replace("\n", " ") + "\n" for line in filled[0].text.to_pylist())
        with suppress(Refusal):  # a sheet of notes
            pasted = read_delimited(
                sheet.name, text.encode(), "in one column of Excel", sheet.source.separator
            )
            return replace(pasted, sheet=grid.sheet)
    return grid


def _with_one_header(sheet: FeedSheet) -> Grid:
    """pandas writes the names of an index on a row of their own, under those of the other columns."""
    grid, head = sheet.grid, sheet.head
    for at, line in enumerate(head[1:4], 1):
        names = list(takewhile(bool, line))
        if (
            "date" in map(heading_key, names)
            and not any(line[len(names) :])
            and any(head[at - 1][len(names) :])
        ):
            raised = [
                Cells.join([Cells.of_values([*[""] * (at - 1), text, ""]), cells.pick(slice(at + 1, None))])
                for text, cells in zip(names, grid.columns, strict=False)
            ]
            return replace(grid, columns=[*raised, *grid.columns[len(names) :]])
    return grid


def _unpivoted(sheet: FeedSheet) -> Grid:
    """A table with dates across its columns, as a long one. Each figure keeps the number of its row."""
    grid, head, feed, source = sheet.grid, sheet.head, sheet.feed, sheet.source
    is_spelt = partial(is_spelt_date, date_format=source.date_format)

    def is_date(text: str) -> bool:
        return is_spelt(text) or (feed.name == FeedName.INDICES and len(text) == 4 and looks_like_date(text))

    def is_figure(text: str) -> bool:
        return is_number(text) or absence(text, source.missing) is not None

    for at, line in enumerate(head if feed.observed else []):
        dates = [each for each, text in enumerate(line) if is_date(text)]
        below = next(filter(any, head[at + 1 :]), [])
        # A title may hold a date too, but has headings under it and not figures.
        if not (dates and dates[0] and below) or not all(is_figure(below[each]) for each in dates):
            continue
        body = grid.pick(slice(at + 1, None))
        labels = line[: dates[0]]
        if any(map(is_number, line[dates[-1] + 1 :])) and feed.name != FeedName.INDICES:
            break  # a row of data, in a table that lacks its header
        again = np.any([body.columns[each].test(is_spelt) for each in dates], axis=0)
        again |= body.columns[0].test(lambda text: text and text == line[0])  # noqa: B023 (used at once)
        if again.any():
            what = "starts another table, with other dates"
            cure = "Give each table its own file or sheet."
            raise Refusal(Problem(f"{sheet.name}, row {body.rows[again][0]}", what, cure))
        within_shape(sheet.name, len(body) * len(dates), len(labels) + 2)
        if feed.name == FeedName.PRICES and "series" not in match_columns(labels, feed, source):
            coded = [
                cells.test(lambda text: text.casefold() in sheet.codes).sum()
                for cells in body.columns[: dates[0]]
            ]
            labels[int(np.argmax(coded))] = "series"
        # A heading such as "Average" is left out; a slip in a date, or figures under no heading, are refused.
        across = [
            each
            for each in range(dates[0], len(line))
            if not line[each] or (re.search(r"\d", line[each]) and not PERIOD_SUMMARY.fullmatch(line[each]))
        ]
        columns = [Cells.join([cells] * len(across)) for cells in body.columns[: dates[0]]]
        columns.append(Cells.join([Cells.repeat(line[each], len(body)) for each in across]))
        columns.append(Cells.join([body.columns[each] for each in across]))
        header = [*labels, "date", feed.observed[0]]
        return replace(
            grid,
            columns=[
                Cells.join([Cells.repeat(text, 1), cells])
                for text, cells in zip(header, columns, strict=True)
            ],
            rows=np.append(grid.rows[at], np.tile(body.rows, len(across))),
            form=f"{grid.form}, dates across",
            widths=None,
            remarks=(*grid.remarks, *texts_of(head[:at])),
        )
    return grid
