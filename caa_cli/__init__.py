"""Age-structured fish stock assessment."""

__version__ = "1.0.0"
