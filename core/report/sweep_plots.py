"""A sweep's main figures against the first setting that it varies. Needs the `plot` extra."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..runtime.files import PathLike
from .plots import figures
from .property_plots import save

_PLOTTED = (
    "solid_fraction",
    "youngs_modulus_mpa",
    "conductivity_w_mk",
    "permeability_m2",
    "pore_diameter_mm",
    "throat_diameter_mm",
)
_MOST_LABELS = 12


def plot_sweep(rows: Sequence[Mapping[str, Any]], varied: Sequence[str], path: PathLike) -> None:
    """A line for each combination of the other settings, through the mean of the seeds, and a dot for each seed."""
    along, *others = varied or ["seed"]
    rows = [row for row in rows if not row["failure"]]
    is_number = all(isinstance(row[along], int | float) for row in rows)
    keys = [key for key in _PLOTTED if rows and any(name.startswith(key) for name in rows[0])]
    across = min(max(len(keys), 1), 3 if len(keys) != 4 else 2)
    down = max(-(-len(keys) // across), 1)
    figure = figures.Figure(figsize=(4.2 * across, 3.3 * down), layout="constrained")
    for place, key in enumerate(keys, 1):
        axes = figure.add_subplot(down, across, place)
        lines: dict[str, dict[Any, list[float]]] = collections.defaultdict(lambda: collections.defaultdict(list))
        for row in rows:
            value = np.mean([row[name] for name in row if name.partition(".")[0] == key])
            lines[", ".join(f"{name} = {row[name]}" for name in others)][
                row[along] if is_number else str(row[along])
            ].append(value)
        for label, points in lines.items():
            places = sorted(points) if is_number else list(points)
            (line,) = axes.plot(places, [np.mean(points[at]) for at in places], label=label)
            for at, values in points.items():
                axes.plot([at] * len(values), values, "o", color=line.get_color(), markersize=3.5)
        axes.set(xlabel=along, ylabel=key)
        if others and place == 1 and len(lines) <= _MOST_LABELS:
            axes.legend(frameon=False, fontsize="small")
    save(figure, path)
