"""The old name of `open_report_week`."""

from petromargin.assets.report.report_week import open_report_week

open_edition = open_report_week
