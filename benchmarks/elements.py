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

from .timing import Comparisons, command, seconds, typical

_SIZE = (34, 34, 34)
_GEO = 'Merge "foam.stl"; Surface Loop(1) = {1}; Volume(1) = {1}; Mesh.Algorithm3D = 10; Mesh.MeshSizeMax = %g;\n'


def _peer(folder: Path, line: list[str], pattern: str) -> tuple[float, int]:
    """The time of a program, and the tetrahedra that it says it made."""
    said: list[str] = []
    took = seconds(lambda: said.append(subprocess.run(line, cwd=folder, capture_output=True, text=True).stdout))
    return took, int(re.findall(pattern, said[0])[-1])


def tetrahedra(folder: Path) -> Comparisons:
    """Ours is the whole process, from the preset to the file. The peers start from its surface."""
    ours = typical("export", "open-cell", "--size", *_SIZE, "-o", folder / "foam.msh").seconds
    sample = wangfoam.generate(wangfoam.preset("open-cell"), mesh=False).box(_SIZE)
    count = sample.element_report()["elements"]
    vertices, faces = one_mesh(exported_solid(sample.record))
    rows = [*(" ".join(map(str, row)) for row in vertices.tolist()), *(f"3 {a} {b} {c}" for a, b, c in faces.tolist())]
    (folder / "foam.off").write_text("\n".join([f"OFF\n{len(vertices)} {len(faces)} 0", *rows, ""]))
    sample.export(folder / "foam.stl")
    (folder / "foam.geo").write_text(_GEO % 0.22)
    peers = {
        "TetGen": (["tetgen", "-pq2NEF", "foam.off"], r"Mesh tetrahedra: (\d+)"),
        "Gmsh (HXT)": (["gmsh", "foam.geo", "-3", "-nt", "0", "-format", "msh", "-bin"], r"(\d+) elements"),
    }
    for name, (line, pattern) in peers.items():
        if shutil.which(line[0]):
            theirs, made = _peer(folder, line, pattern)
            yield f"{count:,} tetrahedra / {name}, scaled from its {made:,}", ours, theirs * count / made, "5x"


def many_tetrahedra(folder: Path) -> Iterator[tuple[str, str, str]]:
    run = command("export", "open-cell", "--size", *np.rint(np.array(_SIZE) * 10 ** (1 / 3)), "-o", folder / "foam.msh")
    yield "Ten times as many tetrahedra", f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB", ""


BENCHMARKS, BUDGETS = (tetrahedra,), (many_tetrahedra,)
