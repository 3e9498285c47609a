"""`Sample`: one tiling of a design."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..elements.meshed import Meshed
from ..export.estimate import estimate
from ..export.forms import ExportOptions, meshed_for
from ..export.graph import sample_graph
from ..export.writing import export, thumbnail
from ..formats.streams import Picture
from ..formats.vtu import as_meshio
from ..model import SampleRecord
from ..pipeline.specimens import SampleSpecimen
from ..pipeline.voxels import voxels_of
from ..recipe.elements import ElementOptions
from ..recipe.printer import Printer
from ..report.elements import ElementReport, element_report
from ..report.notes import sample_notes
from ..report.printing import print_report
from ..report.statistics import statistics
from ..report.text import worded
from ..report.types import Report, Stats
from ..runtime.files import PathLike
from ..runtime.work import Progress, silent
from .specimen import Specimen

if TYPE_CHECKING:
    import meshio
    import networkx

Maker = TypeVar("Maker")
"""It is always `Design`, which this module cannot name because that one imports it."""


class Sample(Specimen, Generic[Maker]):
    """A piece of foam, made by one of a `Design`'s methods. Its heavy work waits for the first use.

    It also has the methods of `Specimen`.
    Its `design` is the design that made it. Its `record` is for Wang Foam's own use, and may change in any release.
    """

    def __init__(self, design: Maker, record: SampleRecord) -> None:
        super().__init__(SampleSpecimen(record))
        self.design, self.record = design, record

    @property
    def indices(self) -> np.ndarray:
        """The tile at each position, indexed x, y and in 3D z."""
        return self.record.indices.copy()

    @property
    def size(self) -> tuple[float, ...]:
        """The extent in mm along x, y and z: of the box, the cylinder or the part."""
        return tuple(self.record.region.size.tolist())

    @property
    def notes(self) -> list[str]:
        """Warnings about this tiling, and the range that a preference reached."""
        return list(map(str, sample_notes(self.record)))

    def _repr_png_(self) -> bytes:
        """A notebook shows the middle section."""
        return thumbnail(self.record)

    def export(
        self,
        path: PathLike,
        *,
        material: str = "all",
        keep_crumbs: bool = False,
        section: tuple[str, float] | None = None,
        dpi: float | None = None,
        scale_bar: bool = False,
        on_estimate: Callable[[int, int], object] | None = None,
        voxel: float | None = None,
        islands: str = "keep",
        layer: float = 0.2,
        nozzle: float = 0.4,
        elements: str | None = None,
        element_size: float | None = None,
        phase: str | None = None,
        flow: str | None = None,
        compress: str | None = None,
        youngs_modulus: float | None = None,
        poisson: float | None = None,
        progress: Progress = silent,
    ) -> None:
        """Write the sample to a file, in mm. An existing file changes only once the new one is whole.

        Parameters
        ----------
        path : str or path
            Its ending chooses the format. docs/files.md lists them.
        material : {"all", "core", "coating"}
            Which part of a coated design to write.
        keep_crumbs : bool
            Also write the small loose pieces that cutting a foam leaves.
        section : (str, float), optional
            The plane that a picture of a 3D sample shows, as an axis and a coordinate in mm.
            By default it is halfway up z.
        dpi : float, optional
            Draw a .png from the field, with smooth edges and so many pixels to an inch of the sample.
            By default it has one pixel a voxel.
        scale_bar : bool
            Add a scale bar under a .png or an .svg.
        voxel : float, optional
            As in `voxels`, for a file of voxels or a picture.
        islands, layer, nozzle
            As in `report`. The last two only say how islands are found and propped.
        elements : {"tetra", "tetra10", "voxel", "beam"}, optional
            The finite elements of an .inp, .vtu or .msh; by default "tetra". docs/elements.md describes them.
        element_size : float, optional
            Their longest edge in mm. By default it follows from the thinnest wall or strut.
        phase : {"solid", "void"}, optional
            What is meshed. An .stl of the void has named patches.
        flow : {"x", "y", "z"}, optional
            Mesh the pores that connect along this axis, with the surfaces INLET, OUTLET, SIDES and WALL.
        compress : {"x", "y", "z"}, optional
            Make an .inp a whole compression test along this axis.
        youngs_modulus, poisson : float, optional
            The solid's in that test; by default 1 MPa and 0.3.
        on_estimate : callable, optional
            Called with what `estimate` gives, once the export is accepted and before its work is done.
        progress : callable, optional
            Called with the name of a step and the share of it that is done, from 0 to 1.

        Raises
        ------
        FileError
            If the ending names no format, or the file cannot be written.
        LimitError
            If the file would be past a limit, or past the free memory or disk.
        WangFoamError
            If the sample holds no solid, or an argument does not suit it.
        """
        printer = Printer(nozzle, None, layer, islands)
        mending = None if printer.islands == "keep" else printer
        asked = ElementOptions(elements, element_size, phase, flow, compress, youngs_modulus, poisson)
        options = ExportOptions(
            material,
            keep_crumbs,
            section,
            progress,
            Picture(dpi, scale_bar),
            voxel=voxel,
            printer=mending,
            elements=asked,
        )
        export(self.record, path, options, on_estimate)

    def _meshed(self, material: str, keep_crumbs: bool, progress: Progress, options: dict[str, Any]) -> Meshed:
        asked = ExportOptions(material, keep_crumbs, progress=progress, elements=ElementOptions(**options))
        return meshed_for(self.record, asked)

    def elements(
        self, *, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent, **options: Any
    ) -> "meshio.Mesh":
        """The finite elements that `export` writes, for a solver in Python.

        Parameters
        ----------
        material, keep_crumbs, progress, **options
            As in `export`. The options are those from `elements` to `poisson`.

        Returns
        -------
        meshio.Mesh
            The elements, then the faces of the surfaces. Each name is among its `cell_sets` and `point_sets`.

        Raises
        ------
        LimitError
            If they would be too many. It names a size that would do.
        """
        return as_meshio(self._meshed(material, keep_crumbs, progress, options).mesh)

    def element_report(
        self, *, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent, **options: Any
    ) -> ElementReport:
        """Count and measure the finite elements. Straight after their export, they are not made again.

        Parameters
        ----------
        material, keep_crumbs, progress, **options
            As in `elements`.

        Returns
        -------
        ElementReport
            A dictionary whose keys name their units.
        """
        return element_report(self._meshed(material, keep_crumbs, progress, options))

    def estimate(self, ending: str = ".stl") -> tuple[int, int]:
        """About how large an export would be.

        Parameters
        ----------
        ending : str
            The format's ending, or a file's name.

        Returns
        -------
        triangles : int
            0 for a format that is no mesh.
        bytes : int

        Raises
        ------
        FileError
            If the ending names no format.
        """
        return estimate(self.record, ending)

    def voxels(self, *, keep_crumbs: bool = False, voxel: float | None = None) -> np.ndarray:
        """The sample as voxels. Each is what lies at its centre.

        Parameters
        ----------
        keep_crumbs : bool
            As in `export`. It is also quicker.
        voxel : float, optional
            Their edge in mm, rounded so that they fill the sample. By default, ``resolution - 1`` span a tile.

        Returns
        -------
        numpy.ndarray
            uint8, indexed x, y and in 3D z: 0 is void, 1 solid and 2 coating.

        Raises
        ------
        LimitError
            If they do not fit in the free memory.
        """
        return voxels_of(self.record, "all", keep_crumbs, voxel).whole()

    def graph(self) -> "networkx.Graph":
        """The nodes and struts of the foam's cells, joined across the seams and cut by the sample's surface.

        Returns
        -------
        networkx.Graph
            Nodes have ``x``, ``y`` and ``z`` in mm, and ``cut``, which is true where the surface ends a strut.
            Edges have ``diameter`` and ``length`` in mm, and ``walls``: the numbers of the walls that meet
            there, with spaces between them. Among walls with no struts, the diameter is the walls' thickness.

        Raises
        ------
        WangFoamError
            If the design is of particles, and no foam.
        LimitError
            If the graph does not fit in the free memory.
        """
        return sample_graph(self.record)

    def report(
        self,
        nozzle: float = 0.4,
        *,
        layer: float | None = 0.2,
        islands: str = "keep",
        density: float | None = None,
        material: str = "all",
        keep_crumbs: bool = False,
        progress: Progress = silent,
    ) -> Report:
        """Measure the solid that `export` writes, for printing.

        Parameters
        ----------
        nozzle : float
            The printer's nozzle or pixel size in mm. The report warns of anything thinner.
        layer : float or None
            The height in mm of the layers in which it is sliced. None saves that time, and leaves those figures out.
        islands : {"keep", "prop", "remove"}
            Leave what starts in mid-air, put a pillar two nozzles wide under it, or cut it back to where it is held.
        density : float, optional
            The material's density in g/cm3, from which the report gives the mass.
        material, keep_crumbs, progress
            As in `export`.

        Returns
        -------
        Report
            A dictionary whose keys name their units.

        Raises
        ------
        WangFoamError
            If the sample holds no solid, or an argument does not suit it.
        """
        return worded(
            print_report(self.record, Printer(nozzle, density, layer, islands), material, keep_crumbs, progress)
        )

    def stats(
        self,
        nozzle: float = 0.4,
        *,
        layer: float | None = 0.2,
        islands: str = "keep",
        density: float | None = None,
        progress: Progress = silent,
    ) -> Stats:
        """The print report, with the statistics of particles, cells, seams and the two-point probability.

        Parameters
        ----------
        nozzle, layer, islands, density, progress
            As in `report`.

        Returns
        -------
        Stats
            A dictionary whose keys name their units.

        Raises
        ------
        WangFoamError
            If the sample holds no solid.
        """
        return worded(statistics(self.record, Printer(nozzle, density, layer, islands), progress))
