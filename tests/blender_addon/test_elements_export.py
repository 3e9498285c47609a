"""Finite elements from the Export operator."""

import re

import numpy as np

from scenes import messages, quick_foam


def test_export_writes_a_compression_test_and_the_pores(bpy, tmp_path):
    settings = quick_foam(bpy, (1, 1, 1))
    settings.foam.scale = (2, 2, 2)
    with messages() as told:
        bpy.ops.wangfoam.export(filepath=str(tmp_path / "a.inp"), element_size=2, compress="z", youngs_modulus=70)
    text = (tmp_path / "a.inp").read_text()
    nodes = np.loadtxt(text.split("NALL\n")[1].split("*")[0].splitlines(), delimiter=",")
    assert np.ptp(nodes[:, 1:], axis=0).tolist() == [40, 40, 40]
    assert "*ELASTIC\n70, 0.3\n" in text and "*STEP" in text
    assert re.search(r"Exported a.inp with elements: [\d,]+ tetra.*angles: 1\d", told[-1][1])

    # What the dialog hides for another format does not count, though Blender remembers it.
    bpy.ops.wangfoam.export(filepath=str(tmp_path / "a.vtu"), element_size=3, phase="void", compress="z")
    assert b'Name="VOID"' in (tmp_path / "a.vtu").read_bytes()
    bpy.ops.wangfoam.export(filepath=str(tmp_path / "a.stl"), element_size=3, phase="void")
    assert "solid wall" in (tmp_path / "a.stl").read_text()
