"""Measurements of structures, on plain arrays and packed tile sets."""
