"""The parametric bootstrap test for density dependence of Dennis and Taper (1994)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from ..._core.checks import Floats, Seed, frozen, generator, one_of, whole
from ..._core.errors import UndefinedError
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..counts.series import short_series_cautions
from .steps import LEVEL, NOISE, Steps, hedged, p_text, tail_chance

FALSE_ALARMS = (
    "Observation error imitates density dependence: a count that is too high tends to be followed "
    "by an apparent fall. When the error's variance is twice σ², 40 to 45% of 30-year series "
    "with no density dependence raise a false alarm in the bootstrap test."
)


@dataclass(frozen=True, eq=False)
class DensityTest(Result):
    """`statistic` is the slope's t value, and `simulated` holds the same for each run.

    `p_value` is for growth that falls as numbers rise, and `allee_p_value` for the reverse.
    `naive_p_value` is the first read from a t table, which is wrong here and shown as a warning.
    """

    model: str
    statistic: float
    simulated: Floats
    p_value: float
    allee_p_value: float
    naive_p_value: float
    _counts: int

    def _meaning(self) -> str:
        if self.p_value <= LEVEL:
            return (
                "Growth was lower after high counts, by more than chance explains. That is a sign "
                "of density dependence, or of observation error."
            )
        return (
            "Growth did not fall after high counts by more than chance explains. Weak density "
            "dependence would often be missed."
        )

    def _summary(self) -> Summary:
        rows = {
            "Growth falls as numbers rise": self.p_value,
            "Growth rises with numbers (Allee effect)": self.allee_p_value,
            "Growth falls, by ordinary regression (not valid)": self.naive_p_value,
        }
        return Summary(
            f"Bootstrap test for density dependence: {self.model} model, "
            f"t = {self.statistic:.2f}, {len(self.simulated):,} runs",
            [Table({"Question": rows, "p-value": map(p_text, rows.values())})],
            hedged(self.p_value, self._meaning()),
            [FALSE_ALARMS, *short_series_cautions(self._counts)],
        )


def density_dependence_test(
    years: ArrayLike,
    counts: ArrayLike,
    *,
    model: str = "Ricker",
    runs: int = 1999,
    seed: Seed = None,
) -> DensityTest:
    """Test whether growth depends on numbers (`"Ricker"`) or on their logarithm (`"Gompertz"`).

    The slope is judged against `runs` series simulated without density dependence. They have the
    same census years as the real one, so skipped years are allowed and every step is used.
    """
    steps = Steps.of(years, counts)
    steps.require_different_sizes()
    one_of("model", model, ["Ricker", "Gompertz"])
    simulated = steps.simulate(whole("runs", runs, low=19, high=1e5), generator(seed))
    statistic = float(_slope_t(steps, steps.change, model))
    null = _slope_t(steps, simulated, model)
    return DensityTest(
        model,
        statistic,
        frozen(null),
        tail_chance(null <= statistic),
        tail_chance(null >= statistic),
        float(stdtr(len(steps) - 2, statistic)),
        len(steps) + 1,
    )


def _slope_t(steps: Steps, changes: Floats, model: str) -> Floats:
    # The t value ignores the scale of N, so each series is measured from its own peak.
    logs = np.cumsum(changes, axis=-1) - changes
    logs -= logs.max(axis=-1, keepdims=True)
    crowding = steps.without_trend(steps.gap * (np.exp(logs) if model == "Ricker" else logs))
    growth = steps.without_trend(changes)
    spread = np.linalg.norm(crowding, axis=-1, keepdims=True)
    explained = (growth * crowding).sum(axis=-1, keepdims=True) / spread
    left = np.linalg.norm(growth - explained * crowding / spread, axis=-1)
    if changes.ndim == 1 and left < NOISE:
        raise UndefinedError(
            "Each count predicts the next exactly, which leaves no chance variation to test "
            "against. Check that these are real counts."
        )
    return explained[..., 0] / left * math.sqrt(len(steps) - 2)
