"""Writing a sample: the checks that come first, and the call of its format's writer."""

import io
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..formats.streams import Content, Picture
from ..formats.writers import Writer, writer_for
from ..meshing.layout import check_precision
from ..model import SampleRecord
from ..pipeline.samples import checked_material
from ..recipe.elements import ElementOptions
from ..recipe.looks import SURFACES
from ..recipe.settings import number
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.files import PathLike, atomic_write, check_writable
from ..runtime.jit import announce_compilation
from .estimate import estimate
from .forms import FORMS, ExportOptions

_THUMBNAIL_PIXELS = 480


def _writer(path: PathLike, options: ExportOptions) -> Writer:
    return writer_for(path, options.elements.is_void)


def _check_elements(sample: SampleRecord, writer: Writer, elements: ElementOptions) -> None:
    usable = {"elements": elements.given, "patches": ["phase", "flow", "element_size"]}.get(writer.form, [])
    for key in elements.given:
        if key not in usable and getattr(elements, key) != "solid":
            raise WangFoamError(f"{key} is for finite elements, in .inp, .vtu or .msh; leave it out")
    if elements.compress and writer.ending != ".inp":
        raise WangFoamError("only an .inp can hold a test; leave out compress")
    if writer.form == "patches" and sample.dimension == 2:
        raise WangFoamError("the pores of a 2D design have no surface for an STL; write them as .msh")


def _prepare(sample: SampleRecord, path: PathLike, options: ExportOptions) -> tuple[int, int]:
    """Refuse an export that cannot be done, before its work. Returns its `estimate`."""
    check_writable(path)
    material, writer = checked_material(sample, options.material), _writer(path, options)
    _check_elements(sample, writer, options.elements)
    if options.section and (writer.form != "section" or sample.dimension == 2):
        raise WangFoamError("a section is only for a .png or .svg of a 3D design; leave it out")
    if options.picture.dpi is not None:
        number("dpi", options.picture.dpi, 1e-3, 10**9)
        if writer.ending != ".png":
            raise WangFoamError("dpi is only for a .png; leave it out")
    if options.picture.scale_bar and writer.form != "section":
        raise WangFoamError("a scale bar is only for a .png or .svg; leave it out")
    if options.voxel is not None and writer.form not in ("voxels", "section"):
        raise WangFoamError("a voxel size is only for .npy, .tif, .vti, .png and .svg; leave it out")
    if options.printer and not writer.is_solid:
        raise WangFoamError("islands are mended only in .stl, .3mf, .obj and .ply; leave that out")
    if writer.is_solid:
        check_precision(sample.placement)
    with announce_compilation(options.progress):
        triangles, size = estimate(sample, path, options.progress, options.voxel, options.elements, material)
    remedy = "use fewer tiles" + (", or a larger mesh error" if triangles else "")
    limits.require_triangles(triangles, writer.bytes_each)
    limits.require_disk(size, Path(path), remedy)
    return triangles, size


def export(
    sample: SampleRecord,
    path: PathLike,
    options: ExportOptions,
    on_estimate: Callable[[int, int], object] | None = None,
) -> None:
    triangles, size = _prepare(sample, path, options)
    if on_estimate:
        on_estimate(triangles, size)
    options = replace(options, material=checked_material(sample, options.material))
    writer, surface = _writer(path, options), options.surface or SURFACES[sample.design.recipe.look or "clay"]
    with announce_compilation(options.progress):
        content = Content(FORMS[writer.form](sample, options), Path(path).stem, options.picture, surface)
        with atomic_write(path) as stream:
            writer.write(stream, content)


def thumbnail(sample: SampleRecord) -> bytes:
    """A PNG of the middle section with a scale bar, for a notebook to show. It needs no mesh, so crumbs stay."""
    (width, depth, _), stream = sample.region.size, io.BytesIO()
    picture = Picture(25.4 * _THUMBNAIL_PIXELS / min(max(width, depth), 3 * width), scale_bar=True)
    writer_for(".png").write(stream, Content(FORMS["section"](sample, ExportOptions(keep_crumbs=True)), "", picture))
    return stream.getvalue()
