"""Products of long chains of matrices, kept in range by carrying their scale as a logarithm."""

import numpy as np

from ..._core.checks import Floats


def scaled(matrices: Floats) -> tuple[Floats, Floats]:
    """Each matrix of a stack over its sum, and the logs of the sums added along the first axis."""
    cells = matrices.reshape(*matrices.shape[:-2], -1)
    sums = np.einsum("...i->...", cells)
    sums[sums == 0] = 1
    return matrices / sums[..., None, None], np.log(sums).sum(axis=0)


def chain_product(matrices: Floats) -> tuple[Floats, Floats]:
    """The product along the first axis, latest on the left, and the log of its scale.

    Neighbours are multiplied in pairs, so a chain of n takes log2(n) calls to NumPy and not n.
    """
    log_scale = np.zeros(matrices.shape[1:-2])
    while len(matrices) > 1:
        pairs = matrices[1::2] @ matrices[:-1:2]
        if len(matrices) % 2:
            pairs[-1] = matrices[-1] @ pairs[-1]
        matrices, logs = scaled(pairs)
        log_scale += logs
    return matrices[0], log_scale
