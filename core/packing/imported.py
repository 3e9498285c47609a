"""The packer for [packing]: a packing made by another program, as a set of one tile."""

import numpy as np

from ..formats.readers import open_source, read_spheres
from ..formats.records import Spheres
from ..recipe import Recipe
from ..recipe.values import is_given
from ..runtime.errors import RecipeError
from ..runtime.lazy import library
from ..shapes import Particles, Shapes
from ..shapes.sphere import unit_sphere
from ..tiles import HIGH, LOW, MIDDLE, Grid, TileSet
from .packed import Packed, PackingJob, PackingLog
from .stage import check_count

spatial = library("scipy.spatial")


def _box(spheres: Spheres, recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """The box and which of its axes repeat. The recipe overrules the file; a flat packing is 2D."""
    assert recipe.packing is not None
    centres, given, radii = spheres.centres, recipe.packing.box, spheres.radii[:, None]
    flat = centres.shape[1] == 2 or (len(centres) > 3 and np.ptp(centres[:, 2]) == 0 and len(given or ()) != 6)
    dimension = 2 if flat else 3
    flags = spheres.periodic if recipe.packing.periodic is None else recipe.packing.periodic
    periodic = np.array(flags if isinstance(flags, tuple) else [bool(flags)] * 3)[:dimension]
    box = np.reshape(given, (-1, 2)) if given else spheres.box
    if len(periodic) < dimension or (box is not None and len(box) < dimension):
        key = "packing.periodic" if len(periodic) < dimension else "packing.box"
        raise RecipeError(f"{key} has two axes and {spheres.name} has three; give all three", key)
    if box is None and periodic.any():
        causes = "".join(f"{note}; " for note in spheres.notes if "box" in note)
        raise RecipeError(
            f"a periodic packing needs its box, and {spheres.name} has none; {causes}set packing.box", "packing.box"
        )
    if box is None:
        box = np.column_stack([(centres - radii).min(axis=0), (centres + radii).max(axis=0)])
    return box[:dimension], periodic


def _check_neighbours(spheres: Spheres, centres: np.ndarray, radii: np.ndarray) -> None:
    """Add a note if particles are doubled, or overlap as they would if diameters had been read as radii."""
    if len(centres) < 2:
        return
    apart, other = (found[:, 1] for found in spatial.cKDTree(centres).query(centres, k=2))
    if doubles := int((apart == 0).sum()):
        spheres.notes.append(
            f"{doubles} particles share their centre with another, which fills their cell; remove the doubles"
        )
    elif np.median(apart / (radii + radii[other] + 1e-300)) < 0.7:
        spheres.notes.append(
            "most particles overlap deeply; if the size column is a diameter, say so in packing.columns"
        )


def _scale_notes(spheres: Spheres, side: float, recipe: Recipe) -> list[str]:
    """A note if the packing loses its true size, or may."""
    tile, true = float(np.max(recipe.tiles.size)), side * (spheres.unit_mm or 1)
    if abs(tile / true - 1) < 1e-3 or (spheres.unit_mm is None and is_given(recipe.tiles.size)):
        return []
    unit, condition = ("mm", "") if spheres.unit_mm else ("units", "if those are mm, ")
    return [
        f"the packing is {true:.4g} {unit} long, and was scaled to a tile of {tile:.4g} mm; "
        f"{condition}set tiles.size = {true:.5g} to keep its size"
    ]


def _as_tile(spheres: Spheres, recipe: Recipe) -> Packed:
    """The packing scaled into one tile.

    Along a periodic axis the tile has the same code on both faces, and particles that cross one show at the other
    too. Along any other axis it has two codes, so that it cannot repeat there.
    """
    check_count(len(spheres.radii), "use a part of the packing")
    box, periodic = _box(spheres, recipe)
    dimension, sides = len(box), box[:, 1] - box[:, 0]
    recipe.tiles.check_for(dimension)
    if sides.min() <= 1e-4 * sides.max() or sides.max() < 1e-30:
        raise RecipeError(
            f"the particles of {spheres.name} span no volume; check packing.columns, or set packing.box", "packing.box"
        )
    grid = Grid.of(recipe.tiles.resolution, sides / sides.max())
    extent = grid.extent[:dimension]
    centres, radii = (spheres.centres[:, :dimension] - box[:, 0]) / sides.max(), spheres.radii / sides.max()
    centres = np.where(periodic, centres % extent, centres)
    outside = np.linalg.norm(centres - centres.clip(0, extent), axis=1)
    if outside.min() > 0 or outside.max() > 1e6:
        raise RecipeError(
            f"the particles of {spheres.name} lie far outside the box; correct packing.box", "packing.box"
        )
    if 2 * radii.max() > np.where(periodic, extent, 2).min() * (1 + 1e-6):
        raise RecipeError(
            f"{spheres.name} has a particle wider than its box; check packing.columns and packing.box",
            "packing.columns",
        )
    _check_neighbours(spheres, centres, radii)
    spheres.notes.extend(_scale_notes(spheres, float(sides.max()), recipe))

    tileset = TileSet(np.column_stack([np.zeros(dimension, np.int64), ~periodic]).reshape(1, -1))
    margin = radii[:, None]
    place = np.where(periodic & (centres < margin), LOW, np.where(periodic & (centres > extent - margin), HIGH, MIDDLE))
    particles = Particles.blank(len(radii))
    particles.centre[:, :dimension], particles.radius[:] = centres - (place == HIGH) * extent, radii
    particles.group[:] = tileset.classes[0, place @ 3 ** np.arange(dimension)[::-1]]
    return Packed(tileset, grid, Shapes.of([unit_sphere(dimension)]), particles, 0.0)


def pack(job: PackingJob) -> tuple[Packed, PackingLog]:
    assert job.recipe.packing is not None
    spheres = read_spheres(open_source(job.recipe.packing.file or "", job.recipe.packing.columns))
    return _as_tile(spheres, job.recipe), PackingLog(spheres.notes)
