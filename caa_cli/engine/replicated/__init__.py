"""Fits one model to many data sets at once, with a replicate axis in every array."""
