"""The commands that show the published tables."""
