"""The Properties and Fit panels."""

import numpy as np

from scenes import addon, attribute, refused, slow


def foam(bpy, size=(14, 12, 16), **options):
    """Open cells of 6 mm, with few to a tile so that a fit is quick."""
    from wangfoam import preset

    recipe = preset("open-cell").changed({"cells.per_tile": 12, "structure.strut": "1.2 mm", "tiles.set": "periodic3d"})
    (addon("settings.folders").user_folder("presets") / "few.toml").write_text(recipe.to_toml())
    assert bpy.ops.wangfoam.add(preset="few", size=size, **options) == {"FINISHED"}
    return bpy.context.object, bpy.context.scene.wangfoam


def facts(root):
    return addon("scene.foam").facts(root)


def test_properties_show_as_numbers_colours_and_lines(bpy, tmp_path):
    root, settings = foam(bpy)
    study = settings.study
    study.solid, study.voxel, study.of = "aluminium", 0.45, {"stiffness", "conductivity"}
    assert bpy.ops.wangfoam.solve() == {"FINISHED"}
    found = facts(root)["results"]
    solid = found["stiffness"]["solid_fraction"]
    assert 0.3 < found["stiffness"]["youngs_modulus_mpa"][2] / (69_000 * solid**2) < 1.5
    assert 0.3 < found["conductivity"]["conductivity_w_mk"][2] / (218 * solid) < 0.7

    study.along = "x"
    assert bpy.ops.wangfoam.figure(kind="temperature") == {"FINISHED"}
    places = addon("scene.foam").vertices_of(root.data)
    assert np.corrcoef(attribute(root.data, "temperature"), places[:, 0])[0, 1] < -0.9
    assert bpy.ops.wangfoam.figure(kind="stress") == {"FINISHED"}
    assert np.median(attribute(root.data, "stress")) > 1 and "along x" in facts(root)["legend"]["title"]

    assert bpy.ops.wangfoam.streamlines() == {"FINISHED"}
    (lines,) = root.children
    points = addon("scene.foam").vertices_of(lines.data)
    assert np.ptp(points[:, 0]) > 0.95 * np.ptp(places[:, 0]) and np.median(attribute(lines.data, "speed")) > 1
    is_current = addon("actions.studying").are_results_current
    assert is_current(bpy.context, root)
    bpy.ops.wangfoam.figure(kind="stress")
    settings.sample.size = (12, 12, 12)
    bpy.ops.wangfoam.update()
    assert not root.children and not is_current(bpy.context, root)


@slow
def test_the_foam_follows_a_fit(bpy, tmp_path):
    root, settings = foam(bpy)
    study = settings.study
    study.pore_diameter_mm, study.use_solid_fraction, study.solid_fraction = 4.0, True, 25
    assert bpy.ops.wangfoam.fit() == {"FINISHED"}
    assert abs(facts(root)["solid_fraction"] - 0.25) < 0.025
    study.of, study.subject = {"pores"}, "foam"
    bpy.ops.wangfoam.solve()
    assert abs(facts(root)["results"]["pores"]["pore_diameter_mm"] / 4 - 1) < 0.04
    study.use_pore_diameter_mm = study.use_solid_fraction = False
    with refused("at least one"):
        bpy.ops.wangfoam.fit()


@slow
def test_a_scan_shows_beside_its_twin(bpy, tmp_path):
    root, settings = foam(bpy, size=(24, 24, 24))
    bpy.ops.wangfoam.export(filepath=str(tmp_path / "scan.npy"))
    voxel = 24 / len(np.load(tmp_path / "scan.npy"))
    with refused("voxels"):
        bpy.ops.wangfoam.twin(filepath=str(tmp_path / "scan.npy"))
    assert bpy.ops.wangfoam.twin(filepath=str(tmp_path / "scan.npy"), voxel=voxel / 2) == {"FINISHED"}
    assert abs(settings.cells.size / 3 - 1) < 0.07
    bpy.context.view_layer.update()
    scan = bpy.data.objects["Scan"]
    assert np.allclose(scan.dimensions, root.dimensions, rtol=0.03)
    assert scan.location.x + scan.dimensions.x < root.location.x + facts(root)["bounds"][0][0]
    assert len(facts(root)["fitted"]["comparisons"]) > 8
