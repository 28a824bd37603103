from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

import popkit as pk


def exact_chain(extinction, colonisation):
    """Every pattern of occupancy, and the chance of each from each, by enumeration."""
    patterns = list(product([0, 1], repeat=len(extinction)))
    chain = np.ones((len(patterns), len(patterns)))
    for (column, now), (row, later) in product(enumerate(patterns), repeat=2):
        for patch, dies in enumerate(extinction):
            missed = np.prod([1 - colonisation[patch][j] for j, there in enumerate(now) if there])
            occupied = 1 - dies if now[patch] else 1 - missed
            chain[row, column] *= occupied if later[patch] else 1 - occupied
    return patterns, chain


chance = st.floats(0, 1)


@settings(max_examples=12)
@given(st.tuples(chance, chance, chance), st.lists(chance, min_size=9, max_size=9))
def test_a_small_network_matches_its_exact_markov_chain(extinction, links):
    colonisation = np.reshape(links, (3, 3)) * (1 - np.eye(3))
    found = pk.simulate_occupancy(
        [1, 0, 1], extinction=extinction, colonisation=colonisation, years=6, runs=20_000, seed=1
    )
    patterns, chain = exact_chain(extinction, colonisation)
    for year in range(1, 7):
        exact = np.linalg.matrix_power(chain, year)[:, patterns.index((1, 0, 1))]
        assert found.probability[year - 1] == pytest.approx(exact[0], abs=0.015)
        assert found.occupied[:, :, year].mean(axis=0) == pytest.approx(exact @ patterns, abs=0.015)


def test_without_colonisation_the_patches_multiply():
    found = pk.simulate_occupancy([1] * 4, extinction=0.2, colonisation=0, years=15, seed=1)
    assert found.probability == pytest.approx((1 - 0.8**found.years) ** 4, abs=0.02)


def surveys(runs=1):
    start = [1, 0] * 10
    return pk.simulate_occupancy(
        start, extinction=0.2, colonisation=0.03, years=12, runs=runs, seed=1
    ).occupied


def test_the_fit_matches_a_complementary_log_log_regression():
    table = surveys()[0]
    before, after = table[:, :-1], table[:, 1:]
    sources = np.broadcast_to(before.sum(axis=0), before.shape)[~before]
    family = sm.families.Binomial(sm.families.links.CLogLog())
    model = sm.GLM(after[~before] * 1.0, np.ones(len(sources)), family, offset=np.log(sources))
    glm, fit = model.fit(), pk.fit_occupancy(table)
    assert fit.colonisation == pytest.approx(1 - np.exp(-np.exp(glm.params[0])), rel=1e-5)
    assert fit.extinction == pytest.approx(1 - after[before].mean())
    for limit in fit.colonisation_interval:
        drop = glm.llf - model.loglike(np.log([-np.log1p(-limit)]))
        assert 2 * drop == pytest.approx(1.96**2, abs=1e-3)


@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_intervals_cover_the_truth(missing):
    tables = surveys(runs=200).astype(float)
    tables[np.random.default_rng(2).random(tables.shape) < missing] = np.nan
    fits = [pk.fit_occupancy(table) for table in tables]
    for name, truth in [("extinction", 0.2), ("colonisation", 0.03)]:
        low, high = np.transpose([getattr(fit, f"{name}_interval") for fit in fits])
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.95, abs=0.045)


def test_seeing_no_event_still_leaves_an_upper_limit():
    fit = pk.fit_occupancy([[1] * 11, [0] * 10 + [None]])
    assert (fit.extinction, fit.colonisation) == (0, 0)
    assert fit.extinction_interval == pytest.approx((0, 1 - np.exp(-1.9207 / 10)), abs=1e-4)
    assert "Surveys missing: 1" in repr(fit)


def test_seeing_nothing_but_events_still_leaves_a_lower_limit():
    fit = pk.fit_occupancy([[1, 0, 1], [0, 1, 0]])
    assert fit.colonisation_interval == pytest.approx((np.exp(-1.9207 / 2), 1), abs=1e-4)


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        ([1, 0, 1], pk.InputError, "must be a table"),
        ([[1, "yes"], [0, 1]], pk.InputError, "must be a table"),
        ([[1, 0], [0, 7]], pk.InputError, "7 for patch 2, year 2"),
        ([[1, 0, 0], [0, 0, 1]], pk.InputError, "colonised in year 3"),
        ([[1], [0]], pk.UndefinedError, "nothing to fit"),
        ([[1, 1], [1, 0]], pk.UndefinedError, "Survey empty patches too"),
    ],
)
def test_unusable_surveys(table, error, message):
    with pytest.raises(error, match=message):
        pk.fit_occupancy(table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"occupied": [1, None]}, "for every patch"),
        ({"extinction": [0.1, 2]}, "extinction at patch 2 is 2"),
        ({"runs": 10**9}, "memory"),
    ],
)
def test_bad_simulations(change, message):
    settings = {"occupied": [1, 0], "extinction": 0.1, "colonisation": 0.1, "years": 5}
    with pytest.raises(pk.InputError, match=message):
        pk.simulate_occupancy(**settings | change)


def test_a_blank_in_a_pandas_table_is_a_survey_not_made():
    surveys = [[1, 1, 0, 0, 1], [1, 0, 0, 1, 1], [0, 1, 1, 1, None]]
    table = pd.DataFrame(surveys).convert_dtypes()
    assert repr(pk.fit_occupancy(table)) == repr(pk.fit_occupancy(surveys))
