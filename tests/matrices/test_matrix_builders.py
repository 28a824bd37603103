"""Matrices from field rates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import popkit as pk


def test_the_last_age_is_closed_or_open():
    assert pk.leslie([0.5], [0, 2]).matrix.tolist() == [[0, 2], [0.5, 0]]
    assert pk.leslie([0.5, 0.8], [0, 2]).matrix.tolist() == [[0, 2], [0.5, 0.8]]
    assert pk.leslie([0.5], [0.25]).matrix.tolist() == [[0.75]]


@pytest.mark.parametrize(
    ("census", "matrix", "stages"),
    [
        ("pre-breeding", [[1.4]], ("age 1+",)),
        ("post-breeding", [[0.6, 1.6], [0.3, 0.8]], ("age 0", "age 1+")),
    ],
)
def test_census_before_and_after_breeding(census, matrix, stages):
    model = pk.leslie_from_births([0.3, 0.8], [2], census=census)
    assert_allclose(model.matrix, matrix)
    assert model.stages == stages
    assert model.growth_rate == pytest.approx(1.4)


def test_a_census_between_seasons_follows_box_4_2():
    model = pk.leslie_from_births([0.3, 0.8], [2], census=0.25, newborn_survival=0.4)
    assert model.fertility[0, 1] == pytest.approx(0.4 * 0.8**0.75 * 2)
    assert model.growth_rate == pytest.approx(1.4)


@given(
    st.lists(st.tuples(st.floats(0.05, 0.95), st.floats(0.1, 5)), min_size=1, max_size=6),
    st.sampled_from([0, 0.1, 0.5, 0.99, 1]),
    st.booleans(),
)
def test_every_census_date_satisfies_the_same_life_table(table, census, is_open):
    survival, births = map(list, zip(*table, strict=True))
    model = pk.leslie_from_births(survival + [0.5] * is_open, births, census=census)
    rate = model.growth_rate
    terms = np.cumprod(np.divide(survival, rate)) * births
    later_ages = terms[-1] * 0.5 / (rate - 0.5) if is_open else 0
    assert terms.sum() + later_ages == pytest.approx(1)


def test_survival_is_shared_between_stasis_growth_and_shrinkage():
    model = pk.matrix_from_rates([0.8, 0.9], [0.4, 0], [0, 2], shrinkage=[0, 0.1])
    assert_allclose(model.matrix, [[0.48, 2.09], [0.32, 0.81]])
    assert_allclose(model.fertility, [[0, 2], [0, 0]])


def test_fates_are_divided_by_the_number_marked():
    model = pk.matrix_from_fates([[4, 1], [2, 17]], [10, 20], [[0, 3], [0, 0.5]])
    assert_allclose(model.matrix, [[0.4, 3.05], [0.2, 1.35]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pk.leslie([0.5], [0, 1, 2]), "need 2, or 3"),
        (lambda: pk.leslie([50], [0, 1]), "Value 1 of survival"),
        (lambda: pk.leslie([], []), "empty"),
        (lambda: pk.leslie_from_births([0.5], [0, 2], census=0), "from birth"),
        (lambda: pk.leslie_from_births([0.5], [2], census="spring"), "pre-breeding"),
        (lambda: pk.leslie_from_births([0.5], [2], census=6), "from 0 to 1"),
        (lambda: pk.leslie_from_births([0.5], [2], census=1, newborn_survival=1), "between"),
        (lambda: pk.leslie_from_births([0.5], [2], census=0.5, newborn_survival=0.4), "0.5 to 1"),
        (lambda: pk.matrix_from_rates([0.5, 0.5], [0.1, 0.1], [0, 1]), "last value"),
        (lambda: pk.matrix_from_rates([0.5], [0], [1], shrinkage=[0.1]), "first value"),
        (
            lambda: pk.matrix_from_rates([1] * 3, [1, 1, 0], [0] * 3, shrinkage=[0, 1, 0]),
            "sum to 2",
        ),
        (lambda: pk.matrix_from_fates([[0.5]], [100], [1]), "row 1, column 1 .* whole"),
        (lambda: pk.matrix_from_fates([[0]], [0], [1]), "Nobody was marked"),
        (lambda: pk.matrix_from_fates([[11]], [10], [1]), "11 survivors, but only 10"),
    ],
)
def test_bad_rates_are_named(build, message):
    with pytest.raises(pk.InputError, match=message):
        build()
