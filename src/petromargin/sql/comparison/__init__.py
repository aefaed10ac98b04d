"""How the figures of two revisions differ."""
