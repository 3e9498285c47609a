"""The cells' graph of a sample, in mm: the nodes and struts of its `Network`, cut by the sample's surface."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.thickness import typical_thicknesses
from ..fields.network_field import sizes_of
from ..model import SampleRecord
from ..pipeline.own_cells import edge_mm, sizes_in
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library

networkx = library("networkx")

_BYTES_A_CELL = 30_000
_PROBES = 16  # along a strut, to see where it leaves a part or a cylinder
_SHORTEST = 1e-6  # voxels. Less than that of a strut is rounding


def _within_box(ends: np.ndarray, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From and to what share of its length each strut is in a box. For one outside, the first is the greater."""
    step = ends[:, 1] - ends[:, 0]
    crossings = (box[:, None] + [[[-1e-9]], [[1e-9]]] - ends[:, 0]) / np.where(abs(step) < 1e-12, 1e-12, step)
    return crossings.min(axis=0).max(axis=1).clip(0), crossings.max(axis=0).min(axis=1).clip(None, 1)


def _pieces(sample: SampleRecord, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stretches of struts that lie in the sample: the strut of each, and its two ends as shares of that."""
    box = sample.placement.span
    first, last = _within_box(ends, box)
    strut = np.flatnonzero((last - first) * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > _SHORTEST)
    if sample.part is None and not sample.region.cylinder:
        return strut, np.column_stack([first, last])[strut]

    def is_inside(strut: np.ndarray, share: np.ndarray) -> np.ndarray:
        points = ends[strut, 0] + share[:, None] * (ends[strut, 1] - ends[strut, 0])
        return sample.outline.contains(points.clip(*box))

    shares = np.linspace(first[strut], last[strut], _PROBES + 1).T
    inside = np.column_stack([is_inside(strut, column) for column in shares.T])
    # Each change between two probes is an end of a piece, and so is a first or a last probe that is inside.
    row, probe = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    before, after = shares[row, (probe - 1).clip(0)], shares[row, probe.clip(0, _PROBES)]
    is_start = np.arange(len(row)) % 2 == 0
    for _ in range(24):
        middle = (before + after) / 2
        has_changed = is_inside(strut[row], middle) == is_start
        before, after = np.where(has_changed, before, middle), np.where(has_changed, middle, after)
    return strut[row[::2]], np.where(is_start, after, before).reshape(-1, 2)


def _diameters(sample: SampleRecord, ends: np.ndarray) -> np.ndarray:
    """Those of circles with the areas of the struts that have these ends in mm; or the walls' thickness."""
    design, edges, dimension = sample.design, sample.cells.edges, sample.design.dimension
    structure, diameter = design.structure, design.morphology.diameter
    if structure.section == "level-set":  # its struts have no diameter but the one that is measured
        bare = replace(design.morphology, settings=replace(structure, offset=0, coating=0, hollow=0, invert=False))
        unit = design.packed.grid.extent / design.packed.grid.voxels
        measured = typical_thicknesses(design.packed, bare, unit, sample.thickness)
        diameter = measured.get("strut", measured.get("wall", [diameter * sample.thickness]))[0] / sample.thickness
    diameters = diameter * sizes_of(sizes_in(sample), ends.mean(axis=1))[:, 0] + 2 * (
        structure.offset + structure.coating
    )
    if sample.has_own_field or not (structure.has_struts or dimension == 2):
        return np.asarray(diameters * edge_mm(sample))
    ways = (ends[:, 1] - ends[:, 0])[:, :dimension]  # on the grid, a strut's section is stretched with its tile
    lengthening = np.linalg.norm(ways, axis=1) / np.linalg.norm(ways / edges, axis=1).clip(1e-300)
    return np.asarray(diameters * (edges.prod() / lengthening.clip(edges.min())) ** (1 / (dimension - 1)))


def sample_graph(sample: SampleRecord) -> Any:
    """A networkx graph. `Sample.graph` describes it."""
    design, placement, flat = sample.design, sample.placement, slice(sample.design.dimension)
    if not design.morphology.diameter:
        raise WangFoamError(
            "only a foam of flat-sided cells has a graph of struts; choose another structure, or export a .csv"
        )
    count = sample.cells.count
    limits.require_memory(_BYTES_A_CELL * count, f"the graph of about {count:,.0f} cells", "use a smaller sample")
    cells = sample.cells.network()
    nodes = np.full((len(cells.nodes), 3), placement.span[:, 2].mean())
    nodes[:, flat] = (cells.nodes - placement.origin[flat]) / placement.spacing[flat]

    ends = nodes[cells.struts]
    strut, shares = _pieces(sample, ends)
    is_cut = shares != [0, 1]
    points = ends[strut, :1] + shares[..., None] * (ends[strut, 1:] - ends[strut, :1])
    names = np.where(is_cut, len(nodes) + np.arange(shares.size).reshape(-1, 2), cells.struts[strut])
    _, firsts, pairs = np.unique(names.ravel(), return_index=True, return_inverse=True)
    millimetres = (placement.origin + points * placement.spacing).clip(*sample.bounds)
    diameters = _diameters(sample, millimetres)
    lengths = np.linalg.norm(millimetres[:, 1] - millimetres[:, 0], axis=1)

    walls: list[list[str]] = [[] for _ in cells.struts]
    for wall, edge in zip(cells.ring_walls.tolist(), cells.ring_struts.tolist(), strict=True):
        walls[edge].append(str(wall))
    graph = networkx.Graph(unit="mm")
    places = zip(millimetres.reshape(-1, 3)[firsts].tolist(), is_cut.ravel()[firsts].tolist(), strict=True)
    graph.add_nodes_from((n, {"x": x, "y": y, "z": z, "cut": cut}) for n, ((x, y, z), cut) in enumerate(places))
    rows = zip(pairs.reshape(-1, 2).tolist(), diameters.tolist(), lengths.tolist(), strut.tolist(), strict=True)
    graph.add_edges_from((a, b, {"diameter": d, "length": s, "walls": " ".join(walls[e])}) for (a, b), d, s, e in rows)
    return graph
