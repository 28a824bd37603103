"""Turning uniform random numbers into kinds of year."""

from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from ..._core.checks import Floats, frozen
from ..._core.errors import InputError
from ..matrices.graph import Indices
from ..matrices.spectrum import Spectrum
from ..matrices.validation import square_matrix
from .yearly import chances

# Up to these numbers, comparing beats searching, and plain Python beats NumPy.
_FEW_KINDS = 16
_FEW_RUNS = 40


def choose(probabilities: Floats, uniforms: Floats) -> Indices:
    edges = _edges(probabilities)
    if len(edges) > _FEW_KINDS:
        return np.searchsorted(edges, uniforms, side="right")
    kinds = np.zeros(uniforms.shape, dtype=np.uint8)
    for edge in edges:
        kinds += uniforms >= edge
    return kinds.astype(np.intp)


def markov_chain(transitions: Any, kinds: int) -> tuple[Floats, Floats]:
    """The checked transitions, and the long-run share of each kind of year."""
    given = square_matrix("transitions", transitions)
    if len(given) != kinds:
        raise InputError(f"transitions has {len(given)} rows, but there are {kinds} matrices.")
    try:
        columns = [
            chances(f"column {index + 1} of transitions", column, kinds)
            for index, column in enumerate(given.T)
        ]
    except InputError as error:
        raise InputError(
            f"{error} Each column is this year's kind and each row next year's, as in a "
            "projection matrix. If your rows sum to 1, transpose the table."
        ) from None
    checked = frozen(np.transpose(columns))
    log_shares = Spectrum(checked).log_structure
    if log_shares is None:
        raise InputError(
            "With these transitions some kinds of year can never lead to the others, so the "
            "future depends for ever on the first year. Give the chance of moving between them."
        )
    return checked, frozen(np.exp(log_shares - np.logaddexp.reduce(log_shares)))


def follow_chain(transitions: Floats, first: Floats, draws: Iterator[Floats]) -> Iterator[Indices]:
    """Kinds of year from a Markov chain, whose first year has the chances `first`."""
    edges = np.array([_edges(column) for column in [*transitions.T, first]])
    listed = edges.tolist()
    last: Any = len(transitions)
    for uniforms in draws:
        years, runs = uniforms.shape
        kinds = np.empty((years + 1, runs), dtype=np.intp)
        kinds[0] = last
        if runs <= _FEW_RUNS:
            for run, start in enumerate(kinds[0].tolist()):
                steps = uniforms[:, run].tolist()
                kinds[:, run] = list(
                    accumulate(steps, lambda kind, u: bisect(listed[kind], u), initial=start)
                )
        else:
            for year, row in enumerate(uniforms):
                kinds[year + 1] = (row >= edges.T.take(kinds[year], axis=1)).sum(axis=0)
        last = kinds[-1]
        yield kinds[1:]


def _edges(probabilities: Floats) -> Floats:
    # Dividing by the last sum leaves no sliver of chance for a kind of year that has none.
    sums = np.cumsum(probabilities)
    return sums[:-1] / sums[-1]
