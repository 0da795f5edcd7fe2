"""The release. Results record it."""

__version__ = "1.1.0"
