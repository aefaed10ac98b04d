"""The commands that make a desk, feed it and tune its model."""
