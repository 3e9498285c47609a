"""Timings. They are never tests: `python3 dev.py bench [NAME...]` runs them."""
