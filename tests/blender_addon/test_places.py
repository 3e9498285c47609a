"""The print report's places on the model, and islands mended in an export."""

import numpy as np

import checks
from scenes import exported, facts, quick_block


def test_islands_are_marked_where_the_report_has_them_and_can_be_propped(bpy, tmp_path):
    root, settings = quick_block(bpy, (16, 14, 10)), bpy.context.scene.wangfoam
    settings.structure.kind, settings.layer = "open", 0.1
    root.scale, root.location = (2, 2, 2), (0.1, 0, 0)
    bpy.ops.wangfoam.show_places()
    report, marks = facts(root)["report"], bpy.data.objects["Foam Print Places"]
    bpy.context.view_layer.update()
    corners = np.array([marks.matrix_world @ vertex.co for vertex in marks.data.vertices]).reshape(-1, 6, 3)
    is_island = np.array([face.material_index == 0 for face in marks.data.polygons])[::8]
    assert report["layer_mm"] == 0.1 and is_island.sum() == report["islands"] > 0 and marks.hide_render
    assert np.allclose(1000 * corners[is_island].mean(axis=1) - [100, 0, 0], report["islands_at_mm"], atol=1e-3)

    before = checks.volume(exported(bpy, tmp_path))
    settings.islands = "prop"
    triangles = exported(bpy, tmp_path)
    checks.assert_watertight(triangles)
    assert checks.volume(triangles) > before and facts(root)["report"]["islands"] == 0

    bpy.ops.wangfoam.reshuffle()
    settings.structure.strut *= 1.1
    bpy.ops.wangfoam.update()
    assert "Foam Print Places" not in bpy.data.objects and "Foam Print Places" not in bpy.data.meshes
