"""Every feed and column, and the limits on a file."""

from docgen.markdown import code, paragraphs, table
from petromargin.data.readers.formats.limits import LIMITS
from petromargin.models.feed_definitions import FEEDS
from petromargin.models.feed_schema import Feed, FeedColumn, Repeats


def _default(column: FeedColumn) -> str:
    if column.default is None:
        return ""
    return (
        f", default `{column.default}`"
        if isinstance(column.default, str)
        else f", default {column.default:g}"
    )


def _rules(feed: Feed) -> list[str]:
    rules = [f"`{first}` may not exceed `{second}`." for first, second in feed.ordered]
    if feed.shares:
        rules.append(f"`{feed.shares.column}` adds up to 1 at most for each {code(*feed.shares.per)}.")
    if not feed.holds_quotes:
        either_way = " (the pair either way round)" if feed.either_way else ""
        repeats = "; rows that share it all count" if feed.repeats is Repeats.ALL_STAND else ""
        rules.append(f"Key: {code(*feed.key)}{either_way}{repeats}.")
    if feed.replaced_by:
        rules.append(f"A scenario or a later snapshot replaces all the rows of a {code(*feed.replaced_by)}.")
    return rules


def _row(column: FeedColumn) -> list[str]:
    rules = [
        "optional" * column.optional + _default(column),
        "above 0" * column.above_zero,
        f"{column.least:g} to {column.most:g}"
        if column.most is not None
        else "0 or more" * (column.least == 0),
    ]
    return [code(column.name), column.description, "; ".join(filter(None, rules)), ", ".join(column.aliases)]


def _section(feed: Feed) -> str:
    columns = table(["Column", "Holds", "Rules", "Also headed"], map(_row, feed.readable.values()))
    return paragraphs(f"### {feed.name}", " ".join([feed.description, *_rules(feed)]), columns)


def feeds() -> str:
    return paragraphs(*map(_section, FEEDS.values()))


def file_limits() -> str:
    return table(["In one file", "At most"], [(what, f"{count:,}") for what, count in LIMITS.items()])
