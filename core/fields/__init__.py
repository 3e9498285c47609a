"""Nearest-particle distances, sealed across seams, and the structures made from them."""
