"""What has been made of a sample so far."""

from dataclasses import dataclass, field

from ..elements.meshed import Meshed
from ..meshing.closed import ClosedSolid
from ..meshing.layout import MeshLayout
from ..meshing.pores.calibration import Calibration
from ..meshing.solid import Solid
from ..meshing.tile_mesh import TileMesh
from ..runtime.notes import Note
from .own_field import OwnField


@dataclass(eq=False)
class Products:
    """The pipeline keeps its work here, so that a report after an export costs no more. All can be made again."""

    meshes: dict[tuple[str, int], TileMesh] = field(default_factory=dict)
    """The meshes of changed tiles, by material and by their number among the sample's `groups`."""
    layouts: dict[str, MeshLayout] = field(default_factory=dict)
    """By material."""
    joined: dict[tuple[str, bool], Solid] = field(default_factory=dict)
    """The tiles' meshes joined, by material and by whether crumbs were dropped."""
    solids: dict[tuple[object, ...], ClosedSolid] = field(default_factory=dict)
    """By the name of a step, the material, whether crumbs were kept, and whatever else the step depends on."""
    own_field: OwnField | None = None
    calibration: Calibration | None = None
    elements: dict[tuple[object, ...], Meshed] = field(default_factory=dict)
    """The last mesh of finite elements, by what it was asked for."""
    shortfalls: list[Note] = field(default_factory=list)
    """Why a better way to make the solid had to give way to the grid."""

    def fell_short(self, why: Note) -> None:
        if why not in self.shortfalls:
            self.shortfalls.append(why)
