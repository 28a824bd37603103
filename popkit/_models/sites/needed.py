"""How many sites of one kind it takes to keep at least one."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats, Seed, frozen, number, whole
from ..._core.errors import UndefinedError
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..._core.text import format_share
from .arguments import MOST_SITES
from .isolated import CLOCKS, risk_across_sites

_FEWEST_FAILURES = 10


@dataclass(frozen=True, eq=False)
class SitesNeeded(Result):
    """`persistence[k - 1]` is the chance that at least one of k sites persists."""

    persistence: Floats
    standard_error: Floats
    _goal: float
    _years: int
    _runs: int
    _clock: str

    @property
    def count(self) -> int:
        """The fewest sites that meet the goal."""
        if self.persistence[-1] < self._goal:
            raise UndefinedError(self._verdict())
        return int(np.argmax(self.persistence >= self._goal)) + 1

    def _verdict(self) -> str:
        aim = f"a {self._goal * 100:g}% chance of keeping at least one for {self._years:,} years"
        if self.persistence[-1] < self._goal:
            return f"No number of such sites up to {len(self.persistence)} gives {aim}."
        return f"It takes {self.count} such {'site' if self.count == 1 else 'sites'} to give {aim}."

    def _summary(self) -> Summary:
        most = len(self.persistence)
        reached = self.count if self.persistence[-1] >= self._goal else most
        rows = np.unique(np.clip([1, 2, 3, 4, 5, reached - 1, reached, most], 1, most)) - 1
        shares = {
            "Chance that at least one persists": self.persistence[rows],
            "Simulation error": self.standard_error[rows],
        }
        table = Table({"Sites": rows + 1, **shares}, formats=dict.fromkeys(shares, format_share))
        too_close = (np.abs(self.persistence - self._goal) < 2 * self.standard_error).any()
        cautions = []
        # With hardly a failure among the runs, the standard error is itself unreliable.
        few_failures = (1 - self._goal) * self._runs < _FEWEST_FAILURES
        if too_close or (few_failures and self.persistence[-1] >= self._goal):
            cautions.append(
                "The goal is within simulation error, so more runs may alter the count."
            )
        meaning = f"{self._verdict()} {CLOCKS[self._clock]}"
        return Summary(f"Sites needed, from {self._runs:,} runs", [table], meaning, cautions)


def sites_needed(
    goal: float,
    *,
    mu: float,
    sigma2: float,
    n0: float,
    threshold: float,
    years: int,
    correlation: float,
    most: int = 20,
    clock: str = "continuous",
    runs: int = 10_000,
    seed: Seed = None,
) -> SitesNeeded:
    """How many identical, isolated sites give a chance of `goal` that at least one persists.

    Up to `most` sites are tried. The other arguments are as in `risk_across_sites`.
    """
    goal = number("goal", goal, low=0, high=1, strict=True)
    most, runs = whole("most", most, low=1, high=MOST_SITES), whole("runs", runs, low=2)
    risk = risk_across_sites(
        mu=number("mu", mu),
        sigma2=number("sigma2", sigma2),
        n0=number("n0", n0),
        threshold=number("threshold", threshold),
        years=years,
        correlation=number("correlation", correlation, low=0, high=1),
        names=range(most),
        clock=clock,
        runs=runs,
        seed=seed,
    )
    # The sites are alike, so every choice of k among them counts. Of a run with m lost, the
    # share of choices that are all lost is m/most × (m − 1)/(most − 1) × ..., to k terms.
    frequency = np.bincount(risk._lost.sum(axis=0), minlength=most + 1) / runs
    chosen, lost = np.arange(most), np.arange(most + 1)[:, None]
    all_lost = np.cumprod(np.maximum(lost - chosen, 0) / (most - chosen), axis=1)
    mean = frequency @ all_lost
    error = np.sqrt(frequency @ (all_lost - mean) ** 2 / (runs - 1))
    return SitesNeeded(
        frozen(np.maximum(1 - mean, 0)), frozen(error), goal, len(risk.years), runs, clock
    )
