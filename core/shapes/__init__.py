"""Particle shapes and their signed distances. Importing this package alone loads no numba."""

from .particles import Particles, Shape, Shapes

__all__ = ["Particles", "Shape", "Shapes"]
