"""`python -m petromargin`."""

from petromargin.pipelines.cli import main

main()
