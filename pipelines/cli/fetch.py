"""The command that saves snapshots of remote sources."""

from datetime import UTC, datetime

from petromargin.data.desk import find_desk
from petromargin.pipelines.cli.options import DeskOption


def fetch(desk: DeskOption = None) -> None:
    """Save a snapshot of each source with a url or a database under feeds/."""
    from petromargin.data.fetch import fetch_sources
    from petromargin.data.settings import load_settings
    from petromargin.data.snapshot import settings_snapshot

    root = find_desk(desk)
    for fetched in fetch_sources(root, load_settings(settings_snapshot(root)), datetime.now(UTC)):
        print(fetched)
