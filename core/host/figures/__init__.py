"""Figures for a paper: what the worker makes for a host to render, and the page that it makes of the renders."""
