"""The colour map of figures, and its legend."""

import functools
from typing import TypedDict

import numpy as np

from ..runtime.lazy import library

color = library("skimage.color")


# Safe for colour-blind readers: Okabe and Ito's colours, then Paul Tol's muted ones.
PALETTE = (
    *("E69F00", "0072B2", "009E73", "CC79A7", "56B4E9", "D55E00", "F0E442"),
    *("332288", "88CCEE", "882255", "DDCC77", "117733", "CC6677", "44AA99", "999933", "AA4499"),
)


BAR = (
    "3D2162",
    "2A3A77",
    "005187",
    "006A92",
    "008299",
    "00999B",
    "3BAE97",
    "61C08E",
    "86CE81",
    "ABD972",
    "CFE163",
    "F3E656",
)
"""Even steps of `colour_map`, for a host's panels, which must not load its libraries."""


class Legend(TypedDict):
    """The quantity that colours show, with its unit, and the values at both ends of the map."""

    title: str
    low: float
    high: float


@functools.cache
def colour_map() -> np.ndarray:
    """256 sRGB colours from dark violet to yellow.

    Lightness rises evenly in CIELAB, so the map also reads in grey, and the steps are of equal length there.
    """
    share = np.linspace(0, 1, 1024)
    chroma, hue = 30 + 14 * (2 * share - 1) ** 2 + 26 * share**3, np.radians(310 - 210 * share)
    lab = np.column_stack([20 + 70 * share, chroma * np.cos(hue), chroma * np.sin(hue)])
    along = np.r_[0, np.linalg.norm(np.diff(lab, axis=0), axis=1).cumsum()]
    even = np.column_stack([np.interp(np.linspace(0, along[-1], 256), along, channel) for channel in lab.T])
    return np.asarray(color.lab2rgb(even))


def colours_of(values: np.ndarray, legend: Legend) -> np.ndarray:
    """The sRGB colour of each value, with an alpha of 1. Values beyond the legend get its ends' colours."""
    share = np.clip((values - legend["low"]) / (legend["high"] - legend["low"]), 0, 1)
    return np.column_stack([colour_map()[np.rint(255 * share).astype(int)], np.ones(len(values))]).astype(np.float32)


def legend_for(title: str, values: np.ndarray) -> Legend:
    """A legend with round ends, within which all but the most extreme values lie."""
    low, high = np.percentile(values, [1, 99]).tolist()
    step = 10.0 ** np.floor(np.log10(max(high - low, abs(high) / 50, 1e-30) / 5))
    step = max(step, 1) if (values == np.rint(values)).all() else step
    first, last = np.floor(low / step + 1e-6), np.ceil(high / step - 1e-6)
    return Legend(title=title, low=float(f"{first * step:.6g}"), high=float(f"{max(last, first + 1) * step:.6g}"))
