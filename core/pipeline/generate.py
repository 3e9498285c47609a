"""From a recipe to a design: pack the particles, seal the seams, solve for the solid fraction, and mesh."""

import dataclasses
import hashlib
import json
from typing import Literal

import numpy as np

from ..analysis.thickness import typical_thicknesses
from ..cells.measured import with_table_read
from ..fields.sealed import RawFaces
from ..formats.readers import files_read_with
from ..meshing.tile_mesh import BUBBLE, VOID
from ..model import DesignRecord, Findings
from ..packing import Packed, PackingJob
from ..recipe import Recipe, Structure, worked_out
from ..recipe.automatic import cells_in_tile
from ..recipe.values import Length
from ..runtime.errors import RecipeError
from ..runtime.files import read_bytes
from ..runtime.jit import announce_compilation
from ..runtime.notes import as_note
from ..runtime.work import Progress, silent
from ..structures.catalogue import morphology_of
from ..structures.tile_fields import TileFields
from ..tiles import Grid
from .fraction import SOLVING, Probes, coarse_grid_notes, probe, solve_fraction
from .meshes import tile_meshes
from .packers import pack
from .rehearsals import rehearsals_for
from .resolution import check_room, on_fine_enough_grid, on_grid

Meshing = bool | Literal["all"]
"""Which tiles to mesh at once: none, those of a small set, or those of any set."""

_NEARLY_FULL = 1.6  # members that could be so many times thicker leave pores for certain
_ROUGHEST = 25  # the lowest resolution of a rough design


def _packing_key(recipe: Recipe) -> str:
    """Equal for two recipes exactly when they pack the same particles."""
    table = worked_out(recipe)
    del table["mesh"], table["structure"]
    if recipe.cells:  # they are placed without a grid, and their size is only a scale
        table["cells"] = [round(cells_in_tile(recipe.cells, recipe.tiles), 6), recipe.cells.spread]
        if sizes := recipe.cells.sizes:
            table["cells"] += [
                hashlib.sha256(read_bytes(sizes)).hexdigest(),
                recipe.cells.sizes_by,
                recipe.cells.sizes_column,
            ]
        del table["tiles"]["resolution"]
    if not (recipe.packing or any(stage.sizes for stage in recipe.stages)):
        del table["tiles"]["size"]
    chooses_inset = recipe.tiles.inset is None and bool(recipe.stages)
    table["narrow_inset"] = chooses_inset and morphology_of(recipe.structure).inset_in_radii < 1
    for section in [*table.get("stages", []), table.get("packing", {})]:
        if section.get("shape") != "mesh":
            section.pop("mesh", None)
        for key in {"sizes", "mesh", "file"} & section.keys():
            files = files_read_with(section[key])
            section[key] = [hashlib.sha256(read_bytes(file)).hexdigest() for file in files]
    return hashlib.sha256(json.dumps(table).encode()).hexdigest()


def _check_structure(has_solid: bool, has_void: bool, recipe: Recipe) -> None:
    key = morphology_of(recipe.structure).main_key
    if recipe.structure.invert and not (has_solid and has_void):
        fault, cure = ("only solid", "raise") if has_solid else ("no solid at all", "lower")
        raise RecipeError(f"this inverted recipe gives {fault}; {cure} structure.{key}", f"structure.{key}")
    if not has_solid:
        raise RecipeError(
            f"this recipe gives no solid at all; raise structure.{key} or tiles.resolution, or place more particles",
            f"structure.{key}",
        )
    if not has_void and (length := getattr(recipe.structure, key, 0)) > 0.2 and not isinstance(length, Length):
        raise RecipeError(
            f"this recipe gives only solid, since structure.{key} = {length:g} is in tile edges, and so "
            f'{length * recipe.tiles.mean_size:.3g} mm; lower it, or give a unit, as in "{length:g} mm"',
            f"structure.{key}",
        )
    if not has_void:
        raise RecipeError(
            f"this recipe gives only solid; lower structure.{key} or the coating, "
            "raise tiles.resolution, or use larger particles",
            f"structure.{key}",
        )


def _check_unmeshed(fields: TileFields, recipe: Recipe) -> None:
    share = np.mean(fields.morphology.field(probe(fields)) <= 0)
    has_solid, has_void = bool(share > 0.02), bool(share < 0.98)
    tileset = fields.packed.tileset
    for tile in (
        tileset.some(2) if share in (0, 1) else range(len(tileset))
    ):  # while it is too close to call from the probes
        if not (has_solid and has_void):
            solid = fields.field(tile) <= 0
            has_solid, has_void = has_solid or bool(solid.any()), has_void or not solid.all()
    _check_structure(has_solid, has_void, recipe)


def _sealed(recipe: Recipe, packed: Packed, findings: Findings, progress: Progress) -> DesignRecord:
    """The design without its meshes."""
    progress("Sealing seams", 0)
    tileset, bias = packed.tileset, 0.0
    sealed_by = tileset.covering_tiles() if tileset.is_large and tileset.dimension == 3 else None
    measured: RawFaces = dict.fromkeys(tileset.some(8 if tileset.is_large else 16))
    try:
        fields = TileFields.of(packed, recipe.structure, sealed_by, measured)
    except RecipeError as error:  # how a file was read may be the real cause
        if not findings.packing_notes:
            raise
        raise RecipeError("; note: ".join(map(str, [error, *findings.packing_notes])), error.key) from None
    if recipe.structure.solid_fraction is not None:
        structure, bias = solve_fraction(fields, progress)
        fields = fields.with_settings(structure)
    is_measured = fields.morphology.has_true_volume and recipe.structure.solid_fraction is None
    findings = dataclasses.replace(
        findings,
        seam_correction=fields.seam_correction(measured),
        is_sealed=True,
        sealed_by=sealed_by,
        mesh_bias=bias,
        thicknesses={},
        resolution=None if packed.grid.resolution == recipe.tiles.resolution else packed.grid.resolution,
        grid_notes=coarse_grid_notes(fields) if is_measured else [],
    )
    design = DesignRecord(recipe, packed, fields.morphology.settings, findings)
    design.fields = fields
    return design


def _has_same_probes(design: DesignRecord, source: DesignRecord) -> bool:
    """Whether two designs of the same particles differ at most in how thick their members are."""
    thickness = dict.fromkeys(("wall", "strut", "solid_fraction"))
    one, other = (dataclasses.asdict(some.structure) | thickness for some in (design, source))
    return one == other and not source.has_seams


def _without_seams(recipe: Recipe, source: DesignRecord, progress: Progress) -> DesignRecord:
    """A design whose samples use their own cells. Its seams are sealed only if its tiles are ever meshed."""
    packed, findings = source.packed, source.findings
    sealed_by = packed.tileset.covering_tiles() if packed.tileset.is_large else None
    findings = Findings(findings.packing_key, findings.packing_notes, findings.curves, sealed_by=sealed_by)
    packed = dataclasses.replace(packed, grid=Grid.of(recipe.tiles.resolution, packed.grid.extent))
    design = DesignRecord(recipe, packed, recipe.structure, findings)
    if (target := recipe.structure.solid_fraction) is not None:
        progress(SOLVING, 0)
        lender = source if _has_same_probes(design, source) else design
        fields = lender.fields_to_probe.with_settings(design.structure)
        design = DesignRecord(recipe, packed, Probes(fields).reaching(target), findings)
        design.fields_to_probe = fields.with_settings(design.structure)
        progress(SOLVING, 1)
    elif design.morphology.greatest_scale() < _NEARLY_FULL:
        _check_structure(True, bool((design.morphology.field(probe(design.fields_to_probe)) > 0).any()), recipe)
    return design


def _finish(recipe: Recipe, source: DesignRecord, mesh: Meshing, progress: Progress) -> DesignRecord:
    """`source` has the particles."""
    packed, findings = source.packed, source.findings
    if mesh != "all" and not dataclasses.replace(source, recipe=recipe, structure=recipe.structure).has_seams:
        is_same = findings.is_sealed and (recipe.structure, recipe.tiles) == (
            source.recipe.structure,
            source.recipe.tiles,
        )
        if is_same and not source.has_seams:
            return dataclasses.replace(
                source, recipe=recipe, meshes=dict(source.meshes) if recipe.mesh == source.recipe.mesh else {}
            )
        return _without_seams(recipe, source, progress)
    asked, had = ((one.structure, one.mesh, one.tiles.resolution) for one in (recipe, source.recipe))
    is_refined_for_a_sample = findings.resolution and recipe.structure.solid_fraction is None
    if findings.is_sealed and asked == had and not is_refined_for_a_sample:
        design = dataclasses.replace(source, recipe=recipe, meshes=dict(source.meshes))
    else:
        design = on_fine_enough_grid(
            lambda resolution: _sealed(recipe, on_grid(packed, resolution), findings, progress), recipe.tiles.resolution
        )
    if mesh == "all" or (mesh and not packed.tileset.is_large):
        meshes = tile_meshes(design, progress=progress)
        has_void = any(tile.volumes[tile.kinds == VOID].max(initial=0) >= BUBBLE for tile in meshes)
        _check_structure(any(tile.solid_volume > 0 for tile in meshes), has_void, recipe)
        if recipe.structure.section != "level-set":  # measuring these takes scipy, which an export can then do without
            measured = typical_thicknesses(design.packed, design.morphology, np.ones(3))
            design.findings = dataclasses.replace(design.findings, thicknesses=measured)
    elif not design.meshes:
        _check_unmeshed(design.fields, recipe)
    return design


def packed_design(recipe: Recipe, reuse: DesignRecord | None, progress: Progress) -> DesignRecord:
    """A design that has this recipe's particles: `reuse`, or else one of which nothing more is worked out."""
    if not recipe.packing and recipe.mesh.method == "grid":
        check_room(recipe.tiles.resolution, recipe.tiles.dimension)
    key = _packing_key(recipe)
    if reuse is not None and reuse.findings.packing_key == key:
        return reuse
    packed, log = pack(PackingJob(recipe, morphology_of(recipe.structure).inset_in_radii, progress))
    findings = Findings(key, [as_note(said, "packing") for said in log.notes], log.curves, is_sealed=False)
    return DesignRecord(recipe, packed, recipe.structure, findings)


def generate_design(
    recipe: Recipe, mesh: Meshing = True, reuse: DesignRecord | None = None, progress: Progress = silent
) -> DesignRecord:
    """If `reuse` has the particles that this recipe would pack, they are taken, and its meshes too if they suit."""
    recipe = with_table_read(recipe)
    with announce_compilation(progress, rehearsals_for(recipe)):
        return _finish(recipe, packed_design(recipe, reuse, progress), mesh, progress)


def has_particles_of(design: DesignRecord, recipe: Recipe) -> bool:
    return design.findings.packing_key == _packing_key(with_table_read(recipe))


def rough_design(recipe: Recipe, reuse: DesignRecord, voxels_across: float) -> DesignRecord | None:
    """A design that is only to be looked at, with about so many voxels across its thinnest wall or strut.

    It is None if the recipe's particles are not those of `reuse`, since packing them would take too long.
    """
    if reuse.findings.packing_key != _packing_key(recipe := with_table_read(recipe)):
        return None

    def sealed(structure: Structure, resolution: int) -> TileFields:
        packed = on_grid(reuse.packed, min(resolution, recipe.tiles.resolution))
        return TileFields.of(packed, structure, reuse.findings.sealed_by)

    structure = recipe.structure
    if structure.solid_fraction is not None:
        structure = Probes(sealed(structure, 3)).settings_for(structure.solid_fraction)
    thin = morphology_of(structure).thinnest()
    needed = voxels_across / thin.thickness if thin and thin.thickness > 0 else recipe.tiles.resolution / 2
    fields = sealed(structure, max(round(needed) + 1, _ROUGHEST))
    design = DesignRecord(recipe, fields.packed, structure, reuse.findings)
    design.fields = fields
    return design


def with_mesh_error(design: DesignRecord, error: float) -> DesignRecord:
    """The same structure, to be meshed to another error. It needs none of the recipe's files."""
    recipe = design.recipe.changed({"mesh.error": error})
    return design if recipe == design.recipe else dataclasses.replace(design, recipe=recipe, meshes={})
