"""From a recipe to a design."""

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from . import limits
from .design import Design
from .errors import RecipeError
from .fields.morph import Morph
from .fields.sealed import Fields
from .files import read_bytes
from .formats.design_file import Contents, Findings
from .formats.meshes import read_part
from .formats.packings import info_file, read_packing
from .formats.size_tables import read_size_table
from .jit import announce_compilation
from .meshing.block import BUBBLE, VOID
from .meshing.fraction import probe, solve_fraction
from .packing import Packed
from .packing.imported import as_tile
from .packing.stages import pack
from .recipe import Recipe, to_dict
from .recipe.advice import strut_width
from .work import Progress, silent


def _packing_key(recipe: Recipe) -> str:
    """Equal for two recipes exactly when they pack the same particles."""
    table = to_dict(recipe)
    del table["mesh"], table["structure"]
    if not any(stage.sizes for stage in recipe.stages):
        del table["tiles"]["size"]
    table["narrow_inset"] = recipe.tiles.inset is None and not recipe.packing and recipe.structure.kind == "particles"
    for section in [*table.get("stages", []), table.get("packing", {})]:
        if section.get("shape") != "mesh":
            section.pop("mesh", None)
        for key in {"sizes", "mesh", "file"} & section.keys():
            files = filter(None, (section[key], info_file(Path(section[key]))))
            section[key] = [hashlib.sha256(read_bytes(file)).hexdigest() for file in files]
    return hashlib.sha256(json.dumps(table).encode()).hexdigest()


def _packed(recipe: Recipe, progress: Progress) -> tuple[Packed, Findings]:
    if recipe.packing:
        spheres = read_packing(recipe.packing)
        return as_tile(spheres, recipe), Findings(packing_notes=spheres.notes)
    stages = dict(enumerate(recipe.stages))
    curves = {index: read_size_table(stage.sizes, stage.sizes_by) for index, stage in stages.items() if stage.sizes}
    meshes = {index: read_part(stage.mesh) for index, stage in stages.items() if stage.shape == "mesh" and stage.mesh}
    packed, log = pack(recipe, curves, meshes, progress)
    return packed, Findings(packing_notes=log.notes, curves=log.curves)


def _check_structure(has_solid: bool, has_void: bool, recipe: Recipe) -> None:
    structure = recipe.structure
    key = "offset" if structure.kind == "particles" else "wall" if structure.has_walls else "strut"
    if not has_solid:
        raise RecipeError(
            f"this recipe gives no solid at all; raise structure.{key} or tiles.resolution, or place more particles",
            f"structure.{key}",
        )
    if not has_void:
        raise RecipeError(
            f"this recipe gives only solid; lower structure.{key} or the coating, "
            "raise tiles.resolution, or use larger particles",
            f"structure.{key}",
        )


def _finish(
    recipe: Recipe, packed: Packed, findings: Findings, mesh: bool, reuse: Design | None, progress: Progress
) -> Design:
    same_meshes = reuse and (reuse.recipe.structure, reuse.recipe.mesh) == (recipe.structure, recipe.mesh)
    if reuse and same_meshes and reuse._contents.packed is packed and reuse._contents.blocks:
        return Design(dataclasses.replace(reuse._contents, recipe=recipe))
    progress("Sealing seams", 0)
    fields = Fields(packed, Morph(recipe.structure, packed.grid.dimension, packed.cell_size))
    if recipe.structure.solid_fraction is not None:
        fields = fields.morphed(dataclasses.replace(fields.morph, structure=solve_fraction(fields, progress)))
    findings = dataclasses.replace(findings, seam_correction=fields.seam_correction())
    design = Design(Contents(recipe, packed, fields.morph.structure, findings))
    design._fields = fields
    if mesh:
        blocks = design._blocks(progress)
        has_void = any(block.volumes[block.kinds == VOID].max(initial=0) >= BUBBLE for block in blocks)
        _check_structure(any(block.solid_volume > 0 for block in blocks), has_void, recipe)
    else:
        share = np.mean(fields.morph.field(probe(fields)) <= 0)
        if not 0.02 < share < 0.98:  # too close to call from the probes
            share = np.mean([np.mean(fields.field(tile) <= 0) for tile in range(len(packed.tileset))])
        _check_structure(bool(share > 0), bool(share < 1), recipe)
    return design


def _particles(recipe: Recipe, mesh: bool, reuse: Design | None, progress: Progress) -> tuple[Packed, Findings]:
    if not isinstance(recipe, Recipe):
        raise RecipeError("generate takes a Recipe; get one from wangfoam.preset or wangfoam.load_recipe")
    if not recipe.packing:
        samples = float(recipe.tiles.resolution) ** recipe.tiles.dimension * (4 - recipe.tiles.dimension)
        limits.require_memory((150 if mesh else 40) * samples, "a tile of this resolution", "lower tiles.resolution")
    key = _packing_key(recipe)
    if reuse is not None and reuse._contents.findings.packing_key == key:
        return reuse._contents.packed, reuse._contents.findings
    packed, findings = _packed(recipe, progress)
    return packed, dataclasses.replace(findings, packing_key=key)


def generate(recipe: Recipe, *, mesh: bool = True, reuse: Design | None = None, progress: Progress = silent) -> Design:
    """Pack, seal and mesh a tile set.

    `mesh=False` leaves meshing to the first export that needs it. If `reuse` has the particles that
    this recipe would pack, they are taken from it, and its meshes too if the structure is the same.
    """
    with announce_compilation(progress):
        return _finish(recipe, *_particles(recipe, mesh, reuse, progress), mesh, reuse, progress)


def generate_in_millimetres(
    recipe: Recipe, cell_size: float, thickness: float, reuse: Design | None, progress: Progress
) -> Design:
    """`generate`, with the tile size and the walls (or an open foam's struts) that give these lengths."""
    if any(stage.sizes for stage in recipe.stages):
        raise RecipeError("a size table already sets the size in mm; give the tile size instead", "tiles.size")
    with announce_compilation(progress):
        packed, findings = _particles(recipe, True, reuse, progress)
        size, structure = cell_size / packed.cell_size, recipe.structure
        changes: dict[str, Any] = {"tiles.size": size}
        if structure.has_walls:
            ratio = structure.strut / structure.wall if structure.wall else 1.5
            changes |= {"structure.wall": thickness / size, "structure.strut": ratio * thickness / size}
        elif structure.has_struts:
            changes["structure.strut"] = thickness / size / strut_width(structure)
        return _finish(recipe.changed(changes), packed, findings, True, reuse, progress)
