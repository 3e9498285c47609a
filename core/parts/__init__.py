"""Users' meshes as solids: repaired, and scanned onto a grid. Importing this package alone loads no numba."""

from .repair import Part, repaired

__all__ = ["Part", "repaired"]
