"""Where a sample should be denser: the fields that steer the choice of tiles."""

from dataclasses import dataclass

import numpy as np

from ..recipe.settings import check_all, refuse, setting


@dataclass(frozen=True)
class Preference:
    """Prefer tiles by solid fraction, from the set's lightest to its densest."""

    pattern: str = setting(
        "choice",
        "Prefer Tiles",
        "Denser tiles along an axis, or in random patches (a Gaussian random field)",
        "x",
        choices=("x", "y", "z", "gaussian"),
    )
    length: float = setting(
        "float",
        "Patch Size",
        "The random field's correlation length, in tiles",
        3.0,
        low=0.1,
        high=1000,
        applies=("gaussian",),
    )

    def __post_init__(self) -> None:
        check_all(self, "prefer.")

    def targets(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """What is wished for at each position, from 0 (lightest) to 1 (densest)."""
        if self.pattern != "gaussian":
            axis = "xyz".index(self.pattern)
            if axis >= len(shape):
                refuse("prefer", self.pattern, "is no axis of a 2D design; give x or y")
            return np.broadcast_to(np.indices(shape, sparse=True)[axis] / max(shape[axis] - 1, 1), shape)
        # White noise under a Gaussian filter has the covariance exp(-(distance / length)^2).
        padded = [count + min(count, round(2 * self.length)) if count > 1 else 1 for count in shape]
        waves = np.meshgrid(*map(np.fft.fftfreq, padded), indexing="ij", sparse=True)
        gain = np.exp(-((np.pi * self.length) ** 2) / 2 * sum(wave**2 for wave in waves))
        field = np.fft.ifftn(np.fft.fftn(rng.standard_normal(padded)) * gain).real
        field = field[tuple(slice(count) for count in shape)]
        return np.asarray(np.clip(0.5 + (field - field.mean()) / (3 * field.std() + 1e-12), 0, 1))
