import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import popkit as pk

MOVES = np.array([[0, 0.05, 0], [0.2, 0, 0.1], [0.1, 0, 0]])


def totals(sites, n0, years=20, runs=1):
    return pk.quasi_extinction(sites, n0, threshold=0, years=years, runs=runs, seed=1).sizes


def test_without_variation_the_network_is_a_matrix_model():
    mu = [0.2, -0.1, -0.3]
    sites = pk.LinkedSites(mu, 0, correlation=0, dispersal=MOVES, travel_survival=0.5)
    matrix = (0.5 * MOVES + np.diag([0.7, 0.95, 0.9])) @ np.diag(np.exp(mu))
    assert sites.mean_matrix == pytest.approx(matrix)
    expected = [(np.linalg.matrix_power(matrix, t) @ [10, 20, 30]).sum() for t in range(21)]
    assert totals(sites, [10, 20, 30])[:, 0] == pytest.approx(expected)


@settings(max_examples=20)
@given(st.floats(0, 1), st.integers(2, 6))
def test_identical_fully_correlated_sites_act_as_one_whoever_moves(dispersal, count):
    linked, apart = (
        pk.LinkedSites([-0.02] * count, 0.1, correlation=1, dispersal=share)
        for share in (dispersal, 0)
    )
    one_site = [60] + [0] * (count - 1)
    assert totals(linked, [60 / count] * count, runs=5) == pytest.approx(
        totals(apart, one_site, runs=5)
    )


def test_fully_mixed_sites_grow_at_the_mean_log_of_their_average():
    sites = pk.LinkedSites([-0.05, 0.0], [0.3, 0.1], correlation=0.4, dispersal=0.5)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    one, own = np.meshgrid(nodes, nodes)
    other = 0.4 * one + np.sqrt(1 - 0.4**2) * own
    logs = np.log((np.exp(-0.05 + 0.3**0.5 * one) + np.exp(0.1**0.5 * other)) / 2)
    expected = weights @ logs @ weights / weights.sum() ** 2
    for replicates in (2, 200):
        steps = 200_000 // replicates
        found = pk.stochastic_growth_rate(sites, steps=steps, replicates=replicates, seed=1)
        assert found.log_rate == pytest.approx(expected, abs=4 * found.standard_error)


def test_the_small_noise_approximation_knows_the_correlation():
    sites = pk.LinkedSites([0, 0], 0.001, correlation=0.4, dispersal=0.5)
    found = pk.stochastic_growth_rate(sites, steps=1000, seed=1).approximate_log_rate
    assert found == pytest.approx(0.001 * (1 - 0.4) / 4, rel=0.01)


def test_a_capped_source_holds_a_sink_at_its_equilibrium():
    sites = pk.LinkedSites(
        np.log([1.5, 0.8]), 0, correlation=0, dispersal=[[0, 0], [0.2, 0]], ceiling=[100, 1000]
    )
    sink = 100 * 1.5 * 0.2 / (1 - 0.8)
    assert totals(sites, [10, 0], years=200)[-1, 0] == pytest.approx(100 + sink)
    with pytest.raises(pk.UndefinedError, match="ceiling"):
        pk.stochastic_growth_rate(sites, steps=1000, burn_in=0)


@pytest.mark.parametrize(("migrants", "drain"), [("die", np.log(0.9)), ("stay", 0)])
def test_losing_one_of_two_sites_leaves_a_single_population(migrants, drain):
    sites = pk.LinkedSites(
        [0.05, -0.2], 0.1, correlation=0.3, dispersal=0.1, names=["source", "sink"]
    )
    found = pk.rank_sites(sites, [50, 80], threshold=20, years=15, migrants=migrants, seed=1)
    alone = pk.simulate_counts(mu=0.05 + drain, sigma2=0.1, n0=50, years=15, runs=40_000, seed=2)
    assert found.risk_without[1] == pytest.approx(alone.risk(20)[-1], abs=0.02)
    assert found.ranking == ("source", "sink")


@pytest.mark.parametrize("seed", [None, 1, np.random.default_rng(1)])
def test_every_case_meets_the_same_years(seed):
    sites = pk.LinkedSites([0, 0, 0], 0.1, correlation=0.3)
    found = pk.rank_sites(sites, [50, 0, 0], threshold=20, years=15, runs=500, seed=seed)
    assert found.cost[1:].tolist() == [0, 0]
    assert found.risk_without[0] == 1
    assert "cannot separate site 2 from site 3" in repr(found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dispersal": [[0.9, 0.1], [0.1, 0.9]]}, "Put 0 on the diagonal"),
        ({"dispersal": [[0, 0.1], [1.2, 0]]}, "from site 1 to site 2 is 1.2"),
        ({"dispersal": MOVES}, "2 rows and 2 columns"),
        ({"mu": [0, 0, 0], "dispersal": MOVES * 4}, "leaving site 1 add up to 1.2"),
        ({"ceiling": [10, 0]}, "ceiling at site 2 is 0"),
        ({"travel_survival": 80}, "travel_survival is 80"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(pk.InputError, match=message):
        pk.LinkedSites(**{"mu": [0, 0], "sigma2": 0.1, "correlation": 0} | change)


def test_demographic_chance_is_refused_with_the_reason():
    sites = pk.LinkedSites([0, 0], 0.1, correlation=0)
    with pytest.raises(pk.InputError, match="only net growth"):
        pk.quasi_extinction(sites, [5, 5], threshold=2, years=3, runs=4, demographic=True)


def test_a_low_threshold_gets_advice_that_can_be_followed():
    sites = pk.LinkedSites([0, 0], 0.02, correlation=0)
    shown = repr(pk.quasi_extinction(sites, [30, 30], threshold=5, years=2, runs=2, seed=1))
    assert "set a threshold of 20" in shown and "demographic=True" not in shown
