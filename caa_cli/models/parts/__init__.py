"""Pieces of a fishery that model types share: fleets, correlation, recruitment and processes."""
