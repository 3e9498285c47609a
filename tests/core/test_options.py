"""Every option acts or is refused, and none is dropped for being given twice."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import trimesh

import wangfoam
from making import small
from wangfoam.cli import main
from wangfoam.cli.commands import COMMANDS
from wangfoam.formats.writers import WRITERS
from wangfoam.recipe import SECTIONS, settings_of

TINY = {"tiles__set": "cubes16", "tiles__resolution": 21, "stages__radius": 0.2, "structure__kind": "open"}
TINY |= {"structure__strut": 0.08, "structure__coating": 0.02, "structure__wall": 0.02}
BOX = "--size 22 18 12"
CASES = {
    "--set": (BOX, "seed=5"),
    "--size": ("", "22 18 12"),
    "--cylinder": ("", "24 12"),
    "--tiles": ("", "2 1 1"),
    "--periodic": ("--tiles 3 1 1", ""),
    "--tile-size": ("", "15"),
    "--seed": (BOX, "3"),
    "--fill": ("", "part.stl"),
    "--unit": ("--fill part.stl", "cm"),
    "--skin": (BOX, "2"),
    "--drain": (f"{BOX} --skin 2", "7"),
    "--open": (f"{BOX} --skin 2", "x-"),
    "--surface": (BOX, "net"),
    "--solid-fraction": (BOX, "0.6"),
    "--grade": (BOX, "x 1 1.5"),
    "--cell-size": (BOX, "x 6 9"),
    "--grade-depth": (f"{BOX} --grade depth 1 1.5", "3"),
    "--prefer": ("--tiles 3 1 1", "x"),
    "--prefer-length": ("--tiles 3 2 1 --prefer gaussian", "0.3"),
    "--mesh-error": (BOX, "0.02"),
    "--nozzle": (BOX, "9"),
    "--layer": (BOX, "0.3"),
    "--islands": (BOX, "prop"),
    "--density": (BOX, "1.2"),
    "--material": (BOX, "core"),
    "--keep-crumbs": ("--size 40 30 2", ""),
    "--section": (BOX, "z 2"),
    "--dpi": (BOX, "300"),
    "--scale-bar": (f"{BOX} --dpi 600", ""),
    "--voxel": (BOX, "0.7"),
    "--elements": (BOX, "voxel"),
    "--element-size": (BOX, "2.5"),
    "--phase": ("--size 8 8 6", "void"),
    "--flow": ("--size 8 8 6", "x"),
    "--compress": (BOX, "z"),
    "--youngs-modulus": (f"{BOX} --compress z", "70"),
    "--poisson": (f"{BOX} --compress z", "0.2"),
}
"""For each flag of export: the flags that it goes with, and its value."""
FORMS = list({writer.form: writer.ending for writer in reversed(WRITERS)}.values())


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    small(**TINY).save("foam.npz")
    trimesh.creation.box([3.1, 2.4, 1.5]).export("part.stl")

    def call(line, ending=".stl", source="foam.npz"):
        """The status, and all that a user gets but the progress."""
        status, (out, err) = main(f"export {source} -o out{ending} {line}".split()), capsys.readouterr()
        said = [line for line in err.splitlines() if line.startswith(("note", "wangfoam"))]
        return status, said, out, b"" if status else Path(f"out{ending}").read_bytes()

    return call


def test_every_flag_of_export_has_a_case():
    (flags,) = (command.flags for command in COMMANDS if command.name == "export")
    assert {flag.name for flag in flags if flag.name.startswith("--")} == CASES.keys()


@pytest.mark.parametrize("ending", [e if e == ".stl" else pytest.param(e, marks=pytest.mark.slow) for e in FORMS])
def test_every_flag_acts_or_is_refused(ending, run):
    without, idle = {}, []
    for name, (beside, value) in CASES.items():
        if beside not in without:
            without[beside] = run(beside, ending)
        status, said, *results = outcome = run(f"{beside} {name} {value}", ending)
        assert status == 0 or said[-1].startswith("wangfoam: ")
        idle += [name] * (status == 0 and outcome == without[beside])
    assert idle == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--grade z 1 2 --grade-depth 3", "--grade-depth needs --grade depth"),
        ("--prefer x --prefer-length 2", "--prefer-length needs --prefer gaussian"),
        ("--set cells.size=4 --tile-size 30", "--set cells.size has no effect beside --tile-size"),
        ("--set mesh.error=0.2 --mesh-error 0.1", "has no effect beside --mesh-error"),
        ("--set seed=1 --set SEED=2", "twice"),
        ("--grade z 1 2 --grade x 1 2", "twice"),
        ("--skin 0 --drain 2", "--drain needs --skin"),
    ],
)
def test_a_flag_that_another_would_undo_is_refused(line, words, run):
    status, said, *_ = run(line, source="open-cell")
    assert status == 2 and words in said[-1]


def test_no_repeated_flag_loses_a_value(run):
    assert run(f"{BOX} --skin 2 --open top --open bottom") == run(f"{BOX} --skin 2 --open top bottom")
    assert run(f"{BOX} --skin 2 --open top --open bottom") != run(f"{BOX} --skin 2 --open bottom")
    for command in COMMANDS:
        for flag in (flag for flag in command.flags if flag.name.startswith("-") and "action" not in flag.parsing):
            count = flag.parsing.get("nargs") if isinstance(flag.parsing.get("nargs"), int) else 1
            values = itertools.islice(flag.parsing.get("choices", "12"), 2)
            words = [word for value in values for word in (flag.name.split(",")[0], *[value] * count)]
            assert main([command.name, *words]) == 2
    assert "given twice" in run("--seed 1 --seed 2")[1][0]


def test_python_says_when_an_option_is_idle_or_overridden():
    design = small(**TINY)
    assert "depth has no effect" in design.assemble(grading=wangfoam.Grading("z", 1, 1.2, depth=3)).notes[0]
    assert "length has no effect" in design.assemble(prefer=wangfoam.Preference("x", 9)).notes[0]
    recipe = wangfoam.Recipe(cells={"size": 8, "per_tile": 8}, tiles={"set": "periodic3d", "resolution": 41})
    sample = wangfoam.generate(recipe, mesh=False).assemble(tile_size=recipe.tiles.size / 2)
    assert "cells.size = 8 comes out at 4 mm" in sample.notes[0]


def other_value(spec, value):
    if spec.kind == "choice":
        return next(choice.name for choice in reversed(spec.choices) if choice.name != value)
    return not value if spec.kind == "bool" else (value or 0) + (0.03 if spec.is_length else 0.4 * min(spec.high, 1))


@pytest.mark.slow
@pytest.mark.parametrize("section", ["level-set", "round"])
@pytest.mark.parametrize("kind", ["particles", "closed", "open", "foam"])
def test_every_key_of_a_structure_acts_or_is_named(kind, section):
    plain = {"tiles__resolution": 41, "stages__radius": 0.2, "structure__kind": kind, "structure__section": section}
    plain |= {"structure__strut": 0.12} if kind != "particles" else {}
    before, idle = small(False, **plain), []
    for key, spec in settings_of(SECTIONS["structure"]).items():
        try:
            after = small(
                False, **plain | {f"structure__{key}": other_value(spec, getattr(before.recipe.structure, key))}
            )
        except wangfoam.WangFoamError:
            continue
        is_same = np.array_equal(*(design.assemble().voxels(keep_crumbs=True) for design in (before, after)))
        idle += [key] * (is_same and not any(note.startswith(key) for note in after.notes))
    assert idle == []
