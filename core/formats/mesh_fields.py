"""A solver's mesh with data on its points or cells, through meshio. A cell's value stands at its middle."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.errors import FileError
from ..runtime.lazy import library
from .quantities import chosen_values
from .records import PointValues, Source

meshio = library("meshio")

_MODULES = {"msh": "gmsh", "tec": "tecplot", "exo": "exodus", "e": "exodus"}
_ASIDES = re.compile(
    r"(gmsh|vtk) ?.*|(point|node|cell|element|object|global node|global element) ?(ids?|tags?)( cell)?"
)
_COMPONENTS = {2: ("x", "y"), 3: ("x", "y", "z")}


def _mesh(source: Source) -> Any:
    ending = source.path.suffix.lower()[1:]
    reader = getattr(meshio, _MODULES.get(ending, ending)).read  # meshio.read would end the process on an error
    try:
        if source.path == Path(source.name):  # it may name a file beside it
            return reader(source.name)
        with tempfile.TemporaryDirectory() as folder:
            (unpacked := Path(folder, source.path.name)).write_bytes(source.data)
            return reader(str(unpacked))
    except ImportError as error:
        raise FileError(f"reading {source.name} needs {error.name}; install that, or save it as .vtu") from None
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # meshio lets through whatever its parsers raise
        cause = f" ({error})" if isinstance(error, meshio.ReadError) and str(error) else ""
        raise FileError(f"{source.name} is damaged, or of a kind not read{cause}; save it as .vtu or CSV") from None


def _middles(mesh: Any) -> np.ndarray:
    def of_block(cells: Any) -> np.ndarray:
        if isinstance(cells, np.ndarray):
            return np.asarray(sum(mesh.points[corner] for corner in cells.T) / cells.shape[1])
        return np.array([mesh.points[np.unique(np.hstack(faces))].mean(axis=0) for faces in cells])  # polyhedra

    return np.vstack([of_block(block.data) for block in mesh.cells])


def read(source: Source) -> PointValues:
    mesh = _mesh(source)
    on_cells = {key: np.concatenate(blocks) for key, blocks in mesh.cell_data.items()}
    arrays: dict[str, tuple[np.ndarray, Sequence[str]]] = {}
    for key, data in (on_cells | mesh.point_data).items():  # of two with one name, that on the points is finer
        if len(data):
            rows = np.asarray(data, np.float64).reshape(len(data), -1)
            arrays[key] = rows, _COMPONENTS.get(rows.shape[1], [str(part) for part in range(rows.shape[1])])
    key, values, column = chosen_values(arrays, _ASIDES, source.columns, source.name)
    points = np.asarray(mesh.points if key in mesh.point_data else _middles(mesh), np.float64)
    if len(points) != len(values):
        raise FileError(f"{source.name} has {key} for only a part of its mesh; save that part alone")
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])), constant_values=np.nan)
    if "vtkValidPointMask" in mesh.point_data and key in mesh.point_data:
        values = np.where(mesh.point_data["vtkValidPointMask"].ravel() != 0, values, np.nan)
    return PointValues(points, values, column, could_state_unit=False)
