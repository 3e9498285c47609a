"""What a host does with files by itself, without a worker."""

import numpy as np

from ..formats import obj
from ..runtime.files import PathLike, atomic_write


def write_obj(path: PathLike, vertices: np.ndarray, faces: np.ndarray) -> None:
    """Write triangles as an OBJ file, so that a recipe can name them as a particle's shape."""
    with atomic_write(path) as stream:
        obj.write_mesh(stream, [vertices], [faces])


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write a stored design. An existing file changes only once the new one is whole."""
    with atomic_write(path) as stream:
        stream.write(data)
