"""The product's version, which every revision records."""

__version__ = "0.2.0"
