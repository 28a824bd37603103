"""Four models of how yearly growth depends on numbers, compared by AICc.

Each is a straight line in ((N / reference)^θ - 1) / θ. With θ = 1 that is the Ricker model, its
limit at θ = 0 is the Gompertz, and the theta-logistic searches for θ.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, softmax

from ..._core.checks import Floats, Seed, frozen, positive, vector
from ..._core.errors import InputError, UndefinedError, warn
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..._core.text import format_chance, join_words
from ..counts.series import short_series_cautions
from .bootstrap import FALSE_ALARMS
from .scenarios import simulate_with_feedback, standard_shocks
from .steps import NOISE, Steps

# AICc needs two more steps than the four parameters of the theta-logistic.
_FEWEST_STEPS = 6
_LARGEST_THETA = 10.0
_LARGEST_EXPONENT = 300.0


@dataclass(frozen=True, eq=False)
class DensityModel:
    """One fitted model. `sigma2` has the divisor q less the parameters of the growth curve.

    `theta` is None for the density-independent model.
    """

    name: str
    theta: float | None
    sigma2: float
    aicc: float
    _intercept: float
    _slope: float
    _log_reference: float

    @property
    def capacity(self) -> float | None:
        """K, the number above which mean growth is negative. None if there is no such level."""
        if self.theta is None or self._slope > -NOISE:
            return None
        level = -self._intercept / self._slope
        if self.theta * level <= -1:
            return None
        offset = math.log1p(self.theta * level) / self.theta if self.theta else level
        return math.exp(self._log_reference + offset) if abs(offset) < _LARGEST_EXPONENT else None

    def growth(self, counts: ArrayLike) -> Floats:
        """The mean yearly change in ln N from each of these counts."""
        return frozen(self._log_growth(np.log(vector("counts", counts, low=0, strict=True))))

    def _log_growth(self, logs: Floats) -> Floats:
        return self._intercept + self._slope * _crowding(
            logs - self._log_reference, self.theta or 0
        )


@dataclass(frozen=True, eq=False)
class DensityRisk(Result):
    """`probability[name]`: the share of runs at or below the threshold by year 1, 2 and so on."""

    probability: Mapping[str, Floats]
    _title: str
    _runs: int
    _comparison: "DensityComparison"

    def _summary(self) -> Summary:
        final = [float(curve[-1]) for curve in self.probability.values()]
        columns: dict[str, list[object]] = {
            "Model": [*self.probability],
            "AICc weight": [*self._comparison.weights.values()],
            "Risk": [
                format_chance(risk) if risk else f"0 of {self._runs:,} runs" for risk in final
            ],
        }
        return Summary(
            self._title,
            [Table(columns, formats={"AICc weight": ".2f"})],
            f"Each risk comes from {self._runs:,} runs in yearly steps, so its standard error is "
            f"at most {50 / math.sqrt(self._runs):.1f} percentage points. It takes the fitted "
            "model as true, at any population size, and leaves out the uncertainty of the fit.",
            self._comparison._cautions(),
        )


@dataclass(frozen=True, eq=False)
class DensityComparison(Result):
    """`models` by name, all fitted to the same steps. `left_out` names any that were not used."""

    models: Mapping[str, DensityModel]
    left_out: tuple[str, ...]
    _steps: Steps
    _last_count: float

    @property
    def best(self) -> DensityModel:
        """The model with the lowest AICc."""
        return min(self.models.values(), key=lambda model: round(model.aicc, 8))

    @property
    def weights(self) -> Mapping[str, float]:
        """Akaike weights: each model's share of the support."""
        shares = softmax([-model.aicc / 2 for model in self.models.values()])
        return dict(zip(self.models, shares.tolist(), strict=True))

    def risk(
        self,
        *,
        threshold: float,
        years: int,
        n0: float | None = None,
        runs: int = 4000,
        seed: Seed = None,
    ) -> DensityRisk:
        """Simulate every model through the same good and bad years, from `n0` or the last count."""
        start = self._last_count if n0 is None else positive("n0", n0)
        shocks = standard_shocks(years, runs, seed)
        curves = {
            name: simulate_with_feedback(
                start, math.sqrt(model.sigma2) * shocks, model._log_growth
            ).risk(threshold)
            for name, model in self.models.items()
        }
        title = f"Risk of falling from {start:g} to {threshold:g} within {int(years)} years"
        return DensityRisk(MappingProxyType(curves), title, len(shocks), self)

    def _cautions(self) -> list[str]:
        cautions = [_left_out_caution(self.left_out)] if self.left_out else []
        rising = [name for name, model in self.models.items() if model._slope > NOISE]
        if rising:
            cautions.append(
                f"Fitted growth rises with numbers ({join_words(rising)}). Such a model has no "
                "carrying capacity, and its forecasts run away upward or downward."
            )
        if self.models["theta-logistic"].theta in (0, _LARGEST_THETA):
            cautions.append(
                f"θ is at the edge of the range searched, 0 to {_LARGEST_THETA:g}, so these counts "
                "do not settle it. At 0 the theta-logistic is the Gompertz model."
            )
        cautions.append(
            "AICc often prefers density dependence where there is none, so let "
            f"density_dependence_test judge that. {FALSE_ALARMS}"
        )
        return cautions + short_series_cautions(len(self._steps) + len(self.left_out) + 1)

    def _summary(self) -> Summary:
        models = self.models.values()
        columns: dict[str, list[object]] = {
            "Model": [*self.models],
            "K": [model.capacity or "none" for model in models],
            "θ": [model.theta for model in models],
            "σ²": [model.sigma2 for model in models],
            "AICc above the best": [model.aicc - self.best.aicc for model in models],
            "Weight": [*self.weights.values()],
        }
        return Summary(
            f"Density models fitted to {len(self._steps)} one-year steps",
            [Table(columns, digits=3, formats={"AICc above the best": ".1f", "Weight": ".2f"})],
            f"The {self.best.name} model has the lowest AICc. Any model within about 2 of it is "
            "nearly as well supported.",
            self._cautions(),
        )


def fit_density_models(years: ArrayLike, counts: ArrayLike) -> DensityComparison:
    """Fit density-independent, Ricker, Gompertz and theta-logistic models by maximum likelihood.

    The models take one year to the next, so only one-year steps are used. Any other step is
    named in a warning and in the result.
    """
    every = Steps.of(years, counts)
    steps, left_out = every.only(every.yearly), tuple(every.only(~every.yearly).names)
    if len(steps) < _FEWEST_STEPS:
        raise InputError(
            f"The density models need at least {_FEWEST_STEPS} pairs of counts exactly one year "
            f"apart, and there are {len(steps)}. density_dependence_test allows any spacing."
        )
    steps.require_variation("The counts in neighbouring years")
    steps.require_different_sizes()
    models = [
        _fit("density-independent", steps, None, parameters=1),
        _fit("Ricker", steps, 1.0, parameters=2),
        _fit("Gompertz", steps, 0.0, parameters=2),
        _fit("theta-logistic", steps, _best_theta(steps), parameters=3),
    ]
    if left_out:
        warn(_left_out_caution(left_out))
    by_name = MappingProxyType({model.name: model for model in models})
    return DensityComparison(by_name, left_out, steps, float(every.next_size[-1]))


def _crowding(offsets: Floats, theta: float | Floats) -> Floats:
    return offsets * exprel(np.minimum(theta * offsets, _LARGEST_EXPONENT))


def _line(steps: Steps, theta: float | Floats) -> tuple[Floats, Floats, Floats]:
    """Intercept, slope and residual sum of squares, for one θ or a column of them."""
    logs = np.log(steps.size)
    crowding = _crowding(logs - logs.mean(), theta)
    centre = crowding.mean(axis=-1)
    x, y = crowding - centre[..., None], steps.residuals
    slope = x @ y / (x**2).sum(axis=-1)
    return steps.mu - slope * centre, slope, ((y - slope[..., None] * x) ** 2).sum(axis=-1)


def _fit(name: str, steps: Steps, theta: float | None, *, parameters: int) -> DensityModel:
    q, k = len(steps), parameters + 1
    flat = steps.mu, 0.0, steps.sigma2 * (q - 1)
    intercept, slope, squares = flat if theta is None else map(float, _line(steps, theta))
    if squares < q * NOISE**2:
        raise UndefinedError(
            f"The {name} model fits these counts exactly, so it has no variance and no AICc. "
            "Check that they are real counts."
        )
    aicc = q * (math.log(2 * math.pi * squares / q) + 1) + 2 * k * q / (q - k - 1)
    reference = float(np.log(steps.size).mean())
    return DensityModel(name, theta, squares / (q - parameters), aicc, intercept, slope, reference)


def _best_theta(steps: Steps) -> float:
    # The first grid finds the deepest of several dips, and finer grids descend it.
    grid = np.linspace(0, _LARGEST_THETA, 201)
    for _ in range(3):
        squares = _line(steps, grid[:, None])[2]
        # Rounding must not decide between values of θ that fit equally well.
        best = int(np.argmax(squares <= squares.min() * (1 + 1e-12)))
        theta, around = float(grid[best]), grid[max(best - 1, 0) : best + 2]
        grid = np.linspace(around[0], around[-1], 41)
    return theta


def _left_out_caution(names: tuple[str, ...]) -> str:
    return f"The density models use only one-year steps, so all four leave out {join_words(names)}."
