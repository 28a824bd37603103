from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import popkit as pk

YEARS = np.arange(1990, 2002)


def simulated_pair(rng, years, rho):
    gaps = np.diff(years)
    shared, own = rng.standard_normal((2, len(gaps)))
    scores = [shared, rho * shared + np.sqrt(1 - rho**2) * own]
    return {
        name: (years, 100 * np.exp(np.append(0, np.cumsum(mu * gaps + 0.2 * np.sqrt(gaps) * z))))
        for name, mu, z in zip("AB", [0.1, -0.05], scores, strict=True)
    }


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(-0.9, 0.9))
def test_yearly_counts_give_pearsons_correlation_and_fishers_interval(seed, rho):
    sites = simulated_pair(np.random.default_rng(seed), YEARS, rho)
    [pair] = pk.site_correlation(sites).pairs
    expected = stats.pearsonr(*(np.diff(np.log(counts)) for _, counts in sites.values()))
    assert pair.correlation == pytest.approx(expected.statistic)
    assert (pair.lower, pair.upper) == pytest.approx(tuple(expected.confidence_interval()))


def test_different_gaps_use_the_shared_years_weighted_by_their_spacing():
    full = simulated_pair(np.random.default_rng(1), YEARS, 0.5)
    sites = {
        "A": [np.delete(part, [2, 3]) for part in full["A"]],
        "B": SimpleNamespace(years=np.delete(YEARS, 7), counts=np.delete(full["B"][1], 7)),
    }
    gaps = np.diff(np.delete(YEARS, [2, 3, 7]))
    rates = [np.diff(np.log(np.delete(counts, [2, 3, 7]))) / gaps for _, counts in full.values()]
    expected = sm.stats.DescrStatsW(np.transpose(rates), weights=gaps).corrcoef
    found = pk.site_correlation(sites)
    assert found.matrix == pytest.approx(expected)
    assert found.pairs[0].intervals == 8


def test_the_interval_covers_the_truth_with_uneven_years():
    rng, years = np.random.default_rng(2), np.array([0, 1, 2, 5, 6, 8, 9, 10, 14, 15, 16])
    pairs = [pk.site_correlation(simulated_pair(rng, years, 0.6)).pairs[0] for _ in range(400)]
    assert np.mean([one.lower < 0.6 < one.upper for one in pairs]) == pytest.approx(0.95, abs=0.035)


def test_proportional_counts_are_fully_correlated():
    counts = np.array([10, 14, 9, 12, 20, 11])
    [pair] = pk.site_correlation({"A": (range(6), counts), "B": (range(6), 3 * counts)}).pairs
    assert (pair.lower, pair.correlation, pair.upper) == pytest.approx((1, 1, 1))


def test_a_pair_that_cannot_be_estimated_is_named_and_left_out():
    sites = simulated_pair(np.random.default_rng(1), YEARS, 0.5) | {"C": ([1990, 1991], [5, 6])}
    found = pk.site_correlation(sites)
    assert [(pair.first, pair.second) for pair in found.pairs] == [("A", "B")]
    assert "no correlation for A and C" in repr(found)
    with pytest.raises(pk.UndefinedError, match="they share 2"):
        _ = found.matrix


@pytest.mark.parametrize(
    ("other", "error", "message"),
    [
        ((YEARS, 1.1 ** np.arange(12)), pk.UndefinedError, "growth at B is the same"),
        ((YEARS, [5, 0] + [5] * 10), pk.InputError, "At B: The count is 0 in year 1991"),
        ([5] * 12, pk.InputError, "as a pair"),
    ],
)
def test_unusable_sites(other, error, message):
    with pytest.raises(error, match=message):
        pk.site_correlation(simulated_pair(np.random.default_rng(1), YEARS, 0) | {"B": other})
