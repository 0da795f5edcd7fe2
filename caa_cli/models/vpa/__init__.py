"""The VPA of Myers and Cadigan (1995)."""
