"""Ways to place particles in a tile set. Each gives a `Packed`."""

from .packed import Packed, PackingJob, PackingLog

__all__ = ["Packed", "PackingJob", "PackingLog"]
