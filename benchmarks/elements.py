"""Tetrahedra beside TetGen and Gmsh, which get our STL. Each is left out unless its program is on the path."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wangfoam
from wangfoam.pipeline.exact_cut import one_mesh
from wangfoam.pipeline.solids import exported_solid

from .timing import Comparisons, command, medians, seconds

_SIZE = (34, 34, 34)
_GEO = """Merge "foam.stl"; Surface Loop(1) = {1}; Volume(1) = {1};
Mesh.Algorithm3D = 10; Mesh.Optimize = 0; Mesh.MeshSizeMax = 0.3;
"""


def _peer(folder: Path, line: list[str], pattern: str) -> tuple[float, int]:
    """The time of a program, and the tetrahedra that it says it made."""
    said: list[str] = []
    took = seconds(
        lambda: said.append(subprocess.run(line, cwd=folder, capture_output=True, text=True, timeout=60).stdout)
    )
    return took, int(re.findall(pattern, said[0])[-1])


def tetrahedra(folder: Path) -> Comparisons:
    """Ours goes from the design to the file. The peers start from its surface.

    Left to themselves they take minutes over its slivers, so TetGen's new points are capped and Gmsh does not optimise.
    """
    design = wangfoam.generate(wangfoam.preset("open-cell"), mesh=False)
    (ours,), sample = medians(lambda: design.box(_SIZE).export(folder / "foam.msh"), runs=3), design.box(_SIZE)
    count = sample.element_report()["elements"]
    vertices, faces = one_mesh(exported_solid(sample.record))
    rows = [*(" ".join(map(str, row)) for row in vertices.tolist()), *(f"3 {a} {b} {c}" for a, b, c in faces.tolist())]
    (folder / "foam.off").write_text("\n".join([f"OFF\n{len(vertices)} {len(faces)} 0", *rows, ""]))
    sample.export(folder / "foam.stl")
    (folder / "foam.geo").write_text(_GEO)
    peers = {
        "TetGen": (["tetgen", "-pq2S170000NEF", "foam.off"], r"Mesh tetrahedra: (\d+)", 0),
        "Gmsh (HXT)": (["gmsh", "foam.geo", "-3", "-nt", "0", "-format", "msh", "-bin"], r"(\d+) elements", len(faces)),
    }
    for name, (line, pattern, triangles) in peers.items():
        if shutil.which(line[0]):
            theirs, made = _peer(folder, line, pattern)
            made -= triangles
            yield f"{count:,} tetrahedra / {name}, scaled from its {made:,}", ours, theirs * count / made, "5x"


def many_tetrahedra(folder: Path) -> Iterator[tuple[str, str, str]]:
    run = command("export", "open-cell", "--size", *np.rint(np.array(_SIZE) * 10 ** (1 / 3)), "-o", folder / "foam.msh")
    yield "Ten times as many tetrahedra", f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB", ""


BENCHMARKS, BUDGETS = (tetrahedra,), (many_tetrahedra,)
