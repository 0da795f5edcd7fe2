"""The state-space model of Berg and Nielsen (2016)."""
