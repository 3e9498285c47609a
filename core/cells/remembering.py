"""The cells that were found last. A change of thickness or of grid then need not find them again."""

import threading

import numpy as np

from .network import Network
from .tessellation import tessellate

_MOST_SEEDS, _MOST_IN_ONE = 30_000, 6000

_networks: dict[bytes, Network] = {}
"""By their balls, with the one that was used last at the end."""
_lock = threading.Lock()


def remembered(centres: np.ndarray, radii: np.ndarray) -> Network:
    """As `tessellate`."""
    if len(radii) > _MOST_IN_ONE:
        return tessellate(centres, radii)
    rows = np.column_stack([centres, radii]).astype(np.float64)
    key = bytes([centres.shape[1]]) + rows.tobytes()
    network = _networks.get(key) or tessellate(rows[:, :-1].copy(), rows[:, -1].copy())
    with _lock:
        _networks.pop(key, None)
        _networks[key] = network
        while sum(len(kept.radii) for kept in _networks.values()) > _MOST_SEEDS:
            del _networks[next(iter(_networks))]
    return network
