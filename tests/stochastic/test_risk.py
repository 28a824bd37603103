"""Risk, percentiles, demographic chance and the standard plots."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import popkit as pk

WALK = pk.RandomMatrices([[[2]], [[0.5]]])


def walk(**changes):
    settings = {"threshold": 25, "years": 12, "runs": 20_000, "seed": 1}
    return pk.quasi_extinction(WALK, [100], **(settings | changes))


def reflection(years, halvings=2):
    """The chance that a fair walk has been `halvings` steps down by each year."""
    downs = (years + halvings) / 2
    return stats.binom.sf(np.ceil(downs) - 1, years, 0.5) + stats.binom.sf(downs, years, 0.5)


def test_touching_the_threshold_counts_and_is_never_undone():
    risk = walk()
    np.testing.assert_allclose(risk.probability, reflection(risk.years), atol=0.012)


def test_the_limits_are_those_of_clopper_and_pearson():
    risk = walk(runs=40)
    for share, lower, upper in zip(risk.probability, risk.lower, risk.upper, strict=True):
        expected = stats.binomtest(round(share * 40), 40).proportion_ci()
        assert (lower, upper) == pytest.approx(expected, abs=1e-9)


def test_the_limits_cover():
    risks = [walk(runs=300, years=6, seed=seed) for seed in range(250)]
    assert np.mean([one.lower[-1] <= reflection(6) <= one.upper[-1] for one in risks]) >= 0.92


@given(st.floats(0, 99), st.integers(1, 12))
def test_risk_by_threshold_is_what_a_new_request_would_give(threshold, year):
    profile = walk(runs=200).by_threshold(threshold, year=year)
    again = walk(runs=200, threshold=threshold, years=year)
    assert profile.probability[0] == again.probability[-1]
    assert (profile.lower[0], profile.upper[0]) == (again.lower[-1], again.upper[-1])


def test_percentiles(hudsonia):
    risk = pk.quasi_extinction(pk.RandomMatrices(hudsonia), [9] * 6, threshold=1, years=9, runs=333)
    percents = [0, 2.5, 50, 97.5, 100]
    expected = np.percentile(risk.sizes, percents, axis=1, method="inverted_cdf")
    np.testing.assert_array_equal(risk.percentiles(percents), expected)
    np.testing.assert_array_equal(risk.percentiles(50), expected[2])


def test_weights_choose_what_is_counted(hudsonia):
    weights, start = [0, 0.5, 1, 1, 1, 2], [900, 3, 30, 16, 25, 5]
    risk = pk.quasi_extinction(
        pk.RandomMatrices(hudsonia[2:3]), start, threshold=1, years=9, runs=2, weights=weights
    )
    np.testing.assert_allclose(risk.sizes[:, 1], hudsonia[2].project(start, 9) @ weights)


def test_already_below_the_threshold():
    with pytest.warns(pk.PopkitWarning, match="already at or below"):
        assert walk(threshold=100, runs=50).probability.tolist() == [1] * 12


def test_zero_is_reached_only_by_dying_out():
    def risk(matrices):
        environment = pk.RandomMatrices(matrices)
        return pk.quasi_extinction(environment, 9, threshold=0, years=900, runs=3000, seed=1)

    assert not risk([[[0.1]]]).probability.any()
    np.testing.assert_allclose(risk([[[3]], [[0]]]).probability[:3], [0.5, 0.75, 0.875], atol=0.03)


def test_a_run_too_large_to_write_down_can_come_back():
    boom_and_bust = pk.Cycle([[[2.0**400]]] * 3 + [[[2.0**-400]]] * 3 + [[[0.5]]])
    with pytest.warns(pk.PopkitWarning, match="too large"):
        risk = pk.quasi_extinction(boom_and_bust, 100, threshold=50, years=7, runs=2)
    assert risk.probability.tolist() == [0] * 6 + [1]
    assert not np.isnan(risk.percentiles()).any()
    assert pk.plot_fan(risk).png


def individuals(model, n0, years, runs=20_000):
    environment = pk.RandomMatrices([model])
    return pk.quasi_extinction(
        environment, n0, threshold=0, years=years, runs=runs, demographic=True, seed=1
    )


def test_demographic_extinction_is_that_of_a_branching_process():
    risk, gone = individuals(pk.leslie([0.5], [0.6]), [3], 8), [0]
    for _ in range(8):
        gone.append((0.5 + 0.5 * gone[-1]) * np.exp(0.6 * (gone[-1] - 1)))
    np.testing.assert_allclose(risk.probability, np.array(gone[1:]) ** 3, atol=0.012)
    assert not (risk.sizes % 1).any()


def test_each_individual_has_one_fate():
    model = pk.MatrixModel([[0.3, 0.5], [0.7, 0.5]], fertility=[0, 0])
    assert (individuals(model, [7, 4], 20, runs=200).sizes == 11).all()


def test_demographic_chance_keeps_the_mean(environment):
    start, common = np.full(len(environment.stages), 30), {"threshold": 0, "years": 4, "seed": 1}
    smooth, lumpy = (
        pk.quasi_extinction(environment, start, runs=3000, demographic=whole, **common).sizes
        for whole in (False, True)
    )
    np.testing.assert_allclose(lumpy.mean(axis=1), smooth.mean(axis=1), rtol=0.012)
    assert np.corrcoef(lumpy[-1], smooth[-1])[0, 1] > 0.5


def test_counts_beyond_whole_numbers_carry_on():
    risk = individuals(pk.leslie([0.5], [9.5]), [10**6], 200, runs=5)
    np.testing.assert_allclose(risk.sizes[-1], 1e206, rtol=0.01)


def test_demographic_chance_never_guesses():
    with pytest.raises(pk.InputError, match="which part of each matrix is reproduction"):
        individuals([[0, 2], [0.5, 0]], [5, 5], 3)
    with pytest.raises(pk.InputError, match="Value 2 of n0 is 1.5"):
        individuals(pk.leslie([0.5], [0, 2]), [5, 1.5], 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"years": 2.5}, "whole number"),
        ({"threshold": -1}, "threshold is -1"),
        ({"weights": [0]}, "Every weight is 0"),
        ({"weights": [1, 1]}, "weights has 2 values"),
        ({"threads": 0}, "threads is 0"),
        ({"demographic": "no"}, "True or False"),
        ({"seed": "a"}, "seed"),
    ],
)
def test_bad_requests(changes, message):
    with pytest.raises(pk.InputError, match=message):
        walk(**changes)


def test_the_plots_draw_the_result():
    risk, other = walk(runs=500), walk(runs=500, threshold=50)
    fan, by_year, by_threshold = Figure().subplots(3)
    pk.plot_fan(risk, fan)
    pk.plot_risk_by_year({"_now": risk, "$x_$": other}, by_year)
    pk.plot_risk_by_threshold(risk, by_threshold)
    np.testing.assert_array_equal(fan.lines[0].get_ydata(), risk.percentiles(50))
    np.testing.assert_array_equal(by_year.lines[1].get_ydata(), other.probability)
    assert [text.get_text() for text in by_year.get_legend().texts] == ["_now", "$x_$"]
    np.testing.assert_array_equal(
        by_threshold.lines[0].get_ydata(), risk.by_threshold().probability
    )


def test_a_fan_of_extinct_runs_can_be_drawn():
    picture = pk.plot_fan(individuals(pk.leslie([0.1], [0]), [1], 9, runs=20))
    assert "the median is 0" in picture.description


def test_a_threshold_of_zero_is_not_passed_off_as_safety():
    halving = pk.RandomMatrices([[[0.5]]])
    risk = pk.quasi_extinction(halving, 100, threshold=0, years=50, runs=2)
    assert not risk.probability.any()
    assert "only because the threshold is 0" in repr(risk)
