"""Data files of LAMMPS and LIGGGHTS, as `write_data` writes them: a header with the box, then named sections."""

import re

import numpy as np

from ..runtime.errors import FileError, RecipeError
from .columns import spheres_of
from .records import Source, Spheres
from .tables import Table, opening_text, read_table

_STYLES = {
    "sphere": "id type diameter density x y z",
    "granular": "id type diameter density x y z",
    "bpm/sphere": "id molecule type diameter density x y z",
    "atomic": "id type x y z",
    "charge": "id type q x y z",
    "angle": "id molecule type x y z",
    "bond": "id molecule type x y z",
    "molecular": "id molecule type x y z",
    "full": "id molecule type q x y z",
    "body": "id type flag mass x y z",
    "line": "id molecule type flag density x y z",
    "tri": "id molecule type flag density x y z",
    "dipole": "id type q x y z mux muy muz",
    "dpd": "id type theta x y z",
    "edpd": "id type temperature cv x y z",
    "mdpd": "id type rho x y z",
    "electron": "id type q espin eradius x y z",
    "peri": "id type volume density x y z",
    "rheo": "id type status rho x y z",
    "sph": "id type rho esph cv x y z",
    "meso": "id type rho esph cv x y z",
    "spin": "id type x y z spx spy spz sp",
    "template": "id molecule template atom type x y z",
}
"""The columns of each atom style. Three more may follow, which count the times that an atom has left the box."""
_OTHERS = {"hybrid": "id type x y z diameter density", "ellipsoid": "id type flag density x y z"}
"""What to suggest for styles that cannot be read as they stand."""
_UNITS = {"si": 1e3, "cgs": 10.0, "micro": 1e-3, "nano": 1e-6, "metal": 1e-7, "real": 1e-7}
_COUNT = re.compile(r"(?im)^[ \t]*(\d+)[ \t]+atoms[ \t]*(#.*)?$")
_ATOMS = re.compile(r"(?im)^[ \t]*Atoms[ \t]*(?:#(.*))?\n")
_SECTION = re.compile(r"(?m)^[ \t]*[A-Za-z][A-Za-z ]+(#.*)?$")


def recognises(source: Source) -> bool:
    text = opening_text(source)
    return bool(_COUNT.search(text) and re.search(r"(?i)\b(xlo\s+xhi|avec|atom\s+types)\b", text))


def _numbers(header: str, keyword: str, count: int, name: str) -> list[float] | None:
    """The numbers before a keyword of the header."""
    words = "[ \t]+".join(keyword.split())
    found = re.search(rf"(?im)^([^#\n]*?)[ \t]+{words}\b", header)
    if found is None:
        return None
    try:
        values = [float(word.replace(",", ".")) for word in found[1].split()]
    except ValueError:
        values = []
    if len(values) != count or not all(abs(value) < 1e30 for value in values):
        line = header.count("\n", 0, found.start()) + 1
        raise FileError(f"{name}, line {line}: {keyword} needs {count} numbers before it")
    return values


def _box(header: str, name: str) -> np.ndarray:
    tilts = _numbers(header, "xy xz yz", 3, name) or [0]
    bounds = [_numbers(header, f"{axis}lo {axis}hi", 2, name) for axis in "xyz"]
    if all(edges := [_numbers(header, f"{edge}vec", 3, name) for edge in "abc"]):
        origin, vectors = _numbers(header, "abc origin", 3, name) or [0.0] * 3, np.array(edges)
        bounds = [[low, low + side] for low, side in zip(origin, vectors.diagonal(), strict=True)]
        tilts = vectors[~np.eye(3, dtype=bool)].tolist()
    if any(tilts):
        raise FileError(f"{name}: the box is tilted; write a rectangular one")
    bounds[2] = bounds[2] or [-0.5, 0.5]  # LAMMPS' own default, which 2D files rely on
    if not all(pair and pair[0] < pair[1] for pair in bounds):
        raise FileError(f"{name}: the box needs a lower and a higher bound before xlo xhi, ylo yhi and zlo zhi")
    return np.array(bounds)


def _hybrid(styles: list[str]) -> list[str]:
    """The columns of a hybrid of these styles: the common ones, then once each what the styles add."""
    if not styles or not set(styles) <= _STYLES.keys():
        return []
    return list(dict.fromkeys(word for style in ("atomic", *styles) for word in _STYLES[style].split()))


def _unnamed(table: Table, notes: list[str]) -> str:
    """The style of a section that names none, if its numbers leave no doubt."""
    values, width = table.values, table.values.shape[1]
    if width in (8, 10) and (not (values[:, -3:] % 1).any() and (values[:, -3:] <= 0).any(axis=0).all()):
        width -= 3  # some atom has not left the box, so these are no diameters, densities or numbers of molecules
    has_densities = width == 7 and len(np.unique(values[:, 3])) <= max(len(np.unique(values[:, 1])), len(values) // 4)
    style = "atomic" if width == 5 else "sphere" if has_densities and (values[:, 2] % 1).any() else ""
    if style and values.shape[1] > 5:
        notes.append(f"the Atoms section names no style, and was read as {style}: {_STYLES[style]}")
    return style


def _columns(named: str, table: Table, notes: list[str]) -> str:
    """The columns of the style that the file names. If it names none, of the only style that fits."""
    width = table.values.shape[1]
    style, *parts = [word.removesuffix("/kk") for word in re.findall(r"[\w/]+", named.lower())] or [""]
    style = style or _unnamed(table, notes)
    words = _hybrid(parts) if style == "hybrid" else _STYLES.get(style, "").split()
    if style == "hybrid" and width == 5:
        words = _STYLES["atomic"].split()
    has_flags = width == len(words) + 3 and not (table.values[:, -3:] % 1).any()
    if not words or not (width == len(words) or has_flags):
        said = f"the style {style!r} does not tell" if style else "the Atoms section names no style, so it is not clear"
        example = (
            _STYLES["sphere"] if style in ("", "sphere") else _OTHERS.get(style, _STYLES.get(style, "id type x y z"))
        )
        example = " ".join([*example.split(), *["skip"] * width][:width])
        choices = (
            "with its parts, as in `Atoms # hybrid sphere molecular`" if style == "hybrid" else "as in `Atoms # sphere`"
        )
        raise RecipeError(
            f"{table.where(0)}: {said} what the {width} columns hold; name the style {choices} (known are "
            f'{", ".join(_STYLES)}), or set packing.columns, such as "{example}"',
            "packing.columns",
        )
    if "diameter" not in words and {"flag", "volume"} & set(words):
        notes.append(f"of the style {style}, only the centres were read, as points")
    return " ".join(
        [word if word in ("x", "y", "z", "diameter") else "skip" for word in words] + ["skip"] * 3 * has_flags
    )


def read(source: Source) -> Spheres:
    text, name = source.text.replace("\xa0", " "), source.name
    start, count = _ATOMS.search(text), _COUNT.search(text)
    if start is None or count is None:
        raise FileError(f"{name} is a LAMMPS data file with no Atoms section; it is cut off, so write it again")
    end = _SECTION.search(text, start.end())
    body = text[start.end() : end.start() if end else None]
    table = read_table(body, name, text.count("\n", 0, start.end()) + 1)
    if len(table.values) != int(count[1][:20]):
        raise FileError(
            f"{name} announces {count[1][:20]} atoms and has {len(table.values)}; it is cut off, so write it again"
        )
    notes = ["a LAMMPS data file does not say whether its box is periodic; it is, unless packing.periodic says no"]
    columns = source.columns or _columns(start[1] or "", table, notes)
    centres, radii = spheres_of(table, columns, notes)
    dimension, header = centres.shape[1], text[: start.start()]
    system = re.search(r"units = (\w+)", header.lower())
    unit = _UNITS.get(system[1]) if system else None
    return Spheres(name, centres, radii, _box(header, name)[:dimension], (True,) * dimension, notes, unit)
