"""The command that saves snapshots of remote sources."""

from datetime import UTC, datetime

from petromargin.data.desk_folder import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import printable, say


def fetch(desk: DeskOption = None) -> None:
    """Download your sources into feeds/.

    It saves a snapshot of each source with a url or a database, and of each rolling file.

    Sources are [[sources]] entries in petromargin.toml. One that fails keeps its last snapshot, and the
    others are still fetched. `run` does this first. Write a secret as ${NAME}, and set NAME in the environment.
    """
    from petromargin.assets.desk.fetching import fetch_sources, keep_rolling_files
    from petromargin.data.config.settings import load_settings
    from petromargin.data.snapshot import settings_snapshot

    root = find_desk(desk)
    settings = load_settings(settings_snapshot(root))
    now = datetime.now(UTC)
    if not any(source.is_fetched or source.rolling for source in settings.sources):
        say(
            "Nothing to fetch: no [[sources]] entry in petromargin.toml has a url or a database, or is rolling."
        )
    for save in (keep_rolling_files, fetch_sources):
        for fetched in save(root, settings, now):
            print(printable(str(fetched)))
