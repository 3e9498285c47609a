"""Compiling ahead of time, by doing one tiny job of each kind."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.cell_lookup import holding
from ..analysis.edges import edges_of, middles_and_normals, smooth_normals
from ..analysis.local_thickness import local_thickness
from ..elements.patch import patch_of
from ..formats.writers import ENDINGS, writer_for
from ..meshing.rehearsal import REHEARSALS
from ..parts import Part
from ..parts.holes import lids
from ..recipe import Grading, Recipe, Stage, Tiles
from ..recipe.presets import preset
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress, in_parallel, silent
from ..shapes.mesh import from_part
from .design import Design, generate
from .scan import scan

_TETRAHEDRON = (
    np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]),
    np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]),
)


def _design(changes: dict[str, Any], mesh: bool = True) -> Design:
    tiny = {"tiles.set": "periodic3d", "tiles.resolution": 25, "tiles.size": 1.0}
    return generate(preset("draft").changed(tiny | changes), mesh=mesh)


def _files() -> None:
    sample = _design({}).assemble()
    with tempfile.TemporaryDirectory() as folder:
        for ending in ENDINGS:
            if writer_for(f"sample{ending}").is_solid:
                sample.export(Path(folder, f"sample{ending}"))
    sample.stats()


def _views() -> None:
    vertices, faces = _TETRAHEDRON[0].astype(np.float32), _TETRAHEDRON[1]
    edges_of(faces, len(vertices))
    local_thickness(vertices, faces, smooth_normals(vertices, faces, middles_and_normals(vertices, faces)[1]))
    holding(vertices, np.zeros(len(vertices)), vertices)


def _fills() -> None:
    design = _design({}, mesh=False)
    for skin in (0, 0.05):
        design.fill(_TETRAHEDRON, skin).report(layer=0.02)
    lids(np.array([[0.0, 0, 0], [9, 5, 0], [0, 10, 0], [8, 5, 0]]), np.array([[0, 1, 3], [1, 2, 3]]))  # a bent hole


def _elements() -> None:
    noise = np.random.default_rng(0).normal(size=(9, 9, 9)).astype(np.float32)
    patch_of(noise, None, np.full(3, 4), np.ones(3), 3, True)


def _cells() -> None:
    tiny = {"tiles.set": "periodic3d", "tiles.size": 12.0, "tiles.resolution": 25, "structure.kind": "foam"}
    design = generate(preset("open-cell").changed(tiny))
    design.box((8, 8, 8), cell_size=Grading("x", 6, 7)).report(layer=None)
    design.cylinder(8, 8).voxels(keep_crumbs=True, voxel=1.0)
    generate(preset("open-cell").changed(tiny | {"mesh.method": "grid", "structure.section": "triangle"}), mesh=False)
    generate(preset("support-free").changed({"cells.per_tile": 8, "tiles.set": "periodic3d"})).assemble().voxels(
        voxel=2.0
    )


def _smooth_foam() -> None:
    cells = {"cells.per_tile": 8, "tiles.inset": None, "structure.section": "round", "structure.strut": 0.1}
    _design(cells, mesh=False)


def _particles() -> None:
    generate(
        Recipe(tiles=Tiles(set="periodic3d", resolution=25), stages=(Stage(radius=0.2), Stage(radius=0.1))), mesh=False
    )
    from_part(Part(_TETRAHEDRON[0].astype(float), _TETRAHEDRON[1]))


def _properties() -> None:
    rods = scan((np.indices((8, 8, 8)) < 3).sum(axis=0) > 1, 1.0, periodic=True)
    for method in (rods.stiffness, rods.conductivity, rods.permeability, rods.pores):
        method()


JOBS: tuple[Callable[[], object], ...] = (
    _fills,
    *REHEARSALS,
    _cells,
    _views,
    _files,
    _smooth_foam,
    _particles,
    _properties,
    _elements,
)
"""Between them these call every kernel with every kind of argument. A test sees to it."""


def warm_up(progress: Progress = silent) -> None:
    """Compile all that Wang Foam can need on this machine, so that no later job waits for it.

    That takes all cores for some tens of seconds, once. With everything compiled it takes about a second.

    Parameters
    ----------
    progress : callable, optional
        Called with the name of a step and how much of it is done, from 0 to 1.
    """
    with announce_compilation(progress):
        in_parallel(lambda job: job(), JOBS, progress, "Warming up", threads=len(JOBS))
