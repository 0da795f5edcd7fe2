"""Catch forecasts, the advice table and reference points."""
