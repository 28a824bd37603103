import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popkit as pk

TWO_STAGES = {
    "juvenile_survival": 0.6,
    "adult_survival": 0.8,
    "fertility": 0.9,
    "maturity": 3,
    "lifespan": 9,
}


@given(st.floats(0.05, 3), st.floats(0.05, 0.95), st.integers(1, 4))
def test_weibull_survival_follows_equations_4_and_5(b, survivorship, after):
    a = np.exp(np.log(-np.log(survivorship)) / b) / after
    expected = np.exp(-((a * np.arange(1, 5)) ** b))
    found = pk.weibull_survival(b, survivorship=survivorship, after=after).cumprod()
    assert found == pytest.approx(expected)
    assert found[after - 1] == pytest.approx(survivorship)


def test_an_extreme_shape_gives_a_cliff():
    assert list(pk.weibull_survival(5000)) == [1, 0.35, 0, 0]


@pytest.mark.parametrize("bad", [{"b": 0}, {"survivorship": 1}, {"after": 0}, {"years": 2.5}])
def test_weibull_refuses(bad):
    with pytest.raises(pk.InputError, match=next(iter(bad))):
        pk.weibull_survival(**{"b": 1} | bad)


def root_of_the_characteristic_equation(
    start, juvenile_survival, adult_survival, fertility, maturity, lifespan
):
    def equation(rate):
        ratio = adult_survival / rate
        seasons = (1 - ratio ** (lifespan - maturity + 1)) / (1 - ratio)
        return fertility * juvenile_survival ** (maturity - 1) * rate**-maturity * seasons - 1

    return mpmath.findroot(equation, (start, start * 1.0001))


@pytest.mark.parametrize(
    "change", [{}, {"maturity": 1}, {"lifespan": 3}, {"fertility": 0.05}, {"lifespan": 60}]
)
def test_two_stage_sensitivities_match_high_precision_differences(change):
    given = TWO_STAGES | change
    model = pk.two_stage_model(**given)
    with mpmath.workdps(50):
        for name, value in given.items():
            step = mpmath.mpf(10) ** -15
            up, down = (
                root_of_the_characteristic_equation(model.growth_rate, **given | {name: moved})
                for moved in (value + step, value - step)
            )
            assert model.sensitivity[name] == pytest.approx(float((up - down) / (2 * step)))


def test_two_stage_growth_is_that_of_its_matrix():
    matrix = pk.leslie([0.6] * 2 + [0.8] * 6, [0] * 2 + [0.9] * 7)
    model = pk.two_stage_model(**TWO_STAGES)
    assert model.growth_rate == pytest.approx(matrix.growth_rate)
    assert f"{matrix.growth_rate:.4f}" in repr(model)


def test_lifespan_sensitivity_where_growth_equals_adult_survival():
    # Four seasons of a quarter of a daughter: the equation is ω/4 = 1 at λ = 1, and T is 2.5.
    model = pk.two_stage_model(
        juvenile_survival=1, adult_survival=1, fertility=0.25, maturity=1, lifespan=4
    )
    assert model.sensitivity["lifespan"] == pytest.approx(0.25 / 2.5)


@pytest.mark.parametrize(
    "bad", [{"lifespan": 2}, {"maturity": 0}, {"adult_survival": 0}, {"juvenile_survival": 1.1}]
)
def test_two_stage_model_refuses(bad):
    with pytest.raises(pk.InputError, match=next(iter(bad))):
        pk.two_stage_model(**TWO_STAGES | bad)


@pytest.mark.parametrize("degree", [2, 3, 4])
@pytest.mark.parametrize(("peak", "split"), [(4, 4), (6.7, 6)])
def test_regression_finds_the_peak_of_a_parabola(peak, split, degree):
    survival = 0.9 - 0.01 * (np.arange(1, 11) - peak) ** 2
    found = pk.regression_split(pk.leslie(survival, [0] + [1] * 10), degree=degree)
    assert (found.peak, found.split) == (pytest.approx(peak), split)
    assert found.fitted == pytest.approx(survival)
    assert f"class {split}." in repr(found)


@pytest.mark.parametrize("survival", [[0.5] * 4, [0.2, 0.4, 0.6, 0.8], [0.9, 0.5, 0.5, 0.9]])
def test_regression_without_a_peak_is_refused(survival):
    with pytest.raises(pk.UndefinedError, match="no peak"):
        pk.regression_split(pk.leslie(survival, [0, 0, 2, 2, 2]))


def test_regression_needs_enough_ages():
    with pytest.raises(pk.InputError, match="at least 3"):
        pk.regression_split(pk.leslie([0.5, 0.6], [0, 1, 2]))
