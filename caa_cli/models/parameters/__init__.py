"""Declaring parameters, sharing them between ages, and telling which models are nested."""
