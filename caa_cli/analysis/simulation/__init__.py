"""Simulation tests of estimators."""
