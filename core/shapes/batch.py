"""The buffer in which points go to a distance kernel and distances come back.

It is one flat float32 array whose rows start at constant offsets. The compiler can then see that
rows do not overlap, and turns each loop over the points into vector instructions.
"""

import numpy as np

BATCH = 512
_ROW = BATCH + 16  # not a power of two, so that rows do not share cache sets

X, Y, Z = 0, _ROW, 2 * _ROW
"""The points."""
U, V, W = 3 * _ROW, 4 * _ROW, 5 * _ROW
"""The points in the particle's own frame, where its radius is 1."""
OUT, SPARE = 6 * _ROW, 7 * _ROW
SIZE = 8 * _ROW

f32 = np.float32
ZERO, ONE, HUGE = f32(0), f32(1), f32(1e30)
