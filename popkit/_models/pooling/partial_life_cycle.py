"""An age-based model with its survival rates pooled in two groups, and what that does to it."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats, frozen
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..matrices.model import MatrixModel
from .ages import AgeRates, age_rates
from .schedule import growth_rates, pool_means, pool_sizes, pools

_NEGLIGIBLE = 0.00005


@dataclass(frozen=True, eq=False)
class PoolingComparison(Result):
    """A full model beside its pooled form.

    `pooled_survival` and the two sensitivities have one value a pool, the younger first. `bias` is
    the pooled λ minus the full λ. It is the sum of three parts, found by giving each pool in turn
    its geometric mean (`timing_part`), its plain mean (`jensen_part`) and its weighted mean
    (`weights_part`).
    """

    full: MatrixModel
    pooled: MatrixModel
    split: int
    pooled_survival: Floats
    bias: float
    timing_part: float
    jensen_part: float
    weights_part: float
    _rates: AgeRates

    @property
    def full_sensitivity(self) -> Floats:
        """The slope of the full model's λ when every survival rate in a pool rises together."""
        return self._sensitivity(self.full)

    @property
    def pooled_sensitivity(self) -> Floats:
        """The slope of the pooled model's λ against each pool's survival."""
        return self._sensitivity(self.pooled)

    def _sensitivity(self, model: MatrixModel) -> Floats:
        each = model.sensitivity[self._rates.cells]
        return frozen([each[pool].sum() for pool in pools(len(each), self.split)])

    def _summary(self) -> Summary:
        survival = self._rates.survival
        groups = pools(len(survival), self.split)
        names = [self.full.stages[pool] for pool in groups]
        rates = Table(
            {
                "Pool": [f"{one[0]} to {one[-1]}" if one[1:] else one[0] for one in names],
                "Lowest survival": [survival[pool].min() for pool in groups],
                "Highest survival": [survival[pool].max() for pool in groups],
                "Pooled survival": self.pooled_survival,
            }
        )
        full, pooled = self.full.growth_rate, self.pooled.growth_rate
        growth = Table(
            {"Model": ["Every age class", "Pooled"], "Growth rate λ": [full, pooled]},
            formats={"Growth rate λ": ".4f"},
        )
        meaning = "Pooling leaves the growth rate as it was, to four decimal places."
        if abs(self.bias) >= _NEGLIGIBLE:
            side = "overestimates" if self.bias > 0 else "underestimates"
            meaning = f"Pooling {side} the growth rate by {abs(self.bias):.4f}."
        cautions = []
        if min(full, pooled) < 1 - _NEGLIGIBLE and max(full, pooled) > 1 + _NEGLIGIBLE:
            cautions.append("The two models disagree about whether the population grows at all.")
        return Summary("Full and pooled models", [rates, growth], meaning, cautions)


def partial_life_cycle(model: MatrixModel, split: int | None = None) -> MatrixModel:
    """An age-based `model` with one survival rate for its younger classes and one for the rest.

    The first `split` survival rates go in the younger pool; by default, those of the classes
    before the first that breeds. Each pool takes the mean of its rates, weighted by the stable
    age distribution. Fertility is kept. An open last class joins the older pool, and a closed one
    stays closed.
    """
    return compare_pooling(model, split).pooled


def compare_pooling(model: MatrixModel, split: int | None = None) -> PoolingComparison:
    """`model` beside its `partial_life_cycle`, with the bias in λ and where it comes from."""
    rates = age_rates(model)
    split = rates.checked_split(split)
    survival, fertility = rates.survival, rates.fertility
    groups = [survival[pool] for pool in pools(len(survival), split)]
    geometric = [np.prod(group ** (1 / len(group))) for group in groups]
    plain = [group.mean() for group in groups]
    weighted = pool_means(survival, fertility, split, model.growth_rate)
    schedules = np.repeat([geometric, plain, weighted], pool_sizes(len(survival), split), axis=1)

    matrix = model.matrix.copy()
    matrix[rates.cells] = schedules[-1]
    pooled = MatrixModel(matrix, stages=model.stages, fertility=model.fertility)
    steps = [model.growth_rate, *growth_rates(schedules[:-1], fertility), pooled.growth_rate]
    timing, jensen, weights = np.diff(steps).tolist()
    bias = pooled.growth_rate - model.growth_rate
    return PoolingComparison(
        model, pooled, split, frozen(weighted), bias, timing, jensen, weights, rates
    )
