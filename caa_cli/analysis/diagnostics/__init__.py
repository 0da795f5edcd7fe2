"""Residuals, retrospectives and other checks of a fit."""
