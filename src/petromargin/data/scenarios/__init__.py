"""What a scenario changes, read from its folder or given by a caller."""
