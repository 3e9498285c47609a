"""Results of the four properties: as lines for people, and as their mean over several samples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .text import figure

Row = tuple[str, str]

_UNITS = (("_per_mm", "1/mm"), ("_mm", "mm"), ("_mpa", "MPa"), ("_w_mk", "W/(m K)"), ("_m2", "m²"))
_LISTS = ("pore_diameters_mm", "throat_diameters_mm")


def _shown(value: Any, unit: str = "") -> str:
    values = value if isinstance(value, list) else [value]
    return "  ".join("-" if one is None else figure(one) for one in values) + f" {unit}".rstrip()


def _rows(result: Mapping[str, Any], *lines: tuple[str, str, str]) -> list[Row]:
    """For each label, key and unit that has a value: its row, with the scatter between seeds if that is known."""
    rows = []
    for label, key, unit in lines:
        if result[key] is not None:
            scatter = result.get("scatter", {}).get(key)
            rows.append((label, _shown(result[key], unit) + (f", sd {np.mean(scatter):.2g}" if scatter else "")))
    return rows


def _stiffness(result: Mapping[str, Any]) -> list[Row]:
    unit = "MPa" if result["solid_modulus_mpa"] != 1 else "of the solid's"
    strength = ("yield_stress_mpa", "MPa") if result["yield_stress_mpa"] else ("yield_ratio", "of the solid's strength")
    return _rows(
        result,
        ("Young's modulus", "youngs_modulus_mpa", unit),
        ("Shear modulus", "shear_modulus_mpa", unit),
        ("Poisson's ratio", "poisson_ratio", ""),
        ("Anisotropy", "anisotropy", ""),
        ("First yield", *strength),
    )


def _conductivity(result: Mapping[str, Any]) -> list[Row]:
    return _rows(result, ("Conductivity", "conductivity_w_mk", "W/(m K)"), ("Tortuosity", "tortuosity", ""))


def _permeability(result: Mapping[str, Any]) -> list[Row]:
    return _rows(result, ("Permeability", "permeability_m2", "m2"))


def _pores(result: Mapping[str, Any]) -> list[Row]:
    rows = []
    for name in ("pore", "throat"):
        label, text = _rows(result, (f"{name.title()}s", f"{name}_diameter_mm", "mm"))[0]
        low, high = (figure(result[f"{name}_percentiles_mm"][level]) for level in ("10", "90"))
        rows.append((label, f"{text}, mostly {low} to {high}" if result[f"{name}_count"] else "none"))
    rows.append(("Porosity", f"{result['open_porosity']:.3f} open, {result['closed_porosity']:.3f} closed"))
    return rows + _rows(
        result, ("Ball that passes", "passing_diameter_mm", "mm"), ("Surface area", "surface_area_per_mm", "mm2/mm3")
    )


_ROWS: dict[str, Callable[[Mapping[str, Any]], list[Row]]] = {
    "stiffness": _stiffness,
    "conductivity": _conductivity,
    "permeability": _permeability,
    "pores": _pores,
}


def property_rows(name: str, result: Mapping[str, Any]) -> list[Row]:
    """A label and a value for each main figure. Three values are along x, y and z."""
    error = "unknown" if result["error"] is None else f"about {result['error']:.1%}"
    return [*_ROWS[name](result), ("Error", error), ("Voxels", f"{result['voxel_mm']:.3g} mm, {result['boundaries']}")]


def _mean(values: list[Any]) -> Any:
    first = values[0]
    if any(value is None for value in values):
        return None
    if isinstance(first, dict):
        return {key: _mean([value[key] for value in values]) for key in first}
    if isinstance(first, list):
        return [_mean(list(column)) for column in zip(*values, strict=True)]
    if isinstance(first, bool):
        return all(values)
    return first if all(value == first for value in values) else type(first)(np.mean(values))


def averaged(results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The mean of one property over several samples. "scatter" has the standard deviation of each figure."""
    mean: dict[str, Any] = {}
    scatter = {}
    for key in results[0]:
        values = [result[key] for result in results]
        if key in _LISTS:
            mean[key] = sorted(size for sizes in values for size in sizes)
        elif key not in ("warnings", "notes"):
            mean[key] = _mean(values)
            if np.array(mean[key]).dtype == float and np.ndim(mean[key]) < 2:
                scatter[key] = np.std(values, axis=0, ddof=1).tolist()
    notes = list({one["kind"]: one for result in results[::-1] for one in result["notes"]}.values())
    return mean | {
        "warnings": [one["text"] for one in notes],
        "notes": notes,
        "seeds": len(results),
        "scatter": scatter,
    }


def comparison_rows(comparisons: Sequence[Mapping[str, Any]]) -> list[tuple[str, str, str, str]]:
    """For each figure of a fit: its key, what was asked, what was got, and how far they are apart."""
    return [
        (
            one["key"],
            figure(one["asked"]),
            figure(one["got"]),
            f"{one['got'] / one['asked'] - 1:+.1%}" if one["asked"] else "",
        )
        for one in comparisons
    ]


def label_of(key: str) -> str:
    """A key of `comparison_rows` in short words, for a narrow panel."""
    name, _, axis = key.partition(".")
    words, unit = next(((name.removesuffix(end), unit) for end, unit in _UNITS if name.endswith(end)), (name, ""))
    words = words.replace("youngs_", "").replace("_diameter", "s").replace("_", " ").capitalize()
    return f"{words} {axis.upper()}".rstrip() + f", {unit}" * bool(unit)
