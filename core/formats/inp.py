"""Input for CalculiX and Abaqus.

meshio's writer has no surfaces, sections or steps, and gives element types that CalculiX refuses. It reads this back.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from .element_mesh import SHAPES, Compression, ElementMesh
from .numerals import write_lines
from .streams import Content

STRAIN = 0.001
_A_LINE = 12


def _members(stream: BinaryIO, head: str, members: np.ndarray) -> None:
    stream.write(f"{head}\n".encode())
    full = len(members) // _A_LINE * _A_LINE
    for rows in (members[:full].reshape(-1, _A_LINE), members[None, full:]):
        if rows.size:
            write_lines(stream, ", ".join(["{}"] * rows.shape[1]) + "\n", rows)


def _sets(stream: BinaryIO, mesh: ElementMesh) -> None:
    for name, (cells, numbers) in mesh.surfaces.items():
        _members(stream, f"*NSET, NSET={name}", mesh.node_set(name))
        if mesh.pipes is None:
            stream.write(f"*SURFACE, NAME={name}, TYPE=ELEMENT\n".encode())
            write_lines(stream, "{}, S{}\n", np.column_stack([cells, numbers]))
    for axis, pairs in mesh.pairs.items():
        if len(pairs):
            letter = "XYZ"[axis]
            stream.write(f"** Periodic pairs: a node of {letter}0, and its partner in {letter}1\n".encode())
            stream.write(f"*NSET, NSET=PAIRS_{letter}\n".encode())
            write_lines(stream, "{}, {}\n", pairs)


def _material(stream: BinaryIO, mesh: ElementMesh) -> None:
    modulus, poisson = (mesh.test.youngs_modulus, mesh.test.poisson) if mesh.test else (1.0, 0.3)
    stream.write(f"*MATERIAL, NAME=FOAM\n*ELASTIC\n{modulus:.9g}, {poisson:.9g}\n".encode())
    if mesh.pipes is None:
        thickness = "" if mesh.height is None else f"{mesh.height:.9g}\n"
        stream.write(f"*SOLID SECTION, ELSET={mesh.name}, MATERIAL=FOAM\n{thickness}".encode())
        return
    # A section needs a direction across its beams. CalculiX reads CIRC as a diameter and Abaqus as a radius.
    across = abs(mesh.points[mesh.cells[:, 1]] - mesh.points[mesh.cells[:, 0]]).argmin(axis=1)
    sections, which = np.unique(np.column_stack([mesh.pipes, across]), axis=0, return_inverse=True)
    for number, (radius, wall, axis) in enumerate(sections.tolist()):
        _members(stream, f"*ELSET, ELSET=SECTION{number + 1}", np.flatnonzero(which == number))
        direction = ", ".join(f"{value:.1f}" for value in np.eye(3)[int(axis)])
        head = f"*BEAM SECTION, ELSET=SECTION{number + 1}, MATERIAL=FOAM, SECTION=PIPE"
        stream.write(f"{head}\n{radius:.6g}, {wall:.6g}\n{direction}\n".encode())


def _between_platens(mesh: ElementMesh, test: Compression) -> Iterator[str]:
    """The lines of *BOUNDARY. Two nodes keep the sample from sliding and turning, and hold it no more than that."""
    across = [axis for axis in range(3 if mesh.height is None else 2) if axis != test.axis]
    yield f"FIXED, {test.axis + 1}, {test.axis + 1}"
    for name in ("FIXED", "MOVED") if mesh.pipes is not None else ():  # the cut end of a strut lies flat on its platen
        yield from (f"{name}, {axis + 4}, {axis + 4}" for axis in across)
    along = mesh.points[test.low, across[0]]
    yield from (f"{test.low[along.argmin()] + 1}, {axis + 1}, {axis + 1}" for axis in across)
    yield from (f"{test.low[along.argmax()] + 1}, {axis + 1}, {axis + 1}" for axis in across[1:])


def _hairs(mesh: ElementMesh, pipes: np.ndarray) -> Iterator[str]:
    """CalculiX ties a beam's rotations only where two sections meet. So a hair lies within each beam that is cut."""
    cut = np.unique(np.concatenate([faces.cells for faces in mesh.surfaces.values()]))
    for number, cell in enumerate(cut.tolist(), len(mesh.cells) + 1):
        start, end, middle = mesh.cells[cell]
        across, radius = np.eye(3)[abs(mesh.points[end] - mesh.points[start]).argmin()], pipes[cell, 0] / 20
        yield f"*ELEMENT, TYPE=B32R, ELSET=HAIR{number}\n{number}, {start + 1}, {middle + 1}, {end + 1}"
        yield f"*BEAM SECTION, ELSET=HAIR{number}, MATERIAL=FOAM, SECTION=PIPE\n{radius:.6g}, {radius:.6g}"
        yield ", ".join(f"{value:.1f}" for value in across)


def _periodic(mesh: ElementMesh, test: Compression) -> Iterator[str]:
    """Each node of a high side moves as its partner does, plus one extra node for each axis that lies between."""
    count, dimension = len(mesh.points), len(mesh.pairs)
    partners, crossed = np.arange(count), np.zeros((count, dimension), bool)
    for axis, (low, high) in ((axis, pairs.T) for axis, pairs in mesh.pairs.items()):
        step = np.arange(count)
        step[high] = low
        crossed[:, axis], partners = step[partners] != partners, step[partners]
    yield from () if mesh.pipes is None else _hairs(mesh, mesh.pipes)
    yield "*NODE"
    yield from (f"{count + 1 + axis}, 0, 0, 0" for axis in range(dimension))
    yield f"*NSET, NSET=DRIVER\n{count + 1 + test.axis}\n*EQUATION"
    for node in np.flatnonzero(crossed.any(axis=1)).tolist():
        for freedom in range(1, (dimension if mesh.pipes is None else 6) + 1):
            extra = (count + np.flatnonzero(crossed[node])).tolist() if freedom <= 3 else []
            terms = [f"{node + 1}, {freedom}, 1.", *(f"{own + 1}, {freedom}, -1." for own in (partners[node], *extra))]
            yield "\n".join(filter(None, [str(len(terms)), ", ".join(terms[:4]), *terms[4:]]))
    is_tied = np.array(crossed.any(axis=1))
    is_tied[partners[is_tied]] = True
    yield f"*BOUNDARY\n{is_tied.argmin() + 1}, 1, {dimension}"
    yield from (f"{count + 1 + axis}, 1, {axis}" for axis in range(1, dimension))  # so that it does not turn


def _test(stream: BinaryIO, mesh: ElementMesh, test: Compression) -> None:
    _members(stream, "*NSET, NSET=MOVED", test.high)
    if mesh.pairs:
        lines = [*_periodic(mesh, test), "** CalculiX gives the force on MOVED, and Abaqus gives it on DRIVER"]
    else:
        _members(stream, "*NSET, NSET=FIXED", test.low)
        lines = ["*BOUNDARY", *_between_platens(mesh, test)]
    factor = -1 / STRAIN / test.area
    lines += [
        f"** Young's modulus in MPa is the total force on MOVED along {'xyz'[test.axis]}, times {factor:.7g}",
        "*STEP\n*STATIC\n*BOUNDARY",
        f"{'DRIVER' if mesh.pairs else 'MOVED'}, {test.axis + 1}, {test.axis + 1}, {-STRAIN * test.length:.9g}",
        "*NODE PRINT, NSET=MOVED, TOTALS=YES\nRF\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
    ]
    stream.write("\n".join(lines).encode())


def write(stream: BinaryIO, content: Content[ElementMesh]) -> None:
    mesh = content.body
    stream.write(b"*HEADING\nWang Foam, in mm, N and MPa\n*NODE, NSET=NALL\n")
    write_lines(stream, "{}, {}, {}, {}\n", mesh.printed_points, first=1)
    stream.write(f"*ELEMENT, TYPE={SHAPES[mesh.kind].abaqus}, ELSET={mesh.name}\n".encode())
    cells = mesh.cells if mesh.pipes is None else mesh.cells[:, [0, 2, 1]]
    write_lines(stream, "{}" + ", {}" * cells.shape[1] + "\n", cells, first=1)
    _sets(stream, mesh)
    if mesh.test or mesh.pipes is not None:
        _material(stream, mesh)
    if mesh.test:
        _test(stream, mesh, mesh.test)
