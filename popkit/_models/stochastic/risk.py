"""The risk of falling to a threshold, from many simulated futures."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from ..._core.checks import Floats, Seed, frozen, number, vector, whole
from ..._core.errors import InputError, warn
from ..._core.summary import Result, Summary
from ..._core.table import Columns, Table
from ..._core.text import format_chance
from ..matrices.graph import Indices
from .demography import individual_cost, step_individuals
from .engine import batches
from .environment import Environment, check_environment
from .population import YEAR_OVERHEAD, Populations

_MOST_SIZES = 64_000_000
_FEW_INDIVIDUALS = 20


@dataclass(frozen=True, eq=False)
class RiskCurve(Result):
    """The chance of having been at or below each threshold, with its 95% simulation interval."""

    thresholds: Floats
    probability: Floats
    lower: Floats
    upper: Floats
    year: int

    def _summary(self) -> Summary:
        rows = _some_rows(len(self.thresholds))
        table = _risk_table({"Threshold": self.thresholds[rows]}, self, rows)
        return Summary(f"Risk by year {self.year:,}, for each threshold", [table])


@dataclass(frozen=True, eq=False)
class QuasiExtinction(Result):
    """`probability[t - 1]` is the share of runs that have been at or below the threshold by year t.

    `sizes` holds the weighted total of every run (columns) from year 0 on (rows). A run is
    followed on after it has touched the threshold.
    """

    probability: Floats
    sizes: Floats
    threshold: float
    _cautions: tuple[str, ...]

    @property
    def years(self) -> Floats:
        """1, 2, ... to go with `probability`."""
        return frozen(np.arange(1, len(self.sizes)))

    @cached_property
    def lower(self) -> Floats:
        """The lower 95% limit of `probability`, from simulation error alone."""
        return lower_limit(self.probability, self._runs)

    @cached_property
    def upper(self) -> Floats:
        """The upper 95% limit of `probability`, from simulation error alone."""
        return upper_limit(self.probability, self._runs)

    def percentiles(self, percents: ArrayLike = (2.5, 50, 97.5)) -> Floats:
        """The size that each percentage of the runs (rows) is at or below, from year 0 on."""
        shares = vector("percents", np.atleast_1d(percents), low=0, high=100) / 100
        ranks = np.ceil((shares * self._runs).round(6) - 1).clip(0).astype(np.intp)
        sizes = np.transpose([np.sort(year)[ranks] for year in self.sizes])
        return frozen(sizes if np.ndim(percents) else sizes[0])

    def by_threshold(
        self, thresholds: ArrayLike | None = None, *, year: int | None = None
    ) -> RiskCurve:
        """The risk for other thresholds, by `year` (default the last), from the same runs.

        By default the thresholds run up to the starting size.
        """
        last = len(self.probability)
        year = last if year is None else whole("year", year, low=1, high=last)
        if thresholds is None:
            thresholds = np.linspace(0, self.sizes[0, 0], 501)[1:]
        levels = vector("thresholds", np.atleast_1d(thresholds), low=0)
        lowest = np.sort(self.sizes[: year + 1].min(axis=0))
        risk = frozen(np.searchsorted(lowest, levels, side="right") / self._runs)
        limits = lower_limit(risk, self._runs), upper_limit(risk, self._runs)
        return RiskCurve(levels, risk, *limits, year)

    @property
    def _runs(self) -> int:
        return self.sizes.shape[1]

    def _summary(self) -> Summary:
        rows = _some_rows(len(self.probability))
        table = _risk_table({"By year": rows + 1}, self, rows)
        half = np.flatnonzero(self.probability >= 0.5)
        meaning = (
            f"Starting from {self.sizes[0, 0]:,.6g}, {format_chance(self.probability[-1])} of runs "
            f"were at or below {self.threshold:,.6g} at some census by year {rows[-1] + 1:,}"
            f"{f', and half of all runs by year {half[0] + 1:,}' if len(half) else ''}. "
            "The limits cover simulation error only, not error in the field data."
        )
        title = f"Risk of quasi-extinction, from {self._runs:,} runs"
        return Summary(title, [table], meaning, self._cautions)


def quasi_extinction(
    environment: Environment,
    n0: ArrayLike,
    *,
    threshold: float,
    years: int,
    runs: int,
    weights: ArrayLike | None = None,
    demographic: bool = False,
    seed: Seed = None,
    threads: int | None = None,
) -> QuasiExtinction:
    """Project `runs` futures from the numbers `n0`, and count those that fall to `threshold`.

    `weights` says how much each stage counts towards the total, such as 0 for seeds. With
    `demographic=True` individuals are whole, and each has its own luck in survival and breeding.
    """
    check_environment(environment)
    stages = len(environment.stages)
    start = _start(n0, stages, demographic)
    counted = _weights(weights, stages)
    threshold = number("threshold", threshold, low=0)
    years, runs = whole("years", years, low=1), whole("runs", runs, low=1)
    if (years + 1) * runs > _MOST_SIZES:
        raise InputError(
            f"{runs:,} runs of {years:,} years would not fit in memory. The limit is "
            f"{_MOST_SIZES:,} yearly sizes ({_MOST_SIZES * 8 // 10**6} MB) in all. Ask for fewer "
            "runs or fewer years; 10,000 runs already give a risk to within 1 in 100."
        )
    cost = environment._cost + YEAR_OVERHEAD / runs
    if demographic:
        cost += individual_cost(stages) + 10 * YEAR_OVERHEAD / runs

    sizes, fallen = np.empty((years + 1, runs)), np.zeros(years + 1)
    sizes[0] = counted @ start
    with batches(
        environment, years=years, runs=runs, seed=seed, threads=threads, step_cost=cost
    ) as each:
        for members, blocks, rng in each:
            populations = Populations(np.repeat(start[:, None], len(members), axis=1))
            batch = sizes[:, members.start : members.stop]
            low = batch[0] <= threshold
            for index, year in enumerate(chain.from_iterable(blocks), start=1):
                if demographic:
                    step_individuals(populations, environment, year, rng)
                else:
                    populations.update(environment._advance(year, populations.numbers))
                batch[index] = populations.sizes(counted)
                low |= batch[index] <= threshold
                fallen[index] += np.count_nonzero(low)

    sizes.flags.writeable = False
    problems = _problems(sizes, threshold)
    for problem in problems:
        warn(problem)
    if not demographic and threshold < _FEW_INDIVIDUALS:
        problems.append(
            "Near a threshold this low the luck of individuals matters, and it is left out here. "
            "Add it with demographic=True."
        )
    return QuasiExtinction(frozen(fallen[1:] / runs), sizes, threshold, tuple(problems))


def _start(n0: Any, stages: int, demographic: bool) -> Floats:
    if not isinstance(demographic, bool | np.bool_):
        raise InputError(f"demographic is {demographic!r}, but must be True or False.")
    single = np.isscalar(n0)
    if single and stages > 1:
        raise InputError(
            f"n0 needs a number for each of the {stages} stages. To share out a total, multiply "
            "it by MatrixModel(environment.mean_matrix).stable_distribution."
        )
    given: Any = [n0] if single else n0
    start = vector("n0", given, low=0, high=1e100, length=stages)
    if demographic:
        for index in np.flatnonzero(start % 1):
            raise InputError(
                f"Value {index + 1} of n0 is {start[index]:.15g}, but demographic chance needs "
                "whole individuals. Round n0."
            )
    return start


def _weights(weights: ArrayLike | None, stages: int) -> Floats:
    if weights is None:
        return np.ones(stages)
    counted = vector("weights", weights, low=0, high=1e100, length=stages)
    if not counted.any():
        raise InputError(
            "Every weight is 0, so nothing is counted. Give 1 to the stages that count."
        )
    return counted


def _problems(sizes: Floats, threshold: float) -> list[str]:
    problems = []
    if sizes[0, 0] <= threshold:
        problems.append(
            f"The population starts at {sizes[0, 0]:,.6g}, already at or below the threshold of "
            f"{threshold:,.6g}, so the risk is 1 from the start."
        )
    if sizes.max() == np.inf:
        problems.append(
            "Some runs grew too large to write down, and their sizes are given as infinite. The "
            "risk is still right. No real population grows like this: try fewer years."
        )
    return problems


def lower_limit(share: Floats, runs: int) -> Floats:
    """Clopper and Pearson's limit, which never covers less often than it says."""
    hits = np.rint(share * runs)
    return frozen(np.where(hits > 0, betaincinv(np.maximum(hits, 1), runs - hits + 1, 0.025), 0))


def upper_limit(share: Floats, runs: int) -> Floats:
    return frozen(1 - lower_limit(1 - share, runs))


def _some_rows(length: int) -> Indices:
    """Every row of a short table, or about five at a round spacing and the last."""
    if length <= 10:
        return np.arange(length)
    spacings = (digit * 10**power for power in count() for digit in (1, 2, 5))
    spacing = next(one for one in spacings if length <= 6 * one)
    return np.append(np.arange(spacing - 1, length - 1, spacing), length - 1)


def _risk_table(first: Columns, risk: RiskCurve | QuasiExtinction, rows: Indices) -> Table:
    shares = {
        "Risk": risk.probability,
        "Lower 95% limit": risk.lower,
        "Upper 95% limit": risk.upper,
    }
    columns = {heading: values[rows] for heading, values in shares.items()}
    return Table({**first, **columns}, formats=dict.fromkeys(shares, ".4f"))
