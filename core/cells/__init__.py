"""A foam's cells: where their seeds lie, and the `Network` that they make."""

from .network import Network
from .sources import Seeds, Source, network_in

__all__ = ["Network", "Seeds", "Source", "network_in"]
