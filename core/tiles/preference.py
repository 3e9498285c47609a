"""Where a sample should be denser: the fields that steer the choice of tiles."""

import numpy as np

from ..recipe import Preference
from ..recipe.settings import refuse


def wished_for(prefer: Preference, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """What is wished for at each position, from 0 (lightest) to 1 (densest)."""
    if prefer.pattern != "gaussian":
        axis = "xyz".index(prefer.pattern)
        if axis >= len(shape):
            refuse("prefer", prefer.pattern, "is no axis of a 2D design; give x or y")
        return np.broadcast_to(np.indices(shape, sparse=True)[axis] / max(shape[axis] - 1, 1), shape)
    # White noise under a Gaussian filter has the covariance exp(-(distance / length)^2).
    padded = [count + min(count, round(2 * prefer.length)) if count > 1 else 1 for count in shape]
    waves = np.meshgrid(*map(np.fft.fftfreq, padded), indexing="ij", sparse=True)
    gain = np.exp(-((np.pi * prefer.length) ** 2) / 2 * sum(wave**2 for wave in waves))
    field = np.fft.ifftn(np.fft.fftn(rng.standard_normal(padded)) * gain).real
    field = field[tuple(slice(count) for count in shape)]
    return np.asarray(np.clip(0.5 + (field - field.mean()) / (3 * field.std() + 1e-12), 0, 1))
