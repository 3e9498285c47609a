"""Connected components, in plain numpy.

They are ours for the benchmark `start_up`: exporting a stored design loads no scipy, whose graphs would add a third
of a second to it. Kernels could not call scipy at all.
"""

import numpy as np

from .jit import inline


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The connected component of each of `count` nodes, given the two ends of each link.

    Components are numbered in the order of their lowest nodes.
    """
    parents = np.arange(count, dtype=np.int64)
    while True:
        first, second = parents[first], parents[second]
        apart = first != second
        if not apart.any():
            return np.asarray((np.cumsum(parents == np.arange(count), dtype=np.int64) - 1)[parents])
        first, second = first[apart], second[apart]
        np.minimum.at(parents, np.maximum(first, second), np.minimum(first, second))
        while ((grandparents := parents[parents]) != parents).any():
            parents = grandparents


@inline
def root(parents: np.ndarray, node: int) -> int:
    """For kernels that join sets of nodes: the node that stands for this one's set. It shortens the way there."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
