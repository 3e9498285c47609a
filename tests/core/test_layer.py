"""The meshes that a viewer gets."""

import numpy as np
import pytest

import checks
from making import small
from wangfoam.host.layer import Layer
from wangfoam.meshing.layout import MeshLayout
from wangfoam.meshing.tile_mesh import LATTICE, VOID


def triangles_of(mesh):
    return np.vstack([surface.vertices[surface.faces] for surface in (mesh.body, *mesh.caps)]).astype(np.float32)


def test_a_tile_whose_voids_were_filled_across_its_seams_is_closed_for_cutting():
    design, one = small().record, np.zeros((1, 1, 1), np.int64)
    layer = Layer("body", MeshLayout([design.meshes[0]], one), one, design.packed.grid.voxels * LATTICE)
    layer.trim(lambda _: design.meshes[0].kinds != VOID)
    with pytest.raises(AssertionError, match="an edge is open"):
        checks.assert_watertight(triangles_of(layer.meshes[1]))
    mesh, normals = layer.closed(1)
    checks.assert_watertight(triangles_of(mesh))
    assert len(normals) == len(mesh.body.vertices)
