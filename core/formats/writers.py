"""The socket for output formats. A new one is a module here with ``write(stream, content)``, and a row of WRITERS."""

import importlib
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..runtime.errors import FileError
from ..runtime.files import PathLike
from .streams import Content


class Writer(NamedTuple):
    ending: str
    module: str
    """The module in this folder that writes it."""
    form: str
    """What it takes. `Content` lists the forms."""
    bytes_each: float
    """What the file takes for each triangle, voxel, pixel, particle, tile or element of that form."""
    label: str
    help: str

    @property
    def is_solid(self) -> bool:
        """Whether it holds the closed solid, as a slicer takes it."""
        return self.form in ("triangles", "mesh")

    @property
    def is_of_elements(self) -> bool:
        return self.form in ("elements", "patches")

    def write(self, stream: BinaryIO, content: Content[Any]) -> None:
        importlib.import_module(f".{self.module}", __package__).write(stream, content)


# Blender stores a choice by its number, so new rows go at the end.
WRITERS = (
    Writer(".stl", "stl", "triangles", 50, "STL", "One closed solid, in mm"),
    Writer(".3mf", "threemf", "mesh", 16, "3MF", "One closed solid with its unit; a third the size of STL"),
    Writer(".obj", "obj", "mesh", 34, "OBJ", "One closed solid, in mm"),
    Writer(".ply", "ply", "mesh", 19, "PLY", "One closed solid, in mm"),
    Writer(".npy", "npy", "voxels", 1, "NumPy Voxels", "Voxels indexed x, y, z"),
    Writer(".tif", "tif", "voxels", 1, "TIFF Voxels", "A stack of slices, for ImageJ"),
    Writer(".vti", "vti", "voxels", 4 / 3, "VTK Voxels", "Voxels for ParaView"),
    Writer(".csv", "particle_csv", "particles", 200, "Particles (CSV)", "Each particle's centre and radius, in mm"),
    Writer(".json", "tiling_json", "tiling", 4, "Tiling (JSON)", "Which tile is where"),
    Writer(".png", "png", "section", 0.05, "Section (PNG)", "A picture of one plane"),
    Writer(".svg", "svg", "section", 1, "Section (SVG)", "The outlines in one plane"),
    Writer(".glb", "glb", "shared meshes", 24, "glTF (GLB)", "For web pages and slides: each tile's mesh once"),
    Writer(".graphml", "graphml", "graph", 2900, "Graph (GraphML)", "The cells' nodes and struts, in mm"),
    Writer(".inp", "inp", "elements", 62, "CalculiX and Abaqus (INP)", "Finite elements, with named sets and surfaces"),
    Writer(".vtu", "vtu", "elements", 85, "VTK Elements (VTU)", "Finite elements, for ParaView and meshio"),
    Writer(".msh", "msh", "elements", 75, "Gmsh (MSH)", "Finite elements, for Gmsh and OpenFOAM"),
)
PORES_STL = Writer(".stl", "patched_stl", "patches", 90, "STL", "The pores' surface in named patches")
ENDINGS = tuple(writer.ending for writer in WRITERS)


def writer_for(path: PathLike, of_pores: bool = False) -> Writer:
    """The writer that a file's name, or a bare ending such as ".stl", asks for."""
    name = Path(path).name.lower()
    ending = name[name.rfind(".") :].replace(".tiff", ".tif")
    if ending not in ENDINGS:
        raise FileError(f"the ending of {path} names no format; use one of: {' '.join(ENDINGS)}")
    return PORES_STL if of_pores and ending == PORES_STL.ending else WRITERS[ENDINGS.index(ending)]
