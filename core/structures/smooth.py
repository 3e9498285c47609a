"""Foam on the cells' graph: struts along its edges and walls on its faces, blended smoothly where they meet.

The raw values are the smooth distances of fields/walls.py, then those of fields/struts.py, as far as the kind
of foam has either. In 2D the struts of an open foam are the cells' sides, and those among walls stand at the nodes.
"""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from ..cells.tiled import spacing_of, tile_network
from ..fields.probing import Form
from ..fields.sealed import BAND, Sampler, SparseSampler
from ..fields.shaping import Scale
from ..fields.struts import NOTHING_FAR, Far, Profile, Struts, strut_distances, struts_between
from ..fields.walls import REACH, ROUNDEST, Walls, wall_distances, walls_of
from ..packing import Packed
from ..shapes.particles import ball_volume
from .foam import Foam
from .morphology import Middles

_CURVES = {"round": (0.0, 0.0), "triangle": (1.1, 4.0), "plateau": (4.0, 40.0)}
"""`Profile.curve` of each section, at a concavity of 0 and of 1."""
_ROUNDING = 0.8  # sharper corners would need a much finer grid
_FADE = 0.12  # in spacings. A deeper correction would dent the struts that pass near a seam


class SmoothFoam(Foam):
    has_creases = False

    @property
    def _spacing(self) -> float:
        """The edge of a cube with the mean cell's volume."""
        return spacing_of(self.cell_size, self.dimension)

    @functools.cached_property
    def _profile(self) -> Profile:
        s = self.settings
        least, most = _CURVES[s.section if self.dimension == 3 else "round"]
        thickening = 0.0 if self.dimension == 2 and s.has_walls else s.node_thickening
        return Profile.of(least + (most - least) * s.concavity, _ROUNDING, thickening, self._spacing)

    def form(self, edge_mm: float) -> Form | None:
        s, profile = self.settings, self._profile
        unit = profile._replace(taper=profile.taper / self._spacing, reach=profile.reach / self._spacing)
        return Form(
            float(s.strut * s.has_struts * edge_mm / 2),
            float(s.wall * s.has_walls * edge_mm),
            Profile(*map(float, unit)),
        )

    @property
    def _needs_true_distance(self) -> bool:
        s, profile = self.settings, self._profile
        return bool(s.has_struts and (profile.curve or profile.thickening) and (s.hollow or s.coating or s.offset))

    @property
    def seam_fade(self) -> float:
        return _FADE * self._spacing

    @property
    def diameter(self) -> float:
        return float(self.settings.strut * self.settings.has_struts or self.settings.wall * self.settings.has_walls)

    def unused(self) -> dict[str, str]:
        s = self.settings
        is_shaped = s.section in ("triangle", "plateau")
        if not s.has_struts:
            return {"section": 'beyond "round", with no struts'} if is_shaped else {}
        if self.dimension == 2:
            return {"concavity": "in 2D"} | ({"node_thickening": "among walls in 2D"} if s.has_walls else {})
        return {} if is_shaped else {"concavity": 'on section = "round"'}

    def widths(self) -> dict[str, float]:
        s = self.settings
        return ({"wall": 1.0} if s.has_walls else {}) | ({"strut": self._profile.inner} if s.has_struts else {})

    def _members(self, packed: Packed, tile: int) -> tuple[Walls | None, Struts | None]:
        s, cells = self.settings, tile_network(packed, tile)
        walls = walls_of(cells, s.openness, self._spacing) if s.has_walls else None
        if not s.has_struts:
            return walls, None
        if self.dimension == 3:
            return walls, struts_between(cells.nodes[cells.struts], self._profile, cells)
        nodes = np.pad(cells.nodes, [(0, 0), (0, 1)])
        upright = nodes[np.unique(cells.struts), None] + [[0, 0, -1], [0, 0, 1]]
        return walls, struts_between(upright if s.has_walls else nodes[cells.struts], self._profile)

    def sampler(self, packed: Packed) -> Sampler:
        members = functools.lru_cache(64)(functools.partial(self._members, packed))
        count = 2 * self.settings.has_walls + self.settings.has_struts + self._needs_true_distance

        def sample(tile: int, lines: Sequence[np.ndarray], far: Far = NOTHING_FAR) -> np.ndarray:
            (walls, struts), out = members(tile), np.empty((count, *map(len, lines)), np.float32)
            if walls:
                wall_distances(walls, lines, out[:2])
            if struts:
                strut_distances(struts, self._profile, lines, out[2 if walls else 0 :], far)
            return out

        return sample

    def sparse(self, sampler: Sampler, materials: Sequence[str], scale: Scale, step: float) -> SparseSampler | None:
        """Among walls nothing is far from a surface."""
        s = self.settings
        if s.has_walls:
            return None
        shortest = min(self._profile.inner, 1) if self._needs_true_distance else 1  # of a true distance, for G - r = 1
        beyond = s.strut / 2 * float(np.max(scale)) + (1.01 * BAND * step + max(s.offset, 0) + s.coating) / shortest
        return lambda tile, lines, box: sampler(tile, lines, Far(beyond, *map(tuple, box.tolist())))

    def wall_sampler(self, packed: Packed) -> Sampler:
        closed = dataclasses.replace(self, settings=dataclasses.replace(self.settings, kind="closed", openness=0.0))
        sample = closed.sampler(packed)
        return lambda tile, lines: sample(tile, lines)[:1]

    def cell_weights(self, packed: Packed) -> np.ndarray:
        return np.asarray((packed.volumes / ball_volume(self.dimension)) ** (2 / self.dimension))

    def _walls(self, sharp: np.ndarray, rounded: np.ndarray, scale: Scale) -> np.ndarray:
        thickness = self.settings.wall * scale
        roundness = np.minimum(np.float32(thickness / (ROUNDEST * self._spacing)), np.float32(1))
        field = (rounded - sharp) * (roundness * roundness)
        field += sharp
        field -= thickness * 0.5
        return np.asarray(field)

    def body(self, values: np.ndarray, scale: Scale) -> np.ndarray:
        s = self.settings
        if s.has_struts:
            field = values[2 * s.has_walls] - s.strut * 0.5 * scale
            if self._needs_true_distance:
                field *= values[-1]
        if s.has_walls:
            walls = self._walls(values[0], values[1], scale)
            field = _blended(walls, field, 0.3 * min(2 * s.wall, s.strut) * scale) if s.has_struts else walls
        if s.offset:
            field -= s.offset
        return np.asarray(field)

    def thickest(self) -> float:
        s = self.settings
        limits = [2 * REACH * self._spacing / s.wall] if s.has_walls and s.wall else []
        limits += [2 * self._profile.reach / s.strut] if s.has_struts and s.strut else []
        return 0.97 * min(limits) * max(s.wall * s.has_walls, s.strut * s.has_struts)

    def greatest_scale(self) -> float:
        s = self.settings
        return self.thickest() / max(s.wall * s.has_walls, s.strut * s.has_struts)

    def middles(self, packed: Packed, lines: Sequence[np.ndarray], scale: float) -> dict[str, Middles]:
        s, cells, found = self.settings, tile_network(packed, 0), {}
        if s.has_walls:
            found["wall"] = cells.wall_middles[cells.sides >= np.median(cells.sides)]
        if s.has_struts:
            is_upright = self.dimension == 2 and s.has_walls
            found["strut"] = (
                cells.nodes[np.unique(cells.struts)] if is_upright else cells.nodes[cells.struts].mean(axis=1)
            )
        flat = [(0, 0), (0, 3 - self.dimension)]
        return {name: Middles(np.pad(points, flat), np.zeros(len(points))) for name, points in found.items()}


def _blended(one: np.ndarray, other: np.ndarray, width: Scale) -> np.ndarray:
    """The lesser of two fields, with a fillet where they are within `width` of each other."""
    overlap = np.maximum(width - np.abs(one - other), np.float32(0))
    return np.asarray(np.minimum(one, other) - overlap * overlap / (4 * width + 1e-12))


MORPHOLOGY = SmoothFoam
