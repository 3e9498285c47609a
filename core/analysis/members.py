"""The thickness of a network's walls and struts, measured along rays through its field."""

import dataclasses

import numpy as np

from ..fields.network_field import NetworkField, sizes_of
from ..meshing.pores.rays import Rays, cast

_MOST = 200  # members of each kind
_AROUND = 9  # rays toward a strut


def _depths(field: NetworkField, points: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """How far the surface is from points in the solid, along each of their unit `ways`."""
    reach = 0.4 * sizes_of(field.sizes, points)[:, 1, None, None] * ways
    origins, members = (points[:, None] + reach).reshape(-1, 3), field.near(np.array([points.min(0), points.max(0)]))
    rows = np.pad(-reach.reshape(-1, 3), [(0, 0), (0, 2)]).astype(np.float32)
    hits = cast(members, field.form, field.sizes, Rays(origins, np.arange(len(rows) + 1), rows))
    return np.asarray(np.linalg.norm(hits.points.reshape(ways.shape) - points[:, None], axis=2))


def _some(chosen: np.ndarray) -> np.ndarray:
    return np.asarray(chosen[:: len(chosen) // _MOST + 1])


def member_thicknesses(field: NetworkField, cells: np.ndarray) -> dict[str, np.ndarray]:
    """In mm, for "wall" and "strut": the largest ball in the middle of each of many, from among these cells'."""
    network, found = field.network, {}
    is_own = np.isin(network.walls, cells).sum(axis=1) > 0
    if not is_own.any():
        return {}
    if field.form.wall:  # the rim of a window would be taken for a wall's side
        walls = _some(np.flatnonzero(is_own & (network.sides >= np.median(network.sides[is_own]))))
        whole, ways = dataclasses.replace(field, openness=0.0), network.planes[1][walls, None] * [[1], [-1]]
        found["wall"] = _depths(whole if field.openness else field, network.wall_middles[walls], ways).sum(axis=1)
    if field.form.radius:
        struts = np.unique(network.ring_struts[is_own[network.ring_walls]])
        ends = network.nodes[network.struts[_some(struts if field.kept is None else struts[field.kept[struts]])]]
        across = np.linalg.svd((ends[:, 1] - ends[:, 0])[:, None])[2][:, 1:]
        turns = np.arange(_AROUND)[:, None] * (2 * np.pi / 3 + 2 * np.pi / 3 / _AROUND) - [0, np.pi / 2]
        found["strut"] = 2 * _depths(field, ends.mean(axis=1), np.cos(turns) @ across).min(axis=1)
    return found
