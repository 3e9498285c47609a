"""Design files, reuse, limits and safe writing."""

import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest
import trimesh

import checks
import wangfoam
from making import DESIGN_FIXTURE, exported, small
from wangfoam.runtime import limits


@pytest.mark.parametrize("mesh", [True, False])
def test_a_saved_design_exports_the_same_bytes(mesh, tmp_path):
    wangfoam.generate(small(tiles__set="cubes16").recipe, mesh=mesh).save(tmp_path / "foam.npz")
    loaded = wangfoam.load(tmp_path / "foam.npz")
    assert loaded.recipe == small(tiles__set="cubes16").recipe
    assert np.array_equal(
        exported(loaded.assemble((2, 1, 2), 3), tmp_path),
        exported(small(tiles__set="cubes16").assemble((2, 1, 2), 3), tmp_path),
    )


def test_format_version_1_still_opens_whole(tmp_path):
    design = wangfoam.load(DESIGN_FIXTURE)
    assert [stage.shape for stage in design.recipe.stages] == ["polyhedron", "ellipsoid", "sphere"]
    sample = design.assemble((2, 2, 2))
    triangles = exported(sample, tmp_path)
    checks.assert_watertight(triangles)
    assert checks.volume(triangles) / 40**3 == pytest.approx((sample.voxels() > 0).mean(), abs=0.03), (
        "meshes match particles"
    )
    checks.assert_watertight(exported(design.assemble((2, 1, 1), grading=wangfoam.Grading()), tmp_path))


def test_format_version_2_still_opens_whole(tmp_path):
    design = wangfoam.load(DESIGN_FIXTURE.with_name("design-v2.npz"))
    recipe = design.recipe
    assert (recipe.cells.size, recipe.structure.section, recipe.structure.strut.mm) == (8, "triangle", 2)
    assert (recipe.tiles.set, recipe.tiles.resolution, len(design.record.meshes)) == ("cubes256", 37, 2)
    sample = design.assemble((2, 2, 1))  # its stored meshes must meet those that are made now
    assert 0 < len(design.record.meshes.keys() & set(sample.indices.ravel().tolist())) < 4
    triangles = exported(sample, tmp_path)
    checks.assert_watertight(triangles)
    assert checks.volume(triangles) / np.prod(sample.size) == pytest.approx(sample.voxels().mean(), abs=0.02)


def test_format_version_3_still_opens_whole(tmp_path):
    design = wangfoam.load(DESIGN_FIXTURE.with_name("design-v3.npz"))
    assert (design.recipe.mesh.method, design.recipe.look, design.recipe.structure.strut.mm) == ("cells", "resin", 1.5)
    triangles = exported(design.box((20, 20, 20)), tmp_path)
    checks.assert_watertight(triangles)
    assert checks.volume(triangles) == pytest.approx(1679.6, rel=0.005), "as when it was saved"


@pytest.mark.slow
def test_the_thread_count_changes_nothing(tmp_path):
    for threads in "13":
        command = [
            sys.executable,
            "-m",
            "wangfoam",
            "generate",
            "draft",
            "--set",
            "stages.shape=ellipsoid",
            "-o",
            tmp_path / threads,
        ]
        subprocess.run(command, env=os.environ | {"NUMBA_NUM_THREADS": threads}, check=True, capture_output=True)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_reuse_skips_only_what_has_not_changed():
    def steps(changes):
        seen = set()
        design = wangfoam.generate(
            small().recipe.changed(changes), reuse=small(), progress=lambda step, _: seen.add(step)
        )
        assert np.array_equal(
            design.record.meshes[0].body.vertices, wangfoam.generate(design.recipe).record.meshes[0].body.vertices
        )
        return seen & {"Packing", "Meshing"}

    assert steps({"tiles.size": 5}) == set()
    assert steps({"structure.kind": "open"}) == {"Meshing"}
    assert steps({"seed": 9}) == {"Packing", "Meshing"}


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_bad_design_files_are_refused_and_run_nothing(tmp_path):
    arrays, path, trap = dict(np.load(DESIGN_FIXTURE)), tmp_path / "bad.npz", Trap(str(tmp_path / "ran"))
    for changed, message in (
        ({"format_version": np.array(99)}, "format version 99"),
        ({"wangfoam": np.array(trap, object)}, "damaged"),
        ({"patch_faces": arrays["patch_faces"] + 9999}, "damaged"),
        ({"particle_shape": arrays["particle_shape"] + 9999}, "damaged"),
        ({"shape_table": arrays["shape_table"][:5]}, "damaged"),
    ):
        np.savez(path, **arrays | changed)
        with pytest.raises(wangfoam.FileError, match=message):
            wangfoam.load(path)
    np.savez(path, other=np.ones(3))
    for data in (path.read_bytes(), DESIGN_FIXTURE.read_bytes()[:-50], pickle.dumps(trap), b""):
        path.write_bytes(data)
        with pytest.raises(wangfoam.FileError, match="not a Wang Foam design"):
            wangfoam.load(path)
    assert not (tmp_path / "ran").exists()


def test_jobs_past_the_limits_are_refused_with_an_estimate(tmp_path, monkeypatch):
    cube = trimesh.creation.box([2000] * 3)
    with pytest.raises(wangfoam.LimitError, match="over the limit"):
        small().assemble((1000, 1000, 1000))
    with pytest.raises(wangfoam.LimitError, match=r"about [\d,]+ triangles and [\d.]+ TB"):
        small().assemble((150, 150, 150)).export(tmp_path / "huge.stl")
    with pytest.raises(wangfoam.LimitError, match=r"would take about [\d.,]+ TB"):
        small(False, tiles__resolution=301).assemble((100, 100, 100)).export(tmp_path / "huge.vti")
    with pytest.raises(wangfoam.LimitError, match=r"about [\d,]+ particles"):
        small(stages__radius=0.0002, stages__min_gap=0, tiles__resolution=301, mesh=False)
    with pytest.raises(wangfoam.LimitError, match="60,000 tiles"):
        small().fill((cube.vertices, cube.faces))
    monkeypatch.setattr(limits, "free_memory", lambda: 10**9)
    with pytest.raises(wangfoam.LimitError, match=r"needs about [\d.]+ GB of memory and 1 GB is free"):
        small(tiles__resolution=401)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", ["stl", "3mf", "npy"])
def test_an_interrupted_write_leaves_the_old_file(ending, tmp_path):
    def interrupt(step, done):
        if done > 0.4:
            raise KeyboardInterrupt

    (path := tmp_path / f"foam.{ending}").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        small().assemble((2, 2, 2)).export(path, progress=interrupt)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_a_full_disk_or_a_kill_leaves_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    (path := tmp_path / "foam.obj").write_text("old")
    command = [sys.executable, "-m", "wangfoam", "export", DESIGN_FIXTURE, "-o", path, "--tiles", "14", "14", "14"]
    full = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, 10**7)),
    )
    assert full.returncode == 2 and "nothing was changed" in full.stderr
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    for stop in ("terminate", "kill"):
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not any(part.stat().st_size for part in tmp_path.glob(".*.part")):
                time.sleep(0.01)
            getattr(process, stop)()
        assert path.read_text() == "old"
        assert stop == "kill" or list(tmp_path.iterdir()) == [path]
