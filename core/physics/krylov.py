"""Conjugate gradients and MINRES, which stop when the property is known, not when the field is.

A property is an energy, whose error is the square of the field's. So it takes half the usual number of steps.
"""

import math
from collections.abc import Callable

import numpy as np

from ..runtime.errors import LimitError
from . import vectors
from .vectors import dot, mix

Map = Callable[[np.ndarray, np.ndarray], None]
"""Writes a linear function of its first argument into its second."""
Done = Callable[[float], None]
"""Told how much of the work is done, from 0 to 1."""

TOLERANCE = 1e-3
"""The share of a property that may be left to the iterations that were not made."""
NOISE = 2e-7
"""An energy below this share of that of a uniform load cannot be told from zero in float32."""
_MOST_STEPS = 2000


def _unconverged() -> LimitError:
    return LimitError(
        f"the solver has not settled after {_MOST_STEPS} steps: the structure hangs together by single voxels; "
        "use smaller voxels, or thicker members"
    )


def _share_done(left: float) -> float:
    """For an error that falls at a steady rate, and is still `left` times what is allowed."""
    return min(max(1 - math.log10(max(left, 1)) / 5, 0.0), 1.0)


def conjugate_gradients(
    product: Map, precondition: Map, residual: np.ndarray, energies: np.ndarray, done: Done
) -> tuple[np.ndarray, int]:
    """Solve A x = `residual` for each lane, and leave what remains in `residual`. Also gives the number of steps.

    `energies` are those of the lanes at x = 0. Each step lowers them by a known amount, and those amounts tell
    how much is still to come. That is held against the least of them, because moduli are differences of energies.
    """
    lanes, floor = len(energies), NOISE * energies.max()
    x, direction, work = (vectors.zeros(residual.shape) for _ in range(3))
    energies, before = energies.copy(), np.ones(lanes)
    drops: list[np.ndarray] = []
    is_live = energies > 0
    for step in range(_MOST_STEPS):
        precondition(residual, work)
        size = dot(residual, work, lanes)
        is_live &= size > 1e-4 * floor
        if not is_live.any():
            return x, step
        mix(direction, size / before * is_live, work, is_live)
        product(direction, work)
        length = size * is_live / np.where(is_live, dot(direction, work, lanes), 1)
        mix(x, 1, direction, length)
        mix(residual, 1, work, -length)
        before = np.where(is_live, size, 1)
        drops.append(length * size)
        energies -= drops[-1]
        if len(drops) > 3:
            rate = np.cbrt(drops[-1] / np.maximum(drops[-4], 1e-300)).clip(0.3, 0.97)
            to_come = np.maximum(drops[-1], drops[-2] * rate) * rate / (1 - rate)
            least = energies[energies > 30 * floor].min(initial=energies.max())
            left = to_come / max(TOLERANCE * least, floor)
            done(_share_done(left[is_live].max()))
            is_live &= left > 0.02
            if not (left[is_live] > 1).any():
                return x, step + 1
    raise _unconverged()


def minres(product: Map, precondition: Map, load: np.ndarray, done: Done) -> tuple[np.ndarray, int]:
    """Solve A x = `load` for a matrix that is not positive, until the residual's energy is a small share of x·load."""
    x, basis, old_basis, z, work, way, old_way = (vectors.zeros(load.shape) for _ in range(7))
    basis[...] = load
    precondition(basis, z)
    norm = remaining = math.sqrt(dot(basis, z)[0])
    old_norm, cosine, old_cosine, sine, old_sine, floor = 1.0, 1.0, 1.0, 0.0, 0.0, 1e-12 * norm**2
    for step in range(_MOST_STEPS):
        product(z, work)
        diagonal = dot(work, z)[0] / norm**2
        mix(old_basis, -norm / old_norm, work, 1 / norm)
        mix(old_basis, 1, basis, -diagonal / norm)
        basis, old_basis = old_basis, basis
        precondition(basis, work)
        new_norm = math.sqrt(max(dot(basis, work)[0], 0))
        # A rotation makes the Lanczos matrix triangular, and its new column gives the next way to go.
        pivot = cosine * diagonal - old_cosine * sine * norm
        length = math.hypot(pivot, new_norm)
        mix(old_way, -old_sine * norm / length, way, -(sine * diagonal + old_cosine * cosine * norm) / length)
        mix(old_way, 1, z, 1 / (norm * length))
        way, old_way, z, work = old_way, way, work, z
        old_cosine, old_sine, cosine, sine = cosine, sine, pivot / length, new_norm / length
        mix(x, 1, way, cosine * remaining)
        remaining, old_norm, norm = -sine * remaining, norm, new_norm
        left = remaining**2 / max(0.1 * TOLERANCE * dot(x, load)[0], floor)
        done(_share_done(left))
        if left < 1:
            return x, step + 1
    raise _unconverged()
