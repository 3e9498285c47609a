"""Fields, packings and curves in the shapes that other programs save."""

import gzip
import itertools
import time

import meshio
import numpy as np
import pytest

import wangfoam
from making import small
from wangfoam.fields.user_fields import grading_field
from wangfoam.formats.point_values import read_values
from wangfoam.formats.readers import read_spheres
from wangfoam.formats.records import Source
from wangfoam.formats.size_tables import read_size_table

BOUNDS = np.array([[0, 0, 0], [30.0, 20, 10]])
POINTS = np.array(list(itertools.product((0, 12.5, 30), (0, 20), (0, 2.5, 10))))
VALUES = 3.5 + 2 * POINTS[:, 2]
ROWS = [(node, *point, value) for node, (point, value) in enumerate(zip(POINTS, VALUES, strict=True), 1)]


def rows(template, chosen=ROWS, unit=1):
    return "".join(template.format(n=n, x=x / unit, y=y / unit, z=z / unit, v=v) + "\n" for n, x, y, z, v in chosen)


def report(headings, template, parts=(ROWS,)):
    head = "".join(f"{heading:>16}" for heading in ("Node Label", *headings))
    tables = (
        f"Field Output reported at nodes for part: P-{number}\n\n{head}\n{'':16}{'@Loc 1'.rjust(16) * len(headings)}\n"
        f"{'-' * 80}\n{rows(template, part)}\n\n  Minimum  0.  0.  0.  3.5\n   At Node  1  1  1  1\n\n"
        "  Maximum  30.  20.  10.  23.5\n   At Node  9  9  9  9\n\n  Total  255.  180.  75.  213.\n\n"
        for number, part in enumerate(parts, 1)
    )
    return "*" * 80 + "\nField Output Report, written Tue Jan 06 09:00:00 2026\n\nSource 1\n-----\n\n" + "".join(tables)


def frd(steps=(0.5, 1)):
    nodes = "    2C" + f"{len(ROWS):30}{1:38}\n" + rows(" -1{n:10}{x:12.5E}{y:12.5E}{z:12.5E}") + " -3\n"
    names = "".join(f" -5  S{part}  1 4 1 1\n" for part in ("XX", "YY", "ZZ", "XY", "YZ", "ZX"))
    for factor in steps:
        squeezed = [(*row[:4], -factor * row[4]) for row in ROWS[::-1]]
        stress = rows(" -1{n:10}{v:12.5E}" + " 0.00000E+00" * 5, squeezed)
        nodes += f"  100CL  101 {factor}\n -4  STRESS      6    1\n{names}{stress} -3\n"
    return nodes + " -4  ERROR 1 1\n -5  STR(%) 1 1 0 0\n" + rows(" -1{n:10}{x:12.5E}") + " -3\n 9999\n"


COORD = ("COORD.COOR1", "COORD.COOR2", "COORD.COOR3")
ALIGNED = "{n:16}{x:16}{y:16}{z:16}{v:16}"
ABAQUS_ROW = 'C:/a b.odb,Step-1,Increment  %d: Step Time =  1.000,PART-1-1,{n},{x},{y},{z},"solid < A >",A,"",%s'
TABLES = {
    "abaqus.csv": "ODB Name,Step,Frame,Part Instance Name,  Node Label,X,Y,Z,Section Name,Material Name,Section Point,"
    "  S-Mises\n" + rows(ABAQUS_ROW % (1, "{x}")) + rows(ABAQUS_ROW % (2, "{v}")),
    "comsol.csv": "% Model,a.mph\n% Length unit,µm\n% X,Y,Z,T (K)\n" + rows("{x},{y},{z},{v}", unit=1e-3),
    "paraview.csv": '"Time","p","Points:0","Points:1","Points:2","vtkValidPointMask"\n' + rows("0,{v},{x},{y},{z},1"),
    "cfx.csv": "[Name]\nwall\n\n[Data]\nNode Number, X [ m ], Y [ m ], Z [ m ], Pressure [ Pa ]\n"
    + rows("{n}, {x:e}, {y:e}, {z:e}, {v:e}", unit=1e3)
    + "\n[Faces]\n0, 1, 2\n",
    "fluent.csv": "nodenumber, x-coordinate, y-coordinate, z-coordinate, pressure\n" + rows("{n}, {x}, {y}, {z}, {v}"),
    "summed.csv": "node,x,y,z,stress\n" + rows("{n},{x},{y},{z},{v}") + "Max,30,20,10,23.5\nAverage,14,10,4,11\n",
}
TEXTS = {
    "abaqus.rpt": report((*COORD, "S.Max. Prin"), ALIGNED, (ROWS[:7], ROWS[7:])),
    "appended.rpt": report((*COORD, "U"), "{n} {x} {y} {z} {y}") + report((*COORD, "S.Mises"), ALIGNED),
    "comsol.txt": "% Nodes:   18\n% Length unit:   cm\n% x    y    z    solid.mises (N/m^2) @ t=1\n"
    + rows("{x}  {y}  {z}  {v}", unit=10),
    "ansys.txt": "Node Number\tX Location (mm)\tY Location (mm)\tZ Location (mm)\tEquivalent (von-Mises) Stress (MPa)\n"
    + rows("{n}\t{x}\t{y}\t{z}\t{v}"),
    "calculix.frd": frd(),
}
SAVINGS = (
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.upper().replace("\u039c", "µ").encode("cp1252"),
    lambda text: text.lower().encode(),
)
SEPARATED = (
    lambda text: text.replace(",", ";").replace(".", ",").encode(),
    lambda text: text.replace(",", "\t").encode(),
)


def assert_is_the_field(found):
    points = found.points * (found.unit_mm or 1)
    order = np.lexsort(points.T[::-1])
    assert np.column_stack([points, found.values])[order] == pytest.approx(np.column_stack([POINTS, VALUES]))


def field_of(path):
    return grading_field(path, BOUNDS, 3, 1.0, None)


@pytest.mark.parametrize("name", TABLES | TEXTS)
def test_fields_as_solvers_write_them(name, tmp_path):
    for save in SAVINGS + SEPARATED * (name in TABLES):
        (tmp_path / name).write_bytes(save((TABLES | TEXTS)[name]))
        assert_is_the_field(read_values(tmp_path / name))


def test_one_of_several_quantities_is_named_after_the_file(tmp_path):
    (path := tmp_path / "a.rpt").write_text(report((*COORD, "S.Mises", "U:0"), ALIGNED + "{x:16}"))
    with pytest.raises(wangfoam.FileError, match="'s.mises', 'u:0'.*a.rpt:s.mises"):
        read_values(path)
    for name in ("S.Mises", "mises", "1"):
        assert_is_the_field(read_values(f"{path}:{name}"))
    assert read_values(f"{path}:U:0").values == pytest.approx(POINTS[:, 0])
    with pytest.raises(wangfoam.FileError, match="no single quantity called 'strain'"):
        read_values(f"{path}:strain")
    (path := tmp_path / "a.frd").write_text(frd())
    assert read_values(f"{path}:sxx").values == pytest.approx(-VALUES[::-1])


@pytest.mark.parametrize("ending", [".vtu", ".vtk", ".msh", ".vtu.gz"])
def test_meshes_with_data_in_metres(ending, tmp_path):
    cells, path = np.array([[0, 2, 3, 12], [5, 14, 15, 17]]), tmp_path / f"a{ending.removesuffix('.gz')}"
    data = {"U": np.outer(VALUES, [0.6, 0, -0.8])}
    mesh = meshio.Mesh(POINTS / 1000, [("tetra", cells)], data, {"E": [np.array([1.0, 2.0])]})
    mesh.write(path, "gmsh22" if ending == ".msh" else None)
    if ending.endswith(".gz"):
        (tmp_path / f"a{ending}").write_bytes(gzip.compress(path.read_bytes()))
    assert read_values(f"{tmp_path}/a{ending}:U").values == pytest.approx(VALUES)
    assert read_values(f"{tmp_path}/a{ending}:E").points == pytest.approx(POINTS[cells].mean(axis=1) / 1000)


def test_a_mesh_that_states_no_unit_is_fitted_with_a_note_and_a_damaged_one_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("wangfoam.fields.user_fields._NODES", 2000)
    meshio.Mesh(POINTS / 1000, [("vertex", [[0]])], {"T": VALUES}).write(path := tmp_path / "a.vtu")
    field = field_of(path)
    assert "taken to be in m," in field.note
    assert field.shares[3, 3] == pytest.approx(np.linspace(0, 1, field.shares.shape[2]), abs=0.01)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(wangfoam.FileError, match="damaged"):
        read_values(path)


@pytest.mark.parametrize(
    ("text", "along", "words"),
    [
        (report((*COORD[:2], "S.Mises"), "{n} {x} {y} {x}"), 0, "plane, so it is constant along z"),
        ("x,z,T\n" + rows("{x},{z},{v}"), 2, "plane, so it is constant along y"),
        ("x,y,z,T\n" + rows("5,{y},{z},{v}"), 2, "plane, so it is constant along x"),
        ("z,T\n" + rows("{z},{v}"), 2, "line, so it is constant along x and y"),
        ("x y z T\n" + rows("{x} {y} {z} {v}") + "5 5 5 NaN\n", 2, "1 points with no value were left out"),
    ],
    ids=range(5),
)
def test_a_field_varies_only_along_the_axes_that_it_has(text, along, words, tmp_path, monkeypatch):
    monkeypatch.setattr("wangfoam.fields.user_fields._NODES", 2000)
    (tmp_path / "a.txt").write_text(text)
    field = field_of(tmp_path / "a.txt")
    assert words in field.note
    assert [np.ptp(field.shares, axis=axis).max() for axis in range(3)] == pytest.approx(np.eye(3)[along], abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        report(("S.Mises", "S.S11", "S.S22"), "{n} {v} {x} {y}"),
        "Node No. stress strain damage\n" + rows("{n} {v} {x} {y}"),
        "a,b,c,d\n" + rows("{x},{y},{z},{v}"),
        rows("{n} {v} {x} {y}"),
    ],
    ids=range(4),
)
def test_a_table_without_coordinates_is_refused(text, tmp_path):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(wangfoam.FileError, match="coordinates"):
        read_values(tmp_path / "a.txt")


CENTRES = [(1, 1.5, 2.25, 3.5, 1.25), (2, 6.5, 4.75, 1.5, 2.5), (3, 8.25, 7.5, 2.5, 1.75)]


def data_file(style, row):
    box = "".join(f"0 10 {axis}lo {axis}hi\n" for axis in "xyz")
    return Source("a", f"Title\n\n3 atoms\n\n{box}\nAtoms {style}\n\n{rows(row, CENTRES)}".encode())


@pytest.mark.parametrize(
    ("style", "row", "has_sizes"),
    [
        ("# sph", "{n} 1 1.5 0.5 1 {x} {y} {z}", False),
        ("# tri", "{n} 1 1 0 2.5 {x} {y} {z} 0 0 -1", False),
        ("# dipole", "{n} 1 0 {x} {y} {z} 0 0 1", False),
        ("# bpm/sphere", "{n} 1 1 {v} 2 {x} {y} {z}", True),
        ("# Hybrid sphere molecular", "{n} 1 {x} {y} {z} {v} 2 1", True),
        ("# hybrid charge sphere/kk", "{n} 1 {x} {y} {z} 0.5 {v} 2 0 0 0", True),
        ("", "{n} 1 {x} {y} {z} 0 -1 0", False),
    ],
)
def test_lammps_styles(style, row, has_sizes):
    spheres = read_spheres(data_file(style, row))
    assert np.column_stack([spheres.centres, 2 * spheres.radii]) == pytest.approx(
        np.array(CENTRES)[:, 1:] * [1, 1, 1, has_sizes]
    )


@pytest.mark.parametrize(
    ("style", "row"),
    [
        ("# hybrid", "{n} 1 {x} {y} {z} 2 1 1"),
        ("# new", "{n} 1 {x} {y} {z} 0 0 0"),
        ("# atomic", "{n} 1 1 2 3 {x} {y} {z}"),
        ("", "{n} 1 1 {v} 2 {x} {y} {z}"),
        ("", "{n} 1 {x} {y} {z} 2 1 1"),
        ("", "{n} 1 {x} {y} {z} {v} 2.5"),
    ],
)
def test_lammps_columns_that_could_mean_two_things_are_refused(style, row):
    with pytest.raises(wangfoam.RecipeError, match="packing.columns"):
        read_spheres(data_file(style, row))


@pytest.mark.parametrize("comment", ["Atoms. Timestep: 100", "a packing", ""])
@pytest.mark.parametrize("mark", [" ", ";"])
def test_xyz_with_numbered_species(comment, mark):
    text = f"3{mark}\n{comment}\n" + rows("2 {x} {y} {z}".replace(" ", mark), CENTRES)
    spheres = read_spheres(Source("a.xyz", text.encode()))
    assert (spheres.centres.tolist(), spheres.radii.any()) == (np.array(CENTRES)[:, 1:4].tolist(), False)


def test_a_packing_that_loses_its_true_size_says_so(tmp_path):
    (tmp_path / "a.csv").write_text("x (cm),y (cm),z (cm),d (cm)\n" + rows("{x},{y},{z},{v}", CENTRES))
    packing = {"file": str(tmp_path / "a.csv"), "box": [0, 10] * 3}
    recipe = wangfoam.recipe.from_dict({"tiles": {"resolution": 21}, "packing": packing})
    design = wangfoam.generate(recipe, mesh=False)
    assert "100 mm long, and was scaled to a tile of 20 mm" in " ".join(design.notes)
    assert "scaled" not in " ".join(
        wangfoam.generate(recipe.changed({"tiles.size": 100}), mesh=False, reuse=design).notes
    )


PAIRS = "0.1,0,0.5,0\n0.2,50,1,25\n0.4,100,2,50\n,,4,100\n"


@pytest.mark.parametrize(
    "text",
    [
        "Fine sand,,Coarse sand,\nX,Y,X,Y\n" + PAIRS,
        ",Fine sand,,Coarse sand\nSize (mm),Passing (%),Size (mm),Passing (%)\n" + PAIRS,
        "Fine sand,Fine sand,Coarse sand,Coarse sand\nsize,passing,size,passing\nmm,%,mm,%\n" + PAIRS,
        "Fine sand X,Fine sand Y,Coarse sand X,Coarse sand Y\n" + PAIRS,
        "Fine sand,,,Coarse sand (um),\nx,y,,x,y\n0.1,0,,500,0\n0.2,50,,1000,25\n0.4,100,,2000,50\n,,,4000,100\n",
        "Fine sand,,,Coarse sand,,\nsieve mm,retained g,passing %,sieve mm,retained g,passing %\n"
        "0.4,0,100,4,0,100\n0.2,5,50,2,8,50\n0.1,5,0,1,4,25\n,,,0.5,4,0\n",
    ],
    ids=range(6),
)
def test_curves_side_by_side(text):
    for save in SAVINGS + SEPARATED:
        source = Source("a.csv", save(text))
        for name, median in (("Fine sand", 0.2), ("coarse SAND", 2)):
            curve = read_size_table(source, None, name)
            assert np.interp(0.5, curve.shares, curve.diameters) == pytest.approx(median)
        with pytest.raises(wangfoam.RecipeError, match="(?i)several curves.*coarse sand"):
            read_size_table(source)


def test_a_3mf_does_not_depend_on_the_clock(tmp_path, monkeypatch):
    sample, contents = small().assemble(), set()
    for now in (1e9, 1.5e9):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        sample.export(tmp_path / "a.3mf")
        contents.add((tmp_path / "a.3mf").read_bytes())
    assert len(contents) == 1
