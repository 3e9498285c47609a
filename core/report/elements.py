"""The report of a mesh of finite elements."""

from typing import TypedDict

import numpy as np

from ..elements.meshed import Meshed
from ..elements.quality import GREATEST_ANGLE, LEAST_ANGLE, shapes_of
from ..formats.element_mesh import SHAPES, ElementMesh
from ..runtime.notes import Note, PlainNote, note
from ..runtime.work import in_parallel
from .text import figure

_CHUNK = 2**18
_FAIR = 0.03
"""The share by which the volume may miss the surface's without a warning."""


class ElementReport(TypedDict):
    """What `Sample.element_report` returns."""

    kind: str
    """meshio's name for the elements."""
    elements: int
    nodes: int
    element_size_mm: float | None
    least_angle_deg: float | None
    """Between two faces of an element, or in 2D between two edges. Beams have none."""
    greatest_angle_deg: float | None
    mean_angle_deg: float | None
    """The mean of each element's least."""
    volume_mm3: float
    """Of beams: the struts' sections times their lengths, in which joints count more than once."""
    surface_volume_mm3: float
    """That of the same phase in the sample's STL."""
    pieces: int
    loose_pieces: int
    """Those that were left out."""
    loose_volume_mm3: float
    surfaces: dict[str, int]
    """How many faces each has."""
    periodic_pairs: int
    notes: list[PlainNote]
    warnings: list[str]


def _angles(mesh: ElementMesh) -> tuple[float, float, float, int]:
    """The least angle, the greatest, the mean of each element's least, and how many elements pass the bound."""
    if mesh.kind in ("hexahedron", "quad"):
        return 90.0, 90.0, 90.0, 0

    def measured(start: int) -> tuple[float, ...]:
        shapes = shapes_of(mesh.points, mesh.cells[start : start + _CHUNK, : SHAPES[mesh.kind].corners])
        least, greatest = np.degrees(np.arccos(shapes[:2].clip(-1, 1)))
        is_poor = (least < LEAST_ANGLE) | (greatest > GREATEST_ANGLE) | (shapes[2] <= 0)
        return least.min(), greatest.max(), least.sum(dtype=np.float64), is_poor.sum()

    least, greatest, sums, poor = np.array(in_parallel(measured, range(0, len(mesh.cells), _CHUNK)), float).T
    return float(least.min()), float(greatest.max()), float(sums.sum() / len(mesh.cells)), int(poor.sum())


def _notes(meshed: Meshed, poor: int) -> list[Note]:
    notes, volume, loose = list(meshed.notes), meshed.kept.sum(), meshed.left_out.sum()
    if poor:
        says = "{count:,} elements ({share:.2g} of all) have an angle outside {least:g} to {greatest:g} degrees"
        values = {
            "count": poor,
            "share": poor / len(meshed.mesh.cells),
            "least": LEAST_ANGLE,
            "greatest": GREATEST_ANGLE,
        }
        notes.append(note("poor-angles", says, "give smaller elements", **values))
    if len(meshed.kept) > 1:
        says = "the mesh is in {count:,} separate pieces, which are too large to leave out"
        notes.append(note("separate-pieces", says, "a solver must hold each of them", count=len(meshed.kept)))
    if meshed.edge and abs((ratio := volume / meshed.surface_volume) - 1) > _FAIR:
        is_loss = ratio < 1 < (volume + loose) / meshed.surface_volume + _FAIR
        cure = "the rest is in loose pieces" if is_loss else "give smaller elements"
        notes.append(note("element-volume", "the elements have {share:.1%} of the surface's volume", cure, share=ratio))
    return notes


def element_report(meshed: Meshed) -> ElementReport:
    mesh = meshed.mesh
    least, greatest, mean, poor = _angles(mesh) if meshed.edge else (None, None, None, 0)
    notes = _notes(meshed, poor)
    return ElementReport(
        kind=mesh.kind,
        elements=len(mesh.cells),
        nodes=len(mesh.points),
        element_size_mm=meshed.edge,
        least_angle_deg=least,
        greatest_angle_deg=greatest,
        mean_angle_deg=mean,
        volume_mm3=float(meshed.kept.sum()),
        surface_volume_mm3=float(meshed.surface_volume),
        pieces=len(meshed.kept),
        loose_pieces=len(meshed.left_out),
        loose_volume_mm3=float(meshed.left_out.sum()),
        surfaces={name: len(faces.cells) for name, faces in mesh.surfaces.items()},
        periodic_pairs=sum(map(len, mesh.pairs.values())),
        notes=[one.plain() for one in notes],
        warnings=list(map(str, notes)),
    )


def element_rows(report: ElementReport) -> list[tuple[str, str]]:
    """The report as labels and values."""
    size = f", of {report['element_size_mm']:.3g} mm" if report["element_size_mm"] else ""
    rows = [("Elements", f"{report['elements']:,} {report['kind']}{size}"), ("Nodes", f"{report['nodes']:,}")]
    if report["least_angle_deg"] is not None:
        span = f"{report['least_angle_deg']:.1f} to {report['greatest_angle_deg']:.1f} degrees"
        rows.append(("Angles", f"{span}; an element's least is {report['mean_angle_deg']:.1f} on average"))
    share = report["volume_mm3"] / report["surface_volume_mm3"]
    rows += [
        ("Volume", f"{figure(report['volume_mm3'])} mm3, {share:.1%} of the surface's"),
        ("Pieces", f"{report['pieces']:,}"),
        ("Loose, left out", f"{report['loose_pieces']:,} ({figure(report['loose_volume_mm3'])} mm3)"),
        ("Surfaces", " ".join(report["surfaces"])),
    ]
    return rows + [("Periodic pairs", f"{report['periodic_pairs']:,}")] * bool(report["periodic_pairs"])
