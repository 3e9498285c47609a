"""Cells whose size follows an axis, the depth or a field: the sample gets a packing of its own.

Its tiles are then only a grid, which is laid out for the smallest cells.
"""

import numpy as np

from ..cells.graded import GradedSource, Lines, gentle, graded_seeds
from ..cells.tiled import spacing_of
from ..fields.grading import Grader, interpolated
from ..model import DesignRecord, SampleRecord
from ..recipe import SampleOptions
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.notes import note

ndimage = library("scipy.ndimage")

_WIDEST_RANGE = 5.0


def tile_size_for(design: DesignRecord, options: SampleOptions, edges: np.ndarray) -> np.ndarray:
    """The edges of a tile whose cells are the smallest that are asked for, and as stretched as in these `edges`."""
    assert options.cell_size is not None
    least, most = sorted((options.cell_size.start, options.cell_size.end))
    if (
        design.dimension == 2
        or design.recipe.cells is None
        or not (design.morphology.form(1.0) or design.structure.overhang)
    ):
        raise WangFoamError(
            "a cell size that varies needs a 3D recipe with [cells] and a smooth structure.section; "
            "start from a preset such as open-cell or closed-cell, or grade the thickness instead"
        )
    if design.recipe.cells.sizes:
        raise WangFoamError("cells.sizes and a cell size that varies both set the cells' size; keep one")
    if options.prefer or (options.tile_size is not None and np.ptp(options.tile_size) == 0):
        other = "a preference for some tiles" if options.prefer else "a tile size"
        raise WangFoamError(f"cells whose size varies come from no tiles, so {other} would have no effect; drop one")
    if most > 1.0001 * _WIDEST_RANGE * least:
        says = "cell sizes from {least:g} to {most:g} mm are more than {limit:g} to 1"
        cure = f"keep the larger within {_WIDEST_RANGE * least:g} mm"
        raise WangFoamError(note("out-of-range", says, cure, least=least, most=most, limit=_WIDEST_RANGE))
    return np.asarray(edges * least / (design.packed.cell_size * np.cbrt(edges.prod())))


def _outside(sample: SampleRecord, lines: Lines) -> np.ndarray:
    """How far outside the sample points are, in tile edges. For a cylinder, outside its box."""
    placement = sample.placement
    if sample.part is None:
        box = placement.span / placement.voxels
        beyond = np.ix_(
            *(
                np.maximum(abs(line - ends.mean()) - np.ptp(ends) / 2, 0)
                for line, ends in zip(lines, box.T, strict=True)
            )
        )
        return np.asarray(np.sqrt(sum(way**2 for way in beyond)))
    step = float(lines[0][1] - lines[0][0])
    is_in = np.array(
        sample.outline.inside(
            [np.rint(line * n).astype(np.int64) for line, n in zip(lines, placement.voxels, strict=True)]
        )
    )
    surface = (sample.outline.surface_points() / placement.voxels - [line[0] for line in lines]) / step
    is_in[tuple(np.rint(surface.T).astype(np.int64))] = True
    return np.asarray(ndimage.distance_transform_edt(~is_in) * step)


def with_own_packing(sample: SampleRecord) -> SampleRecord:
    """If its cell size follows a field, that must have been read."""
    cell_size = sample.options.cell_size
    assert cell_size is not None
    design, placement, lattice = sample.design, sample.placement, sample.lattice
    least, known = (
        spacing_of(design.packed.cell_size, 3),
        [line / n for line, n in zip(lattice, placement.voxels, strict=True)],
    )
    grader = Grader(cell_size, placement, 3, sample.outline, sample.bounds)
    asked = grader.over(lattice).astype(np.float64) * least / min(cell_size.start, cell_size.end)
    spacings, notes = gentle(asked, np.array([line[1] - line[0] for line in known])), list(sample.notes)
    if (shortfall := float((1 - spacings / asked).max())) > 0.1:
        says = "the cell size changes faster than cells can follow, so in places they are {shortfall:.0%} smaller"
        notes.append(note("steep-cell-size", says, "change it more gently", "use smaller cells", shortfall=shortfall))

    def spacings_on(lines: Lines) -> tuple[np.ndarray, np.ndarray]:
        return interpolated(spacings, known, lines), _outside(sample, lines)

    assert design.recipe.cells is not None
    box, sizes = (
        (sample.bounds - placement.origin) / placement.tile_size,
        (float(spacings.min()), float(spacings.max())),
    )
    rng = np.random.default_rng([design.recipe.seed, sample.options.seed])
    seeds = graded_seeds(box, spacings_on, sizes, design.recipe.cells.spread, rng)
    return sample.remade(packing=GradedSource(seeds, (spacings / least).astype(np.float32), least), notes=notes)
