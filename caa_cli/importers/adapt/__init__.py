"""Imports an input file of NOAA's VPA/ADAPT."""
