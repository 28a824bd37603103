"""How the stochastic growth rate responds to each cell of the matrix (Tuljapurkar 1990)."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..._core.checks import Floats, Seed, frozen, whole
from ..._core.errors import UndefinedError, warn
from ..._core.summary import Result, Summary
from ..matrices.describe import cell_table, largest_cell
from .engine import batches
from .environment import Block, Environment, check_environment
from .growth import sampling_cautions, settling_years, starting_structure, whole_cycles
from .population import YEAR_OVERHEAD, product_cost

_FEWEST_RUNS = 30
_MOST_KEPT_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class StochasticElasticity(Result):
    """Changes in ln λs, for each cell `[to, from]`.

    `elasticity` is for a proportional change to the cell in every year, and sums to 1;
    `standard_error` is its simulation error. It is the sum of `to_mean`, for a proportional change
    to the cell's mean alone, and `to_spread`, for one to its standard deviation alone.
    """

    elasticity: Floats
    standard_error: Floats
    to_mean: Floats
    to_spread: Floats
    stages: tuple[str, ...]
    _cautions: tuple[str, ...]

    def _summary(self) -> Summary:
        table = cell_table(self.stages, self.elasticity, "", ".3f")
        meaning = (
            f"The largest is {largest_cell(self.stages, self.elasticity)}: raising that cell by 1% "
            f"in every year raises λs by about {self.elasticity.max():.2f}%. "
            f"No standard error is above {self.standard_error.max():.4f}."
        )
        return Summary("Stochastic elasticities", [table], meaning, self._cautions)


def stochastic_elasticity(
    environment: Environment, *, steps: int, seed: Seed = None, threads: int | None = None
) -> StochasticElasticity:
    """Elasticities of λs, averaged over at least `steps` simulated years."""
    check_environment(environment)
    stages = len(environment.stages)
    # A year counts only when the past has settled the structure, and the future the values.
    margin = whole_cycles(settling_years(environment), environment._period)
    counted = 4 * margin
    runs = max(_FEWEST_RUNS, -(-whole("steps", steps, low=1) // counted))
    years = counted + 2 * margin
    width = min(runs, max(1, _MOST_KEPT_VALUES // (years * (environment._width + stages))))
    sums = np.zeros((3, stages, stages))
    with batches(
        environment,
        years=years,
        runs=runs,
        seed=seed,
        threads=threads,
        step_cost=environment._cost + 2 * product_cost(stages) + 5 * YEAR_OVERHEAD / width,
        most_runs=min(width, 512),
    ) as each:
        for _, blocks, _ in each:
            slopes, shares = _responses(environment, list(chain.from_iterable(blocks)), margin)
            sums += slopes.sum(axis=0), shares.sum(axis=0), (shares**2).sum(axis=0)
    slope, share, square = sums / runs
    error = np.sqrt(np.maximum(square - share**2, 0) / (runs - 1))
    to_mean = slope * environment.mean_matrix
    cautions = sampling_cautions(environment, runs * counted)
    warn(*cautions)
    return StochasticElasticity(
        elasticity=frozen(share),
        standard_error=frozen(error),
        to_mean=frozen(to_mean),
        to_spread=frozen(share - to_mean),
        stages=environment.stages,
        _cautions=tuple(cautions),
    )


def _responses(environment: Environment, years: list[Block], margin: int) -> tuple[Floats, Floats]:
    """Each run's mean of v·wᵀ / (v A w), and of the same times A, leaving out the margins."""
    stages, runs = len(environment.stages), years[0].shape[-1]
    structures = [np.repeat(starting_structure(environment)[:, None], runs, axis=1)]
    for year in years[:-1]:
        structures.append(_shares(environment._advance(year, structures[-1])))
    values = np.ones((stages, runs))
    slopes, shares = np.zeros((2, runs, stages, stages))
    for index in reversed(range(margin, len(years))):
        matrices = environment._matrices(years[index][None])[0]
        earlier = np.einsum("ir,rij->jr", values, matrices)
        if index < len(years) - margin:
            weighted = structures[index] / _totals(earlier * structures[index])
            slope = np.einsum("ir,jr->rij", values, weighted)
            slopes += slope
            shares += slope * matrices
        values = _shares(earlier)
    return slopes / (len(years) - 2 * margin), shares / (len(years) - 2 * margin)


def _shares(numbers: Floats) -> Floats:
    return numbers / _totals(numbers)


def _totals(numbers: Floats) -> Floats:
    totals = numbers.sum(axis=0)
    if not totals.all():
        raise UndefinedError(
            "There are no elasticities: some sequence of years leaves no survivors, so λs is 0."
        )
    return totals
