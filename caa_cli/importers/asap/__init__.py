"""Runs of NOAA's ASAP3."""
