"""The dictionaries that the four properties are given in. docs/properties.md defines each figure."""

from typing import TypedDict

from ..runtime.notes import PlainNote


class Measurement(TypedDict):
    """What every result says of how it was found."""

    solid_fraction: float
    size_mm: list[float]
    voxel_mm: float
    voxels: list[int]
    boundaries: str
    """One of "periodic", "platens", "pressures" (fixed at the ends, with mirrors for sides) and "cut"."""
    extrapolated: bool
    """Whether the error of the voxels was taken out, by solving on two sizes."""
    error: float | None
    """An estimate of the error that the voxels leave, as a share of the result. The samples' scatter is not in it."""
    connected: list[bool]
    """Whether the phase that matters connects along x, y and z."""
    warnings: list[str]
    notes: list[PlainNote]
    """The warnings, for programs to read."""


class Stiffness(Measurement):
    """What `stiffness` returns. It also has the keys of `Measurement`."""

    youngs_modulus_mpa: list[float]
    """Along x, y and z."""
    tensor_mpa: list[list[float]]
    """6 by 6: xx, yy, zz, yz, xz, xy, with engineering shear."""
    shear_modulus_mpa: list[float]
    """In yz, xz and xy."""
    bulk_modulus_mpa: float
    poisson_ratio: list[float | None]
    """For xy, yz and zx: pulled along the first axis, it narrows along the second."""
    anisotropy: float | None
    """The greatest Young's modulus in any direction over the least."""
    yield_ratio: list[float]
    """The stress along x, y and z at which 1% of the solid yields, over the solid's strength."""
    yield_stress_mpa: list[float] | None
    """None unless the solid's strength is given."""
    solid_modulus_mpa: float
    dropped: float
    """The share of the solid that is in loose pieces."""


class Conductivity(Measurement):
    """What `conductivity` returns. It also has the keys of `Measurement`."""

    conductivity_w_mk: list[float]
    """Along x, y and z."""
    tortuosity: list[float | None] | None
    """Of the pores: the porosity over their relative diffusivity. None along an axis where they do not connect."""
    solid_tortuosity: list[float | None] | None
    """The same for the solid, if no fluid conducts."""
    dropped: float


class Permeability(Measurement):
    """What `permeability` returns. It also has the keys of `Measurement`."""

    permeability_m2: list[float]
    """Along x, y and z."""
    imbalance: float
    """By which share the inflow and the outflow differ."""


class Pores(Measurement):
    """What `pores` returns. It also has the keys of `Measurement`. A mean of nothing is 0."""

    pore_diameter_mm: float
    """The mean, by number, of the largest ball in each pore."""
    throat_diameter_mm: float
    """The mean, by number, of a circle with the area of each opening between two pores."""
    throat_ball_mm: float
    """The mean of the largest ball that passes each."""
    pore_percentiles_mm: dict[str, float]
    """By "5", "10", "25", "50", "75", "90" and "95"."""
    throat_percentiles_mm: dict[str, float]
    pore_diameters_mm: list[float]
    """Of each pore, rising; or of 1,000 that are spread evenly among them."""
    throat_diameters_mm: list[float]
    equivalent_diameter_mm: float
    """That of a ball with the mean pore's volume."""
    pore_count: int
    throat_count: int
    throats_per_pore: float
    passing_diameter_mm: list[float]
    """The largest ball that passes right through, along x, y and z."""
    porosity: float
    open_porosity: float
    closed_porosity: float
    surface_area_per_mm: float
    """In mm² for each mm³ of the sample."""
