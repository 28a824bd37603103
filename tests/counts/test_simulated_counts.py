import numpy as np
import pytest

import popkit as pk

MODEL = {"mu": -0.02, "sigma2": 0.05, "n0": 100, "years": 20}


@pytest.mark.parametrize("rho", [-0.5, 0, 0.7])
def test_growth_has_the_stated_mean_variance_and_autocorrelation(rho):
    runs = pk.simulate_counts(**MODEL, runs=10_000, autocorrelation=rho, seed=1)
    growth = np.diff(np.log(runs.sizes))
    assert growth.mean() == pytest.approx(-0.02, abs=0.004)
    assert growth.var(axis=0) == pytest.approx(0.05, rel=0.06)
    assert np.corrcoef(growth[:, 1:].flat, growth[:, :-1].flat)[0, 1] == pytest.approx(
        rho, abs=0.01
    )


def test_error_and_short_steps_leave_the_true_yearly_sizes_alone():
    exact = pk.simulate_counts(**MODEL, runs=500, seed=3)
    noisy = pk.simulate_counts(
        **MODEL, runs=500, observation_variance=0.04, steps_per_year=4, seed=3
    )
    assert np.array_equal(exact.counts, exact.sizes)
    np.testing.assert_allclose(noisy.sizes, exact.sizes)
    assert np.log(noisy.counts / noisy.sizes).var() == pytest.approx(0.04, rel=0.05)
    assert (noisy.risk(50) >= exact.risk(50)).all()


def test_yearly_risk_is_the_share_of_runs_that_have_touched_the_threshold():
    runs = pk.simulate_counts(**MODEL, runs=200, observation_variance=1, seed=1)
    slow = [np.mean([min(run[: year + 1]) <= 50 for run in runs.sizes]) for year in range(1, 21)]
    assert runs.risk(50).tolist() == slow
    assert runs.risk(100).tolist() == [1] * 20


def test_short_steps_approach_the_formula_and_yearly_steps_fall_short():
    model = {"mu": 0, "sigma2": 0.097, "n0": 100}
    yearly, short = (
        pk.simulate_counts(**model, years=20, runs=10_000, steps_per_year=steps, seed=1).risk(20)
        for steps in (1, 100)
    )
    formula = pk.extinction_probability(range(1, 21), **model, threshold=20)
    assert short == pytest.approx(formula, abs=0.018)
    assert yearly[-1] < formula[-1] - 0.03


def test_landing_exactly_on_the_threshold_counts():
    runs = pk.simulate_counts(mu=np.log(0.5), sigma2=0, n0=80, years=4)
    assert runs.risk(10).tolist() == [0, 0, 1, 1]


def test_a_ceiling_clips_each_year():
    free, capped = (
        pk.simulate_counts(**MODEL, runs=50, ceiling=ceiling, seed=2).sizes
        for ceiling in (None, 120)
    )
    np.testing.assert_allclose(
        capped[:, 1:], np.minimum(capped[:, :-1] * free[:, 1:] / free[:, :-1], 120)
    )


def test_it_is_labelled_as_simulated():
    assert "not data" in repr(pk.simulate_counts(**MODEL, seed=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": 0}, "years is 0"),
        ({"runs": 2.5}, "whole number"),
        ({"runs": 1e9}, "too much memory"),
        ({"autocorrelation": 1.2}, "autocorrelation"),
        ({"observation_variance": -1}, "observation_variance"),
        ({"mu": 1, "years": 1000}, "grew beyond"),
        ({"seed": "one"}, "seed"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(pk.InputError, match=message):
        pk.simulate_counts(**MODEL | change)
