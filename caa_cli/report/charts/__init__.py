"""Figures: described as data here, and drawn by `drawing`."""
