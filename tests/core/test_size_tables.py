"""Size tables as laboratories write them. Each expected curve was worked out from the table by its definition."""

import numpy as np
import openpyxl
import pytest
from scipy.spatial import cKDTree

import wangfoam
from making import centres, packed, particle_table
from wangfoam.formats.readers import open_source, read_spheres
from wangfoam.formats.records import Source
from wangfoam.formats.size_tables import read_size_table


def curve_of(text, by=None, column=None):
    return read_size_table(Source("file", text.replace(" / ", "\n").encode()), by, column)


SIEVED = [0.3, 0.6, 1.18, 2.36, 4.75], [0.1, 0.25, 0.6, 0.9, 1]
SIEVE_SHEETS = [
    "Sieve,Opening (mm),Passing % / #4,4.75,100 / #8,2.36,90 / #16,1.18,60 / #30,0.6,25 / #50,0.3,10",
    "Opening (mm),Sieve,Passing % / 4.75,#4,100 / 2.36,#8,90 / 1.18,#16,60 / 0.6,#30,25 / 0.3,#50,10",
    "Sieve,Passing / #4 (4.75 mm),100 / #8 (2.36 mm),90 / 1.18 mm (No. 16),60 / #30 (600 um),25 / #50 (0.3 mm),10",
    "#4,100 / #8,90 / #16,60 / #30,25 / #50,10",
    "Sieve,% finer / No. 4,100 / No. 8,90 / No. 16,60 / No. 30,25 / No. 50,10 / Pan,0",
    "Sieve #,Percent passing / 4,100 / 8,90 / 16,60 / 30,25 / 50,10",
    "Sieve,Percent passing / 4,100 / 8,90 / 16,60 / 30,25 / 50,10",
    "Tyler mesh,Percent passing / 4,100 / 8,90 / 14,60 / 28,25 / 48,10",
    "Mesh,Cumulative % retained / 4,0 / 8,10 / 14,40 / 28,75 / 48,90",
    "Sieve,Passing / 4.75 mm,100 / 2.36 mm,90 / 1.18 mm,60 / 600 µm,25 / 300 µm,10",
    "size_mm,percent retained / 4.75,0 / 2.36,10 / 1.18,30 / 0.6,35 / 0.3,15 / pan,10",
    "size_mm,percent retained / 4.75,0 / 2.36,10 / 1.18,30 / 0.6,35 / 0.3,15",
    "size_mm,percent retained / 4.75,0 / 2.36,10 / 1.18,40 / 0.6,75 / 0.3,90",
    "Sieve (mm),Mass retained (g) / 4.75,0 / 2.36,40 / 1.18,120 / 0.6,140 / 0.3,60 / <0.3,40 / Total,400",
    "Sieve (mm),Mass retained (g) / 4.75,0 / 2.36,40 / 1.18,120 / 0.6,140 / 0.3,60 / Total,400",
    "Sieve (mm),Cumulative mass retained (g) / 4.75,0 / 2.36,40 / 1.18,160 / 0.6,300 / 0.3,360 / Pan,400",
    "Project,Quay wall / Depth (m),1.5,3 / Sieve No.,Opening (mm),Sieve mass (g),Sieve + soil (g),Retained (g),"
    "% retained,Cum. % retained,% passing,Spec min / 4,4.75,510,510,0,0,0,100,95 / 8,2.36,490,530,40,10,10,90,80 / "
    "16,1.18,420,540,120,30,40,60,50 / 30,0.6,400,540,140,35,75,25,20 / 50,0.3,370,430,60,15,90,10,5 / "
    "Pan,-,350,390,40,10,100,0,-",
    "Sieve,Mass,Percent / size,retained,passing / (um),(g),(%) / 4750,0,100 / 2360,4,90 / 1180,12,60 / "
    "600,14,25 / 300,6,10",
    "Diameter in micrometres,Cumulative volume % / 300,10 / 600,25 / 1180,60 / 2360,90 / 4750,100",
    "Grain size (centimeters),weight % finer / 0.03,10 / 0.06,25 / 0.118,60 / 0.236,90 / 0.475,100",
    "All sizes in microns / size,passing / 300,10 / 600,25 / 1180,60 / 2360,90 / 4750,100",
    "Sieve size (mm),0.3,0.6,1.18,2.36,4.75 / Percent passing,10,25,60,90,100",
]


@pytest.mark.parametrize("text", SIEVE_SHEETS)
def test_one_sieve_analysis_in_many_forms(text):
    for saved in (text, text.replace(",", "\t"), text.replace(",", ";"), text.upper().replace("Μ", "µ")):
        curve = curve_of(saved)
        assert np.allclose([curve.diameters, curve.shares], SIEVED)
        assert curve.by == "mass"
        assert "by mass" in curve.notes[0] and "median of 1.01 mm" in curve.notes[0]


@pytest.mark.parametrize(
    ("text", "diameters", "shares", "by"),
    [
        (
            'Sieve,Passing / 1 1/2",100 / 3/4 in,70 / ½ in,50 / 3/8,40 / #4,0',
            [4.75, 9.5, 12.5, 19, 37.5],
            [0, 0.4, 0.5, 0.7, 1],
            "mass",
        ),
        ("Sieve Passing / 3/8 in 100 / No. 4 40 / #8 0", [2.36, 4.75, 9.5], [0, 0.4, 1], "mass"),
        ("size (um) percent retained / 900 0 / 600 30 / 300 70", [0.3, 0.6, 0.9], [0, 0.7, 1], "mass"),
        ("φ,cumulative weight % / -1,0 / 0,30 / 2,100", [0.25, 1, 2], [0, 0.7, 1], "mass"),
        ("phi,weight % retained / -1,0 / 0,60 / 2,40", [0.25, 1, 2], [0, 0.4, 1], "mass"),
        ("Φ (mm),passing / 1,0 / 2,100", [1, 2], [0, 1], "mass"),
        ("size (in),passing / 0.5,0 / 1,100", [12.7, 25.4], [0, 1], "mass"),
        ("diameter_mm,count / 1,2 / 2,5 / 3,1", [0.5, 1.5, 2.5, 3.5], [0, 0.25, 0.875, 1], "number"),
        ("diameter_mm,count / 1,1 / 2,2 / 3,5", [0.5, 1.5, 2.5, 3.5], [0, 0.125, 0.375, 1], "number"),
        ("size,volume % / 1,20 / 4,50 / 16,30", [0.5, 2, 8, 32], [0, 0.2, 0.7, 1], "mass"),
        ("upper size,frequency / 2,0.2 / 3,0.5 / 4,0.3", [1, 2, 3, 4], [0, 0.2, 0.7, 1], "number"),
        (
            "class (um),mass % / 100-200,20 / 200 - 400,50 / 500–800,30",
            [0.1, 0.2, 0.4, 0.5, 0.8],
            [0, 0.2, 0.7, 0.7, 1],
            "mass",
        ),
        ("from (mm),to (mm),number of grains / 1,2,10 / 2,4,30", [1, 2, 4], [0, 0.25, 1], "number"),
        ("class (mm),cumulative % / 1-2,25 / 2-4,100", [1, 2, 4], [0, 0.25, 1], "number"),
        ("size_mm,passing / 1,0 / 2,50 / #3,70 / 4,100", [1, 2, 4], [0, 0.5, 1], "mass"),
    ],
)
def test_other_scales_and_histograms(text, diameters, shares, by):
    curve = curve_of(text)
    assert np.allclose([curve.diameters, curve.shares], [diameters, shares])
    assert curve.by == by


@pytest.mark.parametrize("count", [7, 1000])
@pytest.mark.parametrize("form", ["{d}", "{i},{d}", "{comma}"])
def test_a_list_of_diameters(form, count):
    sizes = np.random.default_rng(count).lognormal(6, 0.3, count).round(2)
    rows = [form.format(i=i + 1, d=d, comma=str(d).replace(".", ",")) for i, d in enumerate(sizes)]
    text = "id," * ("{i}" in form) + "Diameter (um)\n" + "\n".join(rows)
    curve = curve_of(text)
    assert curve.by == "number" and f"a list of {count:,} particles" in curve.notes[0]
    assert np.interp([0, 0.5, 1], curve.shares, curve.diameters) == pytest.approx(
        np.quantile(sizes, [0, 0.5, 1]) / 1e3, rel=1e-3
    )
    by_mass, ordered = curve_of(text, "mass"), np.sort(sizes)
    median = ordered[np.searchsorted(np.cumsum(ordered**3), (ordered**3).sum() / 2)] / 1e3
    assert np.interp(0.5, by_mass.shares, by_mass.diameters) == pytest.approx(median, rel=2 / count)


@pytest.mark.parametrize(
    "text",
    [
        "size_mm,Sand,Fine gravel / 1,0, / 2,80,0 / 4,100,30 / 8,,100",
        "size_mm,Sand % passing,Fine gravel % passing / 1,0,- / 2,80,0 / 4,100,30 / 8,-,100",
        ",Sand,,Fine gravel / size (um),passing,size (mm),passing / 1000,0,2,0 / 2000,80,4,30 / 4000,100,8,100",
    ],
)
def test_several_curves_need_a_choice(text):
    with pytest.raises(wangfoam.RecipeError, match="sizes_column.*1 for 'Sand.*2 for 'Fine gravel"):
        curve_of(text)
    for column in ("2", "fine GRAVEL", "gravel"):
        curve = curve_of(text, column=column)
        assert np.allclose([curve.diameters, curve.shares], [[2, 4, 8], [0, 0.3, 1]])
    assert curve_of(text, column="1").diameters.tolist() == [1, 2, 4]
    with pytest.raises(wangfoam.RecipeError, match="no single curve called 'clay'"):
        curve_of(text, column="clay")


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("Mesh,passing / 10,100 / 20,50 / 35,0", '"ASTM sieve" or "Tyler mesh"'),
        ("Sieve,% retained / 4,0 / 8,60 / 16,40", "sieve numbers or openings"),
        ("Sieve No.,passing / 4,100 / 9,50 / 30,0", "line 3: '9' is not clearly an ASTM sieve"),
        ("size,% retained / 4,0 / 2,10 / 1,30", '"cumulative retained" or "retained on each"'),
        ("size,% / 1,5 / 2,15 / 4,80", '"passing" or "frequency"'),
        ("size,passing / 1,100 / 2,40 / 3,0", "against its heading"),
        ("size (px),passing / 1,0 / 2,100", "'px'"),
        ("size (?m),passing / 1,0 / 2,100", "no unit known"),
        ("size,frequency % / 1,20 / 2,30 / 3,10", "add up to 60"),
        ("size,density / 1,0.2 / 2,0.5 / 3,0.3", "is a density"),
        ("size,passing / 1,0 / 2, / 3,100", "line 3: 'passing' is empty"),
        ("size,passing / 1,0 / 2,#DIV/0! / 3,100", "line 3"),
        ("size,passing / l.5,0 / 2,40 / 3,100", "line 2: 'l.5' is not a size"),
        ("size (um);passing / 1.000;0 / 2.000;100", "decimals or thousands"),
        ("passing / 10 / 60 / 100", "no sizes"),
        ("sieve (mm) / 1 / 2 / 4", "no shares"),
    ],
)
def test_a_guess_is_refused_with_the_choices(text, choices):
    with pytest.raises(wangfoam.FileError, match=choices):
        curve_of(text)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Report of 3 May", None, "page 1"])
    sheet = book.create_sheet("Results")
    for row in [
        [],
        [None, "Sieve", "Passing"],
        *([None, f"#{n}", s] for n, s in zip((50, 30, 16, 8, 4), SIEVED[1], strict=True)),
    ]:
        sheet.append(row)
    for cell in sheet["C"]:
        cell.number_format = "0.0%"
    book.save(path := tmp_path / "lab.xlsx")
    curve = read_size_table(open_source(path))
    assert np.allclose([curve.diameters, curve.shares], SIEVED) and "sheet 'Results'" in curve.notes[0]
    book.copy_worksheet(sheet).title = "Again"
    book.save(path)
    with pytest.raises(wangfoam.FileError, match="sheet 'Results' and sheet 'Again'"):
        read_size_table(open_source(path))
    book["Again"].sheet_state, sheet["C4"] = "hidden", "=1/4"
    book.save(path)
    with pytest.raises(wangfoam.FileError, match="line 4: '#uncalculated!'"):
        read_size_table(open_source(path))
    book = openpyxl.Workbook()
    for row in (["x", "y", "z", "r"], [1, 2, 3, 0.5], [4, 5, 6, 0.25]):
        book.active.append(row)
    book.save(path)
    assert read_spheres(open_source(path)).radii.tolist() == [0.5, 0.25]


def test_the_reading_is_in_the_notes_of_a_stored_design(tmp_path):
    (tmp_path / "two.csv").write_text("size (um),2023,2024\n1000,0,0\n2000,80,20\n3000,100,100\n")
    stage = {"sizes": str(tmp_path / "two.csv"), "sizes_column": 2024, "count": 20}
    packed({"set": "periodic2d", "resolution": 61}, stage).save(tmp_path / "a.npz")
    note = wangfoam.load(tmp_path / "a.npz").notes[0]
    for words in (
        "two.csv",
        "'size (um)' as diameters in um",
        "'2024' as the cumulative",
        "by number",
        "median of 2.38 mm",
    ):
        assert words in note


@pytest.mark.parametrize("tiles", ["V16", pytest.param("cubes16", marks=pytest.mark.slow)])
def test_cells_follow_a_table_and_their_design_opens_without_it(tiles, tmp_path):
    (table := tmp_path / "cells.csv").write_text("diameter (um),cumulative % by number\n1500,0\n2000,60\n3500,100\n")
    recipe = wangfoam.preset("aluminium").changed({"cells.sizes": table, "tiles.set": tiles, "tiles.resolution": 81})
    wangfoam.generate(recipe, mesh=False).save(tmp_path / "design.npz")
    table.unlink()
    design = wangfoam.load(tmp_path / "design.npz")
    dimension, (curve,) = design.dimension, design.record.findings.curves
    assert curve["obtained"] == pytest.approx(curve["asked"], abs=0.06)

    # Points of a grid, each given to the ball that has most power over it, measure the cells again.
    sample = design.assemble((8, 8) if dimension == 2 else (2, 2, 2))
    balls, side = particle_table(sample, tmp_path), sample.size[0]
    count = 700 if dimension == 2 else 120
    points = (np.indices((count,) * dimension).reshape(dimension, -1).T + 0.5) * side / count
    lifted = np.column_stack([centres(balls), np.sqrt(balls["radius"].max() ** 2 - balls["radius"] ** 2)])
    owned = np.bincount(cKDTree(lifted).query(np.pad(points, ((0, 0), (0, 1))))[1], minlength=len(balls))
    volumes = owned[(abs(centres(balls) - side / 2) < side / 2 - 3).all(axis=1)] * (side / count) ** dimension
    diameters = (volumes * 2 * dimension / np.pi) ** (1 / dimension)
    assert np.quantile(diameters, [0.15, 0.5, 0.9]) == pytest.approx([1.625, 1.917, 3.125], rel=0.06)


def test_a_table_of_cells_takes_the_place_of_size_and_spread():
    recipe = wangfoam.preset("aluminium").changed({"cells.sizes": "a.csv", "cells.sizes_by": "mass"})
    assert (recipe.cells.size, recipe.cells.spread) == (None, 0)
    assert recipe.changed({"cells.size": 3}).cells == wangfoam.Cells(size=3)
    with pytest.raises(wangfoam.RecipeError, match="both sizes and spread"):
        recipe.changed({"cells.spread": 0.2})
