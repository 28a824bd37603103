import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from statsmodels.tsa.statespace.structural import UnobservedComponents

import popkit as pk

pytestmark = pytest.mark.filterwarnings("ignore::popkit.PopkitWarning")


def simulated(years, runs=1, seed=1, sigma2=0.02, tau2=0.04):
    return pk.simulate_counts(
        mu=-0.02,
        sigma2=sigma2,
        observation_variance=tau2,
        n0=500,
        years=years,
        runs=runs,
        seed=seed,
    )


def with_gaps(seed):
    runs = simulated(59, seed=seed)
    kept = np.setdiff1d(np.arange(60), [3, 4, 17, 30, 31, 32, 50])
    return runs.years[kept], runs.counts[0, kept]


def dense_deviance(years, counts, sigma2, tau2):
    """The textbook restricted likelihood, on the log counts themselves and not their changes."""
    covariance = sigma2 * np.minimum.outer(years, years) + tau2 * np.eye(len(years))
    inverse, design = np.linalg.inv(covariance), np.column_stack([np.ones_like(years), years])
    information = design.T @ inverse @ design
    line = np.linalg.solve(information, design.T @ inverse @ np.log(counts))
    left = np.log(counts) - design @ line
    determinants = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    return determinants + left @ inverse @ left, line[1], np.linalg.inv(information)[1, 1]


def test_both_variances_are_recovered_from_sixty_years():
    runs = simulated(59, runs=200)
    fits = [pk.fit_counts(runs.years, counts, observation_error=True) for counts in runs.counts]
    assert np.mean([fit.sigma2 for fit in fits]) == pytest.approx(0.02, rel=0.15)
    assert np.mean([fit.observation_variance for fit in fits]) == pytest.approx(0.04, rel=0.15)
    for name, truth in {"mu": -0.02, "sigma2": 0.02, "observation_variance": 0.04}.items():
        low, high = np.transpose([getattr(fit, f"{name}_interval") for fit in fits])
        assert 0.9 <= np.mean((low <= truth) & (truth <= high)) <= 0.99


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_matches_a_dense_likelihood_with_uneven_years(seed):
    years, counts = with_gaps(seed)
    years = years + 0.3 * np.sin(years)
    fit = pk.fit_counts(years, counts, observation_error=True)
    best = minimize(
        lambda logs: dense_deviance(years, counts, *np.exp(logs))[0], [-3, -3], method="BFGS"
    )
    assert [fit.sigma2, fit.observation_variance] == pytest.approx(np.exp(best.x), rel=1e-3)
    _, mu, variance = dense_deviance(years, counts, fit.sigma2, fit.observation_variance)
    assert (fit.mu, fit.mu_standard_error**2) == pytest.approx((mu, variance))


def test_it_matches_a_kalman_filter_with_skipped_years():
    years, counts = with_gaps(seed=1)
    logs = np.full(60, np.nan)
    logs[years.astype(int)] = np.log(counts)
    model = UnobservedComponents(logs, "local linear deterministic trend", use_exact_diffuse=True)
    tau2, sigma2 = model.fit(disp=False).params
    fit = pk.fit_counts(years, counts, observation_error=True)
    assert (fit.sigma2, fit.observation_variance) == pytest.approx((sigma2, tau2), rel=5e-3)


def test_the_variance_limits_lie_on_the_profile_likelihood():
    years, counts = with_gaps(seed=1)
    fit = pk.fit_counts(years, counts, observation_error=True)
    peak = dense_deviance(years, counts, fit.sigma2, fit.observation_variance)[0]
    for limit in fit.sigma2_interval:
        profile = minimize_scalar(
            lambda tau2, sigma2=limit: dense_deviance(years, counts, sigma2, tau2)[0],
            bounds=(1e-6, 1),
        )
        assert profile.fun - peak == pytest.approx(3.841, abs=0.02)


def test_a_zigzag_puts_the_process_variance_on_zero():
    with pytest.warns(pk.PopkitWarning, match="σ² landed on zero"):
        fit = pk.fit_counts(range(20), [90, 110] * 10, observation_error=True)
    assert fit.sigma2 == fit.sigma2_interval[0] == 0
    assert "landed on zero" in repr(pk.risk_curve(fit, threshold=50, years=10, seed=1))


def test_a_smooth_wave_puts_the_error_on_zero_and_gives_the_plain_fit():
    years = np.arange(20)
    counts = 100 + 30 * np.sin(years / 3)
    with pytest.warns(pk.PopkitWarning, match="observation variance landed on zero"):
        fit = pk.fit_counts(years, counts, observation_error=True)
    plain = pk.fit_counts(years, counts)
    assert fit.observation_variance == 0
    assert (fit.mu, fit.sigma2) == pytest.approx((plain.mu, plain.sigma2))
    assert np.ptp(fit.mu_interval) >= np.ptp(plain.mu_interval)


def test_a_short_series_cannot_tell_the_two_apart():
    birds = pk.load_table("woodpecker_florida")
    with pytest.warns(pk.PopkitWarning, match="cannot tell observation error from real"):
        fit = pk.fit_counts(birds["year"], birds["count"], observation_error=True)
    assert fit.sigma2_interval[0] == fit.observation_variance_interval[0] == 0


@pytest.mark.filterwarnings("error")
def test_a_long_series_needs_no_warning():
    runs = simulated(300)
    fit = pk.fit_counts(runs.years, runs.counts[0], observation_error=True)
    assert min(fit.sigma2_interval + fit.observation_variance_interval) > 0


def test_refusals():
    with pytest.raises(pk.InputError, match="at least 5 counts"):
        pk.fit_counts(range(4), [5, 7, 6, 9], observation_error=True)
    with pytest.raises(pk.InputError, match="True or False"):
        pk.fit_counts(range(5), [5, 7, 6, 9, 8], observation_error=0.04)
