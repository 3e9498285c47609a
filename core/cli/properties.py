"""The command `properties`, and the flags for materials and scans that `fit` and `sweep` share with it."""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..api.representative import representative
from ..api.scan import Scan, scan
from ..api.specimen import Specimen, properties_named, several
from ..formats.scans import is_scan
from ..physics.properties import PROPERTIES
from ..recipe.materials import FLUIDS, SOLIDS, Material, material_of
from ..recipe.presets import preset_names
from ..recipe.settings import number
from ..report.properties import averaged, property_rows
from ..report.property_plots import check_property_plot, plot_properties
from ..runtime.errors import WangFoamError
from ..runtime.files import check_writable
from .bars import Bars
from .grammar import Command, Flag, flag, idle
from .sampling import sample_flags, sample_from
from .sources import design_from, is_design_file, recipe_from

OF = flag("--of", "NAME", f"any of {', '.join(PROPERTIES)} (default: all)", nargs="+", action="extend")
MATERIAL = (
    flag("--material", "NAME", f"the solid, with typical values: {', '.join(SOLIDS)}"),
    flag("--youngs-modulus", "MPA", "the solid's (default: 1, for results as shares of it)", type=float),
    flag("--poisson", "NU", "the solid's Poisson's ratio (default: 0.3)", type=float),
    flag("--strength", "MPA", "the stress at which the solid yields", type=float),
    flag(
        "--conductivity",
        "W_MK",
        f"the solid's (default: 1), then the fluid's (default: 0) or {', '.join(FLUIDS)}",
        nargs="+",
    ),
)
SCAN = (
    flag("--threshold", "GREY", "of a scan: what is brighter is solid (default: chosen)", type=float),
    flag("--invert", None, "of a scan: what is dark is solid"),
    flag("--crop", "N", "of a scan: only X0 X1 Y0 Y1 Z0 Z1, in voxels", type=int, nargs="+"),
)
_RESAMPLE = flag("--resample", "MM", "of a scan: solve on voxels of this size", type=float)
_SAMPLE = sample_flags("a periodic sample that is large enough")
_SEEDS = flag("--seeds", "N", "the mean and the scatter of so many samples", type=int)
_SHAPES = ("--size", "--cylinder", "--tiles", "--fill")
_USED_BY = {
    "--material": {"stiffness", "conductivity"},
    "--conductivity": {"conductivity"},
} | dict.fromkeys(("--youngs-modulus", "--poisson", "--strength"), {"stiffness"})


def _number_or_name(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word


def material_from(options: Namespace, used: Sequence[str]) -> Material:
    """The material that the flags give, for these properties."""
    for one in MATERIAL:
        if one.is_given(options) and not _USED_BY[one.name] & set(used):
            raise idle(one.name, f"has no effect without {' or '.join(sorted(_USED_BY[one.name]))}")
    if len(conductivities := options.conductivity or []) > 2:
        raise WangFoamError(
            f"--conductivity has {len(conductivities)} values; give the solid's, and perhaps the fluid's"
        )
    elastic = options.youngs_modulus, options.poisson, options.strength
    return material_of(options.material, *elastic, *map(_number_or_name, conductivities))


def refuse_given(flags: Sequence[Flag], options: Namespace, why: str, *remedies: str) -> None:
    for one in flags:
        if one.is_given(options):
            raise idle(one.name, why, *remedies)


def scan_from(source: str, options: Namespace, bars: Bars) -> Scan:
    if not options.voxel:
        raise WangFoamError(f"{source} is a scan, which needs the size of its voxels; give --voxel in mm")
    bars("Reading the scan", 0)
    return scan(
        source, options.voxel, options.periodic, threshold=options.threshold, invert=options.invert, crop=options.crop
    )


def _samples(options: Namespace, bars: Bars) -> Iterator[Specimen]:
    source, first, is_design = options.source, options.seed or 0, is_design_file(options.source)
    seeds = range(
        first, first + (1 if options.seeds is None else number("--seeds", options.seeds, 1, 1000, whole=True))
    )
    has_shape = any(one.is_given(options) for one in _SAMPLE if one.name in _SHAPES)
    if not has_shape:
        idle_flags = [one for one in _SAMPLE if one.name not in ("--set", "--seed", "--periodic")]
        refuse_given(idle_flags, options, "needs a sample of your own", "give --size or --tiles", "use --set")
    foam = design_from(source, options, bars) if is_design else recipe_from(source, options)
    for seed in seeds:
        if not has_shape:
            sample = representative(foam, seed, progress=bars)
        elif is_design or len(seeds) == 1:
            sample = sample_from(source, Namespace(**vars(options) | {"seed": seed}), bars)
        else:  # other particles too, since a set may have only one tile
            changes = [one for one in options.set or () if one.partition("=")[0].strip().lower() != "seed"]
            own = {"seed": seed, "set": [*changes, f"seed={getattr(foam, 'seed', 0) + seed}"]}
            sample = sample_from(source, Namespace(**vars(options) | own), bars)
        if is_design and len(seeds) > 1 and len(sample.design.codes) == 1:
            raise idle("--seeds", "has no effect on a design of one tile", "give its recipe")
        yield sample


def _properties(options: Namespace, bars: Bars) -> None:
    names, source = properties_named(options.of or list(PROPERTIES)), options.source
    material = material_from(options, names)
    plot = f"{Path(source).stem}-properties.png" if options.plot == "" else options.plot
    if plot:
        check_property_plot(plot, names)
    if options.fields is not None:
        check_writable(f"{options.fields}-{names[0]}.vti")
        refuse_given([_SEEDS], options, "gives several solutions, and --fields holds one")
    specimens: Iterator[Specimen]
    if is_scan(source) and source.lower() not in preset_names():
        refuse_given(
            [_SEEDS, *(one for one in _SAMPLE if one.name != "--periodic")], options, "has no effect on a scan"
        )
        specimens, voxel = iter([scan_from(source, options, bars)]), options.resample
    else:
        refuse_given([*SCAN, _RESAMPLE], options, "is only for a scan")
        if len(options.voxel or ()) > 1:
            raise WangFoamError("--voxel has one edge for a sample; give one number")
        specimens, voxel = _samples(options, bars), options.voxel and options.voxel[0]
    runs = [several(specimen, names, material, voxel, options.fields, bars) for specimen in specimens]
    results = runs[0] if len(runs) == 1 else {name: averaged([run[name] for run in runs]) for name in names}
    if plot:
        plot_properties(results, plot)
        bars.say(f"Plotted to {plot}")
    bars.close()
    if options.json:
        print(json.dumps(results))
        return
    first = results[names[0]]
    rows = [
        ("Size", " x ".join(f"{length:.4g}" for length in first["size_mm"]) + " mm"),
        ("Solid fraction", f"{first['solid_fraction']:.3f}"),
    ]
    for group in (rows, *(property_rows(name, result) for name, result in results.items())):
        print("\n" * (group is not rows) + "\n".join(f"{label:<19}{value}" for label, value in group))
    for warning in dict.fromkeys(warning for result in results.values() for warning in result["warnings"]):
        print(f"Note: {warning}")


PROPERTIES_COMMAND = Command(
    "properties",
    "solve for stiffness, conductivity, permeability and pores",
    _properties,
    [
        flag("source", "SOURCE", "a preset, a recipe or a design; or a scan: .npy, .tif or a folder of slices"),
        OF,
        *MATERIAL,
        flag(
            "--voxel",
            "MM",
            "a scan's voxel size, one or three; or that to solve a sample on (default: chosen)",
            type=float,
            nargs="+",
        ),
        _SEEDS,
        flag("--json", None, "print JSON"),
        flag(
            "--plot",
            "FILE",
            "plot to a .png, .svg or .pdf file; with no FILE, to SOURCE-properties.png",
            nargs="?",
            const="",
        ),
        flag("--fields", "NAME", "write stress, temperature and speed to NAME-stiffness.vti and so on"),
        *SCAN,
        _RESAMPLE,
        *_SAMPLE,
    ],
)
