"""The partial life cycle as five numbers, two of which are ages."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from scipy.special import exprel, softmax

from ..._core.checks import positive, probability, whole
from ..._core.summary import Result, Summary
from ..._core.table import Table
from .schedule import growth_rates

_OLDEST = 10_000
_LABELS = {
    "juvenile_survival": "Juvenile survival",
    "adult_survival": "Adult survival",
    "fertility": "Fertility",
    "maturity": "Age at maturity (years)",
    "lifespan": "Lifespan (years)",
}


@dataclass(frozen=True, eq=False)
class TwoStageModel(Result):
    """`sensitivity[name]` is the slope of λ against each argument of `two_stage_model`."""

    growth_rate: float
    sensitivity: Mapping[str, float]
    _values: Mapping[str, float]

    def _summary(self) -> Summary:
        slopes = np.array(list(self.sensitivity.values()))
        values = list(self._values.values())
        table = Table(
            {
                "Parameter": _LABELS.values(),
                "Value": values,
                "Sensitivity": slopes,
                "Elasticity": slopes * values / self.growth_rate,
            },
            formats={"Sensitivity": ".4f", "Elasticity": ".4f"},
        )
        meaning = (
            f"The growth rate λ is {self.growth_rate:.4f}. It changes by "
            f"{self.sensitivity['maturity']:+.4f} for each year by which maturity is delayed, and "
            f"by {self.sensitivity['lifespan']:+.4f} for each year added to life. These are slopes "
            "at the present ages, so they are only a guide to a change of a whole year."
        )
        return Summary("Two-stage model", [table], meaning)


def two_stage_model(
    *,
    juvenile_survival: float,
    adult_survival: float,
    fertility: float,
    maturity: int,
    lifespan: int,
) -> TwoStageModel:
    """Growth and sensitivities of Eq. 2 of Grear and Elderd (2008), for a pre-breeding census.

    Classes `maturity` (α) to `lifespan` (ω) breed. The characteristic equation is
    1 = F Pj^(α-1) λ^(-α) (1 - (Pa/λ)^(ω-α+1)) / (1 - Pa/λ). It makes sense between whole years
    too, and the sensitivities come from differentiating it.
    """
    young = probability("juvenile_survival", positive("juvenile_survival", juvenile_survival))
    adult = probability("adult_survival", positive("adult_survival", adult_survival))
    fertility = positive("fertility", fertility)
    maturity = whole("maturity", maturity, low=1, high=_OLDEST)
    lifespan = whole("lifespan", lifespan, low=maturity, high=_OLDEST)

    juvenile = np.arange(1, lifespan + 1) < maturity
    survival = np.where(juvenile, young, adult)[:-1]
    rate = float(growth_rates(survival, np.where(juvenile, 0, fertility)))

    seasons = np.arange(lifespan - maturity + 1)
    decay = np.log(adult / rate)
    years_as_adult = softmax(seasons * decay) @ seasons
    one_more_season = 1 / (len(seasons) * exprel(-len(seasons) * decay))
    # Slopes of the logarithm of the equation's right side; that for ln λ is -(generation time).
    slopes = [
        (maturity - 1) / young,
        years_as_adult / adult,
        1 / fertility,
        np.log(young / rate) - one_more_season,
        one_more_season,
    ]
    sensitivity = rate * np.array(slopes) / (maturity + years_as_adult)
    values = [young, adult, fertility, maturity, lifespan]
    return TwoStageModel(
        rate,
        MappingProxyType(dict(zip(_LABELS, sensitivity.tolist(), strict=True))),
        dict(zip(_LABELS, values, strict=True)),
    )
