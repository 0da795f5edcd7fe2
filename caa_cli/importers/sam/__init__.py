"""Runs of the R package SAM."""
