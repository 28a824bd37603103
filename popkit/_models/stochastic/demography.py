"""Demographic chance: whole individuals, each with its own fate and its own litter."""

import numpy as np

from ..._core.checks import Floats
from .environment import Block, Environment
from .population import Populations

# Among more individuals than this, their luck changes the total by under one part in a million.
_MOST_COUNTED = 1e13


def individual_cost(stages: int) -> float:
    """The nanoseconds that counting individuals adds to a step."""
    return 60 * stages + 15 * stages**2


def step_individuals(
    populations: Populations, environment: Environment, year: Block, rng: np.random.Generator
) -> None:
    """One year in which fates are multinomial and births are Poisson."""
    numbers = environment._advance(year, populations.numbers)
    births = environment._births(year)
    survival = environment._matrices(year[None])[0] - births
    with np.errstate(over="ignore"):
        powers = populations.exponents.clip(max=3000).astype(np.intc)
        largest = np.ldexp(np.maximum(populations.totals, numbers.sum(axis=0)), powers)
    (few,) = np.nonzero((largest <= _MOST_COUNTED) & (populations.totals > 0))
    present = np.rint(np.ldexp(populations.numbers[:, few], powers[few])).T
    born = rng.poisson(np.einsum("rij,rj->ri", births[few], present))
    numbers[:, few] = (born + _survivors(present, survival[few], rng)).T
    populations.exponents[few] = 0
    populations.update(numbers)


def _survivors(present: Floats, survival: Floats, rng: np.random.Generator) -> Floats:
    runs, stages = present.shape
    fates = np.zeros((runs, stages, stages + 1))
    fates[..., :stages] = survival.swapaxes(1, 2).clip(0)
    # Printed rates can sum to just over 1. NumPy gives what is left to the last fate, death.
    fates /= np.maximum(np.einsum("rji->rj", fates), 1)[..., None]
    return np.einsum("rji->ri", rng.multinomial(present.astype(np.int64), fates))[:, :stages]
