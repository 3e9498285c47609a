"""Level-set random sequential addition over a whole tile set. Importing this package alone loads no numba."""

from .packed import Packed

__all__ = ["Packed"]
