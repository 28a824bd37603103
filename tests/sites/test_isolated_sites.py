import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import popkit as pk

SITE = {"mu": -0.05, "sigma2": 0.2, "n0": 40, "threshold": 10}
RUNS = 40_000


def within_error(expected, runs=RUNS):
    return pytest.approx(expected, abs=4 * 0.5 / np.sqrt(runs))


def two_sites(correlation, **changes):
    settings = {"years": 10, "names": ["A", "B"], "runs": RUNS, "seed": 1} | SITE | changes
    return pk.risk_across_sites(correlation=correlation, **settings)


def test_independent_sites_multiply():
    other = {"mu": 0.02, "sigma2": 0.5, "n0": 15, "threshold": 5}
    risk = two_sites(0, **{name: [SITE[name], other[name]] for name in SITE})
    curves = np.array([pk.extinction_probability(risk.years, **site) for site in (SITE, other)])
    assert risk.site_risk == within_error(curves[:, -1])
    assert risk.probability == within_error(curves.prod(axis=0))
    assert risk.extinction_correlation[0, 1] == pytest.approx(0, abs=0.02)


def test_identical_fully_correlated_sites_act_as_one():
    risk = two_sites(1, names=list("ABCD"))
    assert risk.probability == within_error(pk.extinction_probability(risk.years, **SITE))
    assert (risk.site_risk == risk.probability[-1]).all()


def test_with_the_same_years_only_the_larger_site_counts():
    risk = two_sites(1, n0=[20, 40])
    assert risk.probability[-1] == risk.site_risk[1] < risk.site_risk[0]


def test_one_yearly_step_is_a_bivariate_normal():
    risk = two_sites(0.6, years=1, clock="yearly", mu=0, n0=10 + 1e-9)
    assert risk.probability[0] == within_error(1 / 4 + np.arcsin(0.6) / (2 * np.pi))
    assert risk.extinction_correlation[0, 1] == pytest.approx(2 / np.pi * np.arcsin(0.6), abs=0.02)


def test_the_yearly_clock_matches_yearly_counts_and_misses_dips():
    counts = pk.simulate_counts(mu=-0.05, sigma2=0.2, n0=40, years=10, runs=RUNS, seed=2)
    yearly = two_sites(1, clock="yearly").probability
    assert yearly == within_error(counts.risk(10), RUNS / 2)
    assert yearly[-1] < pk.extinction_probability(10, **SITE) - 0.05


def test_shared_dips_match_short_steps():
    """Short steps still miss some dips; raising the threshold by 0.5826 σ√dt makes up for it."""
    rng, steps, rho = np.random.default_rng(3), 50, 0.7
    spread = np.sqrt(0.2 / steps)
    height = np.full((2, RUNS), np.log(2))
    lowest = height.copy()
    for _ in range(2 * steps):
        shared, own = rng.standard_normal((2, RUNS))
        height += -0.05 / steps + spread * np.array(
            [shared, rho * shared + (1 - rho**2) ** 0.5 * own]
        )
        lowest = np.minimum(lowest, height)
    expected = (lowest <= 0.5826 * spread).all(axis=0).mean()
    assert two_sites(rho, n0=20, years=2).probability[-1] == within_error(expected)


@settings(max_examples=20)
@given(
    st.floats(-1, 1), st.floats(0, 1), st.floats(1, 100), st.sampled_from(["yearly", "continuous"])
)
def test_losing_all_is_bounded_by_the_sites_own_risks(rho, sigma2, n0, clock):
    risk = two_sites(rho, sigma2=[sigma2, 0.1], n0=[n0, 30], clock=clock, runs=200)
    assert risk.site_risk.sum() - 1 - 1e-12 <= risk.probability[-1] <= risk.site_risk.min()
    assert (np.diff(risk.probability) >= 0).all()
    assert (risk.lower <= risk.probability).all() and (risk.probability <= risk.upper).all()


def test_without_variation_the_loss_comes_on_time():
    risk = two_sites(0, mu=np.log(0.5), sigma2=0, n0=[20, 80], years=4, runs=5)
    assert risk.probability.tolist() == [0, 0, 1, 1]
    with pytest.raises(pk.UndefinedError, match="same way at A"):
        _ = risk.extinction_correlation


def test_independent_sites_needed_follow_the_closed_form():
    risk = pk.extinction_probability(10, **SITE)
    found = pk.sites_needed(0.95, **SITE, years=10, correlation=0, most=8, seed=1)
    assert found.count == np.ceil(np.log(0.05) / np.log(risk))
    assert (abs(found.persistence - (1 - risk ** np.arange(1, 9))) < 4 * found.standard_error).all()


def test_correlated_sites_needed_match_an_integral_over_the_shared_year():
    def all_lost(shared, count):
        own = (-np.log(1.2) + 0.05) / np.sqrt(0.2) - np.sqrt(0.5) * shared
        return stats.norm.pdf(shared) * stats.norm.cdf(own / np.sqrt(0.5)) ** count

    found = pk.sites_needed(
        0.9, **SITE | {"n0": 12}, years=1, correlation=0.5, clock="yearly", runs=RUNS, seed=1
    )
    for count in (1, 3, 20):
        expected = 1 - integrate.quad(all_lost, -8, 8, args=(count,))[0]
        error = found.standard_error[count - 1]
        assert found.persistence[count - 1] == pytest.approx(expected, abs=4 * error)


def test_no_number_of_fully_correlated_sites_is_enough():
    found = pk.sites_needed(0.95, **SITE, years=10, correlation=1, runs=500, seed=1)
    assert np.ptp(found.persistence) == 0
    assert "No number of such sites up to 20" in repr(found)
    with pytest.raises(pk.UndefinedError, match="No number"):
        _ = found.count


@pytest.mark.parametrize(
    ("correlation", "change", "message"),
    [
        (1.5, {}, "correlation is 1.5"),
        (-0.9, {"names": list("ABC")}, "correlation"),
        (0, {"mu": [0, 0, 0]}, "each of the 2 sites, but holds 3"),
        (0, {"sigma2": [0.1, -1]}, "sigma2 at B is -1"),
        (0, {"threshold": 0}, "never reaches zero"),
        (0, {"names": ["A", "A"]}, "a different name"),
        (0, {"clock": "daily"}, "clock is 'daily'"),
        (0, {"runs": 10**9}, "at most"),
    ],
)
def test_bad_input(correlation, change, message):
    with pytest.raises(pk.InputError, match=message):
        two_sites(correlation, **change)


def test_a_table_alone_says_how_many_sites_there_are():
    alike = {
        "mu": 0,
        "sigma2": 0.02,
        "n0": 50,
        "threshold": 20,
        "years": 20,
        "runs": 200,
        "seed": 1,
    }
    by_table = pk.risk_across_sites(**alike, correlation=0.5 + 0.5 * np.eye(3))
    by_names = pk.risk_across_sites(**alike, correlation=0.5, names=["a", "b", "c"])
    assert by_table.site_risk.tolist() == by_names.site_risk.tolist()
    assert len(pk.LinkedSites(0, 0.02, correlation=0, dispersal=[[0, 0.1], [0.2, 0]]).stages) == 2


def test_a_site_lost_from_the_start_is_named_and_a_hopeless_goal_is_not_called_close():
    alike = {"mu": 0, "sigma2": 0.02, "threshold": 10, "years": 5, "correlation": 0, "runs": 50}
    assert "below the threshold: 'site 2'." in repr(pk.risk_across_sites(**alike, n0=[50, 10]))
    assert "within simulation error" not in repr(pk.sites_needed(0.9, **alike, n0=10))
