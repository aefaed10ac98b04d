"""The files that a new desk starts with."""

from datetime import date

from petromargin.data.feeds.unread import template_path
from petromargin.data.sample import sample_files
from petromargin.data.templates.shipped import DEFAULT, STAMP_FILE, current
from petromargin.models.feed_definitions import FEEDS, template_csv

SETTINGS = b"""\
# Settings for this desk. Every one is optional.

# Your own commands. Each is given the revision's number and then file paths (docs/reference/distribution.md):
# on_release = ["./mail-release.sh"]
# on_correction = ["./mail-notice.sh"]
# on_hold = ["./page-the-desk.sh"]

# How to read a file whose layout is not recognised (docs/reference/sources.md):
# [[sources]]
# files = "prices/exchange-*.csv"
# columns = { date = "Trade date", value = "Settle" }
# constants = { series = "my_code" }
"""


def empty_desk_files(template: str = DEFAULT) -> dict[str, bytes]:
    blanks = {template_path(name): template_csv(feed).encode() for name, feed in FEEDS.items()}
    folders = {f"feeds/{name}/.gitkeep": b"" for name in FEEDS}  # another template's feeds are downloads
    return (blanks if template == DEFAULT else folders) | _shipped_files(template)


def sample_desk_files(last_week: date) -> dict[str, bytes]:
    """It has invented feeds of its own, so it needs no starter estimates."""
    shipped = _shipped_files(DEFAULT)
    return {path: shipped[path] for path in shipped if not path.startswith("feeds/")} | sample_files(
        last_week
    )


def _shipped_files(template: str) -> dict[str, bytes]:
    """A template's own settings take the place of the blank ones."""
    shipment = current(template)
    return {"petromargin.toml": SETTINGS, **shipment.files, STAMP_FILE: shipment.stamp}
