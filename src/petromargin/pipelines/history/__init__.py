"""Keeping Dagster's record of runs and assets true, whoever published."""
