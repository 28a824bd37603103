"""The growth rate and stable structure of one component, in which all stages reach each other.

A general eigenvalue routine is accurate only next to the largest entry, so it can lose a rare
stage altogether. Here an answer is accepted only when every stage grows at the same rate, which
brackets the true rate (the Collatz-Wielandt bounds). Structures are kept as logarithms, because
the oldest of 1,000 ages can be rarer than the smallest floating-point number.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Floats
from ..._core.errors import UndefinedError

_ROUNDING = float(np.finfo(float).eps)
_LARGEST_QUICK_GUESS = 60
_MOST_STEPS = 2000


class Perron(NamedTuple):
    rate: float
    log_structure: Floats


def log(values: Floats) -> Floats:
    """Natural logarithms, with minus infinity for zero."""
    return np.log(values, out=np.full(values.shape, -np.inf), where=values > 0)


def rescaled(log_block: Floats, log_units: Floats) -> Floats:
    """The same life cycle with each stage counted in its own unit. Eigenvalues do not change."""
    return np.exp(log_block + (log_units - log_units[:, None]))


def perron(block: Floats) -> Perron:
    """By Noda's inverse iteration, sped up by bisection while the bounds are far apart."""
    if len(block) == 1:
        return Perron(float(block[0, 0]), np.zeros(1))
    log_block, units = log(block), _first_guess(block)
    noise = 8 + math.sqrt(len(block)) + np.abs(log_block[block > 0]).max()
    floor = float(np.maximum(block.diagonal().max(), block.sum(axis=1).min()))
    for _ in range(_MOST_STEPS):
        scaled = rescaled(log_block, units)
        rates = scaled.sum(axis=1)
        low, high = float(rates.min()), float(rates.max())
        tolerance = 4 * _ROUNDING * (noise + np.ptp(units))
        if high - low <= tolerance * high:
            return Perron(float(rates.mean()), units)
        floor = max(floor, low)
        trial = math.sqrt(floor) * math.sqrt(high)
        step = _inverse_step(scaled, trial) if high > floor * (1 + 1e-6) else None
        if step is None or not (step > 0).all():
            floor = floor if step is None else trial
            step = np.fmax(_inverse_step(scaled, high * (1 + tolerance)), 1)
        units = units + np.log(step)
        units -= units.max()
    raise UndefinedError(
        "The growth rate cannot be computed reliably, because the entries of the matrix differ "
        "too much in size. Check their units."
    )


def _first_guess(block: Floats) -> Floats:
    if len(block) <= _LARGEST_QUICK_GUESS:
        try:
            values, vectors = np.linalg.eig(block)
        except np.linalg.LinAlgError:
            return np.zeros(len(block))
        guess = np.abs(vectors[:, values.real.argmax()])
        if guess.min() > 1e-30:
            return np.log(guess)
    return np.zeros(len(block))


def _inverse_step(scaled: Floats, rate: float) -> Floats:
    """Positive throughout exactly when `rate` is above the growth rate. Zeros if it fails."""
    size = len(scaled)
    try:
        step = np.linalg.solve(np.eye(size) - scaled / rate, np.ones(size))
    except np.linalg.LinAlgError:
        return np.zeros(size)
    return np.asarray(step, dtype=float) if np.isfinite(step).all() else np.zeros(size)
