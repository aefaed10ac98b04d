"""The release: a page and a workbook for one week of one revision."""
