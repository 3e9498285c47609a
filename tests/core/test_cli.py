import json
from pathlib import Path

import pytest
import trimesh
from PIL import Image

import checks
import wangfoam
from making import DESIGN_FIXTURE
from wangfoam.cli import main
from wangfoam.recipe import from_toml


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("f.npz").write_bytes(DESIGN_FIXTURE.read_bytes())

    def call(line):
        return main(line.split()), *capsys.readouterr()

    return call


def test_presets(run):
    assert {"draft", "paper-foam"} <= {line.split()[0] for line in run("presets")[1].splitlines()}
    assert from_toml(run("presets paper-foam")[1]) == wangfoam.preset("paper-foam")


def test_generate_export_and_stats(run):
    Path("r.toml").write_text(run("presets draft")[1])
    status, out, err = run("generate r.toml -o g.npz --set tiles.resolution=33 --set tiles.set=periodic3d --no-mesh")
    assert status == 0 and out.startswith("g.npz: 1 tile")
    assert "Packing" in err and "raise tiles.resolution to 49" in err
    status, out, err = run("export g.npz -o g.stl --tiles 2 1 3 --tile-size 5 6 7 --seed 2")
    triangles = checks.read_stl("g.stl")
    assert status == 0 and checks.size(triangles).tolist() == [10, 6, 21]
    assert "10 x 6 x 21 mm" in out and f"Estimate: {len(triangles) // 1000}," in err
    stats = json.loads(run("stats g.npz --tiles 2 1 3 --tile-size 5 6 7 --json")[1])
    assert stats["volume_mm3"] == pytest.approx(checks.volume(triangles), rel=1e-3)


@pytest.mark.slow
def test_stats_plots_beside_the_design(run):
    run("stats f.npz --tiles 2 1 1 --plot")
    assert Image.open("f-stats.png").width > 1000


def test_reuse_says_when_it_cannot(run):
    small = "generate draft --set tiles.resolution=21 --set structure.wall=0.1 --no-mesh"
    run(f"{small} -o g.npz")
    assert "not used" not in run(f"{small} -o h.npz --reuse g.npz --set structure.kind=closed")[2]
    assert "g.npz has other particles" in run(f"{small} -o h.npz --reuse g.npz --set seed=9")[2]


def test_fill_keeps_the_parts_coordinates(run):
    trimesh.creation.box([30, 10, 10]).apply_translation([100, 0, -50]).export("part.obj")
    assert run("export f.npz -o out.stl --fill part.obj --skin 2 --grade x 1 1.5 --mesh-error 0.05")[0] == 0
    assert checks.read_stl("out.stl").min(axis=(0, 1)) == pytest.approx([85, -5, -55], abs=0.3)


@pytest.mark.parametrize(
    "line",
    [
        "",
        "mesh",
        "presets nope",
        "generate nope -o x",
        "generate nope.toml -o x",
        "generate draft",
        "generate draft -o no/x",
        "generate draft -o x --set wall=1",
        "generate draft -o x --set seed",
        "generate draft -o x --set structure.wall=nan",
        "generate f.npz -o x",
        "generate draft -o .",
        "generate draft -o part.STL",
        "export nope.npz -o x.stl",
        "export f.npz -o x.step",
        "export f.npz -o f.npz",
        "export f.npz -o x.stl --tiles 0 1 1",
        "export f.npz -o x.stl --tiles 2 2",
        "export f.npz -o x.stl --tiles 1.5 1 1",
        "export f.npz -o x.stl --tile-size nan",
        "export f.npz -o x.stl --tile-size 1 2",
        "export f.npz -o x.stl --seed -1",
        "export f.npz -o x.stl --drain 1",
        "export f.npz -o x.stl --fill f.npz",
        "export f.npz -o x.stl --grade up 1 2",
        "export f.npz -o x.stl --grade x 1 two",
        "export f.npz -o x.stl --material shell",
        "export f.npz -o x.png --section z 99",
        "export f.npz -o x.stl --tiles 99999999999999999999 1 1",
        "stats f.npz --plot x.doc",
        "stats f.npz --nozzle -1",
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, line):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert err.startswith("wangfoam: ") and err.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["f.npz"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "porosity=90"], "give structure.solid_fraction"),
        (["--set", "structure.porosity=90"], "give structure.solid_fraction"),
        (["--porosity", "90"], "see `wangfoam export --help`"),
        (["--set", "structure.wall=0.8"], 'and so 16 mm; lower it, or give a unit, as in "0.8 mm"'),
    ],
)
def test_a_newcomers_slips_are_answered_with_what_was_meant(options, words, tmp_path, capsys):
    assert main(["export", "draft", *options, "-o", str(tmp_path / "a.stl")]) == 2
    assert words in capsys.readouterr().err
