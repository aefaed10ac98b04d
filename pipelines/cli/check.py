"""The command that checks a desk."""

from petromargin.data.desk import find_desk
from petromargin.pipelines.cli.options import DeskOption
from petromargin.pipelines.cli.output import say


def check(desk: DeskOption = None) -> None:
    """Read the model and the feeds, and report every problem. Publishes nothing."""
    from petromargin.assets.loading import Loader
    from petromargin.data.snapshot import take_snapshot

    for warning in Loader(take_snapshot(find_desk(desk))).warnings():
        say(f"warning: {warning}")
    print("The model and the feeds are sound.")
