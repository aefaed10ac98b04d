"""A desk's TOML files: its settings, their sources and secrets, and the model."""
