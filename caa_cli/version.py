"""The release. Results record it."""

__version__ = "1.2.0"
