"""Kernels for test_runtime.py. A compiling process must be able to import them, and it has no scipy."""

import math
from typing import NamedTuple

import numpy as np

from wangfoam.runtime import jit


class Pair(NamedTuple):
    values: np.ndarray
    weights: tuple


@jit.loop
def weighted(pair, table, small, flag, scale):
    total = 0.0
    for i in range(len(pair.values)):
        total += pair.values[i] * pair.weights[i % 2] + table[i, 1]
    table[0, 0] = small
    return total * scale, len(table), not flag


@jit.loop
def factorial(value):
    return math.gamma(value + 1)


@jit.loop
def refusing(value):
    if value:
        raise ValueError


@jit.loop
def doubled(value):
    return 2 * value
