"""Matrix quantities against their definitions, worked the slow way."""

import warnings

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import popkit as pk

pytestmark = pytest.mark.filterwarnings("ignore::popkit.PopkitWarning")


def squares(entries):
    def of_size(size):
        row = st.lists(entries, min_size=size, max_size=size)
        return st.lists(row, min_size=size, max_size=size).map(np.array)

    return st.integers(1, 5).flatmap(of_size)


@st.composite
def ordinary_models(draw):
    weights = draw(squares(st.floats(0.1, 1)))
    survival = weights / weights.sum(axis=0) * draw(st.floats(0.1, 0.9))
    fertility = np.triu(weights.T) * draw(st.floats(0.1, 3))
    return pk.MatrixModel(survival + fertility, fertility=fertility)


@given(ordinary_models())
def test_projection_settles_to_the_long_run_quantities(model):
    size, rate = len(model.stages), model.growth_rate
    ends = np.array([model.project(start, 200)[-1] for start in np.eye(size)])
    totals = ends.sum(axis=1)
    limit = np.linalg.matrix_power(model.matrix / rate, 2**14)
    assert_allclose(ends.T, np.linalg.matrix_power(model.matrix, 200), rtol=1e-9)
    assert_allclose(model.stable_distribution, limit[:, 0] / limit[:, 0].sum(), rtol=1e-8)
    assert_allclose(model.reproductive_value, limit[0] / limit[0, 0], rtol=1e-8)
    assert model.inertia(totals) == pytest.approx((limit @ totals).sum() / totals.sum())


@given(ordinary_models())
def test_lifetime_quantities_match_their_definitions(model):
    survival, rate = model.matrix - model.fertility, model.growth_rate
    assert model.life_expectancy[0] == pytest.approx(model.survivorship(300).sum())
    steady = pk.MatrixModel(survival + model.fertility / model.net_reproductive_rate)
    assert steady.growth_rate == pytest.approx(1)
    # Births traced to parents of each age, each weighted by its reproductive value.
    cohort, births = model.fertility @ model.stable_distribution, []
    for _ in range(2000):
        births.append(model.reproductive_value @ model.fertility @ cohort)
        cohort = survival @ cohort / rate
    assert model.generation_time == pytest.approx(np.average(range(1, 2001), weights=births))


@pytest.mark.parametrize("seed", range(25))
def test_sparse_and_badly_scaled_matrices_match_high_precision(seed):
    rng = np.random.default_rng(seed)
    matrix = 10 ** rng.uniform(-15, 5, (4, 4)) * (rng.random((4, 4)) < 0.45)
    matrix[0, 0] += 1e-3
    model = pk.MatrixModel(matrix)
    with mpmath.workdps(120):
        exact = mpmath.matrix(matrix.tolist())

        def rate(cells):
            return max(mpmath.re(value) for value in mpmath.eig(cells, right=False))

        base = rate(exact)
        assert model.growth_rate == pytest.approx(float(base), rel=1e-12)
        row, column = map(int, rng.integers(4, size=2))
        exact[row, column] += (nudge := mpmath.mpf("1e-60"))
        slope = float((rate(exact) - base) / nudge)
    assert model.sensitivity[row, column] == pytest.approx(slope, rel=1e-7, abs=1e-45)


@pytest.mark.parametrize("name", ["oystercatcher", "ginseng", "aletes", "loggerhead"])
def test_damping_matches_high_precision(name):
    model = pk.load_matrix(name)
    values = sorted(map(abs, mpmath.eig(mpmath.matrix(model.matrix.tolist()), right=False)))
    assert model.damping_ratio == pytest.approx(float(values[-1] / values[-2]))


@given(squares(st.sampled_from([0, 0, 0, 0.2, 0.5, 1, 1e-9, 1e6])))
def test_any_matrix_displays_and_gives_a_number_or_a_reason(matrix):
    model = pk.MatrixModel(matrix, fertility=matrix)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "Growth rate" in model._repr_html_()
    try:
        elasticity, w = model.elasticity, model.stable_distribution
    except pk.UndefinedError:
        return
    assert_allclose(matrix @ w, model.growth_rate * w, rtol=1e-9)
    assert_allclose(elasticity.sum(axis=0), elasticity.sum(axis=1), rtol=1e-8)
    assert elasticity.sum() == pytest.approx(1)
