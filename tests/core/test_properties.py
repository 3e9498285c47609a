"""Properties of samples and scans, as users ask for them."""

import json

import numpy as np
import pytest
import tifffile
import trimesh
from PIL import Image
from scipy import ndimage

import wangfoam
from wangfoam.cli import main

SMALL = {"tiles.set": "periodic3d", "cells.per_tile": 10, "structure.strut": 0.11}
FLAGS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture(scope="module")
def design():
    return wangfoam.generate(wangfoam.preset("open-cell").changed(SMALL), mesh=False)


@pytest.fixture(scope="module")
def voxels(design):
    return design.assemble(periodic=True).voxels(voxel=0.2, keep_crumbs=True)[:, :50, :44] > 0


def kinds(result):
    return {note["kind"] for note in result["notes"]}


@pytest.mark.parametrize(
    ("name", "key"),
    [("stiffness", "youngs_modulus_mpa"), ("conductivity", "conductivity_w_mk"), ("permeability", "permeability_m2")],
)
def test_the_stated_error_covers_the_true_one(design, name, key):
    method = getattr(design.assemble(periodic=True), name)
    coarse, fine = method(voxel=0.45), method(voxel=0.22)
    assert abs(np.divide(coarse[key], fine[key]) - 1).max() < coarse["error"] < 0.12
    assert fine["error"] < coarse["error"] / 2
    assert (fine["boundaries"], fine["extrapolated"]) == ("periodic", True) and "small-sample" in kinds(fine)


def test_solid_shapes_between_platens_are_their_material(design):
    cylinder = design.cylinder(8, 6, skin=5).stiffness(100.0, voxel=0.5)
    assert cylinder["youngs_modulus_mpa"] == pytest.approx([100] * 3, rel=0.02)
    assert cylinder["boundaries"] == "platens"
    brick = trimesh.creation.box((9, 6, 5))
    part = design.fill((brick.vertices, brick.faces), skin=4).conductivity(3.0, voxel=0.5)
    assert part["conductivity_w_mk"] == pytest.approx([3] * 3, rel=0.02)


@pytest.mark.slow
def test_a_cut_sample_is_softer_than_its_foam_and_lets_as_much_through(design):
    whole, box, cylinder = design.assemble(periodic=True), design.box((21, 21, 21)), design.cylinder(21, 21)
    moduli, flows = (
        [getattr(sample, name)(voxel=0.5)[key][2] for sample in (whole, box, cylinder)]
        for name, key in (("stiffness", "youngs_modulus_mpa"), ("permeability", "permeability_m2"))
    )
    assert all(0.6 < modulus / moduli[0] < 1 for modulus in moduli[1:])
    assert flows[1:] == pytest.approx([flows[0]] * 2, rel=0.15)


def test_a_honeycomb_carries_its_solid_fraction_along_its_cells():
    recipe = wangfoam.preset("open-cell").changed(SMALL | {"tiles.set": "periodic2d", "structure.strut": 0.05})
    found = wangfoam.representative(recipe).stiffness()
    assert found["youngs_modulus_mpa"][2] == pytest.approx(found["solid_fraction"], rel=0.01)
    assert found["youngs_modulus_mpa"][0] == pytest.approx(1.5 * found["solid_fraction"] ** 3, rel=0.5)


def test_what_would_not_fit_is_refused_at_once(design):
    with pytest.raises(wangfoam.LimitError, match="voxels of"):
        design.box((900, 900, 900)).stiffness()
    with pytest.raises(wangfoam.WangFoamError, match="did you mean aluminium"):
        design.assemble().stiffness("alumnium")


def test_every_kind_of_file_gives_the_same_scan(voxels, tmp_path):
    pages = voxels.T.astype(np.uint8) * 255
    np.save(tmp_path / "a.npy", voxels.astype(float))
    tifffile.imwrite(tmp_path / "a.tif", pages.astype(np.uint16), imagej=True)
    for page in pages:
        tifffile.imwrite(tmp_path / "appended.TIFF", page, append=True)
    (folder := tmp_path / "slices").mkdir()
    for number, page in enumerate(pages):
        Image.fromarray(page).convert("RGB").save(folder / f"run2_{number}.png")
    Image.fromarray(pages[0, :9]).save(folder / "preview.png")
    for name in ("a.npy", "a.tif", "appended.TIFF", "slices"):
        assert np.array_equal(wangfoam.scan(tmp_path / name, 0.2).solid, voxels)
    assert "preview.png" in wangfoam.scan(folder, 0.2).notes[0]
    assert np.array_equal(wangfoam.scan(folder, 0.2, invert=True, crop=(2, 9, 0, 5, 3, 8)).solid, ~voxels[2:9, :5, 3:8])
    (folder / "run2_7.png").unlink()
    (tmp_path / "cut.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:50_000])
    np.save(tmp_path / "labels.npy", voxels * np.arange(44).clip(1, 3))
    for name, message in (("slices", "run2_6.png and run2_8"), ("cut.tif", "cut.tif"), ("labels.npy", "0, 1, 2, 3")):
        with pytest.raises(wangfoam.WangFoamError, match=message):
            wangfoam.scan(tmp_path / name, 0.2)


def test_a_core_that_does_not_fill_its_box_is_told(voxels):
    foam = np.tile(voxels, (3, 3, 3))[:132, :132]
    core = foam & (np.hypot(*np.ogrid[-66:66, -66:66]) < 64)[..., None]
    assert wangfoam.scan(foam, 0.2).notes == []
    assert "crop" in wangfoam.scan(core, 0.2).notes[0]


def test_a_grey_scan_keeps_its_solid_fraction(voxels):
    noise = np.random.default_rng(0).normal(0, 0.15, voxels.shape)
    grey = 3000 + 9000 * (ndimage.gaussian_filter(voxels.astype(float), 1.0) + noise)
    found = wangfoam.scan(grey.clip(0).astype(np.uint16), 0.2)
    assert found.solid.mean() == pytest.approx(voxels.mean(), abs=0.01)
    assert np.mean(found.solid != voxels) < 0.03
    assert f"{found.threshold:.4g}" in found.notes[0]


def test_the_command_prints_plots_and_writes_fields(design, tmp_path, capsys, monkeypatch):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    monkeypatch.chdir(tmp_path)
    common = ["properties", "open-cell", *FLAGS, "--voxel", "0.4"]
    assert main([*common, "--material", "pla", "--conductivity", "2", "air", "--json", "--plot", "--fields", "a"]) == 0
    found, sample = json.loads(capsys.readouterr().out), design.assemble(periodic=True)
    assert found["stiffness"] == sample.stiffness(3500, 0.36, strength=55, voxel=0.4)
    assert found["conductivity"] == sample.conductivity(2, 0.026, voxel=0.4)
    assert Image.open("open-cell-properties.png").width > 1000

    def field(name, key):
        reader = vtkXMLImageDataReader()
        reader.SetFileName(f"a-{name}.vti")
        reader.Update()
        return vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(key))

    assert field("permeability", "velocity_y").mean(axis=0)[1] == pytest.approx(1, rel=0.02)
    assert np.mean(field("stiffness", "stress_z") * field("stiffness", "solid")) > 1
    temperatures = field("conductivity", "temperature_x").reshape(found["conductivity"]["voxels"][::-1])
    assert temperatures.mean(axis=(0, 1))[[0, -1]] == pytest.approx([1, 0], abs=0.06)
    assert main([*common, "--of", "pores", "--seeds", "3", "--json"]) == 0
    pores = json.loads(capsys.readouterr().out)["pores"]
    assert pores["seeds"] == 3 and 0 < pores["scatter"]["throat_diameter_mm"] < 0.3


def test_the_command_reads_scans_and_refuses_idle_flags(voxels, tmp_path, capsys):
    np.save(path := tmp_path / "a.npy", voxels)
    assert main(["properties", str(path), "--voxel", "0.2", "--of", "conductivity", "--resample", "0.4"]) == 0
    assert "0.4 mm, platens" in capsys.readouterr().out
    for words, message in (
        ([path], "--voxel"),
        ([path, "--voxel", 1, "--size", 3, 3, 3], "--size has no effect"),
        (["open-cell", "--of", "pores", "--poisson", 0.2], "without stiffness"),
        (["open-cell", "--skin", 1], "give --size"),
        (["open-cell", "--of", "stifness"], "did you mean stiffness"),
    ):
        assert main(["properties", *map(str, words)]) == 2
        assert message in capsys.readouterr().err


def test_streamlines_keep_to_the_pores_and_the_panels_bar_is_the_colour_map(design):
    from wangfoam.host import colours, solving, streamlines

    solution = solving.solution_of(
        design.box((9, 9, 12)).record, "permeability", solving.Study(voxel=0.3), lambda *_: None
    )
    paths = streamlines.paths_of(solution.body, solution.fields["velocity_z"], 2, 40)
    assert np.mean([path[0, 2] < 0.5 and path[-1, 2] > 11.5 for path in paths]) > 0.9
    assert solving.sampled(solution.body.solid, solution.body, np.vstack(paths)).max() < 0.6
    steps = colours.colour_map()[np.linspace(0, 255, len(colours.BAR)).round().astype(int)]
    assert np.array([list(bytes.fromhex(code)) for code in colours.BAR]) == pytest.approx(255 * steps, abs=1)
