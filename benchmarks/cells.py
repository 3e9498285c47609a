"""Meshing on the cells, beside other ways. Each yields the work, our time, the other's and the target."""

import functools
from pathlib import Path

import manifold3d
import numpy as np

import wangfoam

from .timing import Comparisons, command, in_turns, medians, seconds

_EDGE = 30.0  # of the box that the libraries mesh, in mm
_SIDES = 8  # of a strut of theirs


def _pair(folder: Path, ours: str, theirs: str) -> tuple[float, float]:
    lines = [("export", *line.split(), "-o", folder / "a.stl") for line in (ours, theirs)]
    first, second = in_turns(*(functools.partial(command, *line) for line in lines))
    return first.seconds, second.seconds


def methods(folder: Path) -> Comparisons:
    line = "open-cell --size 40 40 40"
    yield f"{line} / on the grid", *_pair(folder, line, f"{line} --set mesh.method=grid"), ""


def thin(folder: Path) -> Comparisons:
    for name, thickness in (("open-cell", "strut=0.05mm"), ("closed-cell", "wall=0.02mm")):
        line = f"{name} --size 40 40 40 --set cells.size=5"
        yield (
            f"{line}, {thickness} / the preset's",
            *_pair(folder, f"{line} --set structure.{thickness}", line),
            "0.67x",
        )


def varying(folder: Path) -> Comparisons:
    """Cells of 2 to 6 mm are as many as even ones of 3.3 mm: the mean of their size to the power -3 is 1/36."""
    line = "open-cell --size 90 30 30 --solid-fraction 0.15"
    yield (
        f"{line}, cells of 2 to 6 mm / of 3.3 mm",
        *_pair(folder, f"{line} --cell-size x 2 6", f"{line} --set cells.size=3.3"),
        "0.5x",
    )


def _united(ends: np.ndarray, radius: float) -> manifold3d.Manifold:
    """A cylinder on each strut and a ball on each node."""
    parts = [
        manifold3d.Manifold.sphere(1.1 * radius, _SIDES).translate(node)
        for node in np.unique(ends.reshape(-1, 3), axis=0)
    ]
    for start, (x, y, z) in zip(ends[:, 0], ends[:, 1] - ends[:, 0], strict=True):
        strut = manifold3d.Manifold.cylinder(float(np.linalg.norm([x, y, z])), radius, radius, _SIDES)
        parts.append(strut.rotate(np.degrees([0, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])).translate(start))
    return manifold3d.Manifold.batch_boolean(parts, manifold3d.OpType.Add) ^ manifold3d.Manifold.cube([_EDGE] * 3)


def libraries(folder: Path) -> Comparisons:
    """All start from a packed design. The peers are given its struts or its voxels, and write no file."""
    design = wangfoam.generate(wangfoam.preset("open-cell"))
    (ours,) = medians(lambda: design.box((_EDGE,) * 3).export(folder / "a.stl"))
    sample = design.box((_EDGE,) * 3)
    graph, radius = sample.graph(), (sample.report()["strut_mm"] or 0) / 2
    ends = np.array([[[graph.nodes[node][axis] for axis in "xyz"] for node in edge] for edge in graph.edges])
    yield (
        f"{len(ends):,} struts / manifold3d's union of cylinders",
        ours,
        seconds(lambda: _united(ends, radius).num_tri()),
        "",
    )

    solid = sample.voxels(voxel=radius / 2).tolist()
    last, scale = len(solid) - 1, len(solid) / _EDGE

    def inside(x: float, y: float, z: float) -> float:
        return float(solid[min(int(x * scale), last)][min(int(y * scale), last)][min(int(z * scale), last)]) - 0.5

    theirs = seconds(
        lambda: manifold3d.Manifold.level_set(inside, [0, 0, 0, _EDGE, _EDGE, _EDGE], radius * 0.7).num_tri()
    )
    yield "The same / manifold3d's level set", ours, theirs, ""


BENCHMARKS = (methods, thin, varying, libraries)
