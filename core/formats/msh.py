"""Gmsh's format 2.2 as text, which is what OpenFOAM's gmshToFoam reads too.

meshio writes that a row at a time, which takes many times longer than the meshing. It reads this back.
"""

from typing import BinaryIO

import numpy as np

from .element_mesh import SHAPES, SIDE_NAMES, ElementMesh
from .numerals import write_lines
from .streams import Content


def write(stream: BinaryIO, content: Content[ElementMesh]) -> None:
    mesh = content.body
    shape, dimension = SHAPES[mesh.kind], 1 if mesh.pipes is not None else 3 if mesh.height is None else 2
    cells = mesh.cells[:, [*range(8), 9, 8]] if mesh.kind == "tetra10" else mesh.cells
    groups = [(mesh.name, dimension, shape.gmsh, cells)]
    groups += [(name, dimension - 1, SHAPES[shape.face_kind].gmsh, mesh.face_nodes(name)) for name in mesh.surfaces]
    names = "".join(f'{own} {tag} "{name}"\n' for tag, (name, own, *_) in enumerate(groups, 1))
    stream.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(groups)}\n{names}".encode())
    stream.write(f"$EndPhysicalNames\n$Nodes\n{len(mesh.points)}\n".encode())
    write_lines(stream, "{} {} {} {}\n", mesh.printed_points, first=1)
    stream.write(f"$EndNodes\n$Elements\n{sum(len(rows) for *_, rows in groups)}\n".encode())
    first, tags = 1, {name: tag for tag, (name, *_) in enumerate(groups, 1)}
    for name, _, kind, rows in groups:
        write_lines(stream, f"{{}} {kind} 2 {tags[name]} {tags[name]}" + " {}" * rows.shape[1] + "\n", rows, first)
        first += len(rows)
    stream.write(b"$EndElements\n")
    links = [(SIDE_NAMES[2 * axis : 2 * axis + 2], pairs) for axis, pairs in mesh.pairs.items() if len(pairs)]
    if links := [(sides, pairs) for sides, pairs in links if sides[0] in tags]:
        stream.write(f"$Periodic\n{len(links)}\n".encode())
        for (low, high), pairs in links:
            stream.write(f"{dimension - 1} {tags[high]} {tags[low]}\n{len(pairs)}\n".encode())
            write_lines(stream, "{} {}\n", pairs[:, ::-1])
        stream.write(b"$EndPeriodic\n")
    if mesh.pipes is not None:
        for name, values in zip(
            ("radius", "wall"), np.pad(mesh.pipes, ((0, first - 1 - len(cells)), (0, 0))).T, strict=True
        ):
            stream.write(f'$ElementData\n1\n"{name}"\n1\n0.0\n3\n0\n1\n{len(values)}\n'.encode())
            write_lines(stream, "{} {}\n", values[:, None], first=1)
            stream.write(b"$EndElementData\n")
