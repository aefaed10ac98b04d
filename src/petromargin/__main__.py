"""`python -m petromargin`."""

from petromargin.pipelines.cli import entry_point

entry_point()
