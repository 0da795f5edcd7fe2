"""The release. Results record it."""

__version__ = "1.0.0"
