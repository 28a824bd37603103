import numpy as np
import pytest

import popkit as pk


@pytest.fixture(params=["grizzly", "cactus", "woodpecker_florida", "woodpecker_carolina"])
def series(request):
    table = pk.load_table(request.param)
    return table["year"].to_numpy(float), table["count"].to_numpy(float)


@pytest.fixture
def walks():
    """Makes series under the simple model, without using popkit's own simulator."""

    def make(years, runs, *, mu=0.0, error=0.0, seed=0):
        rng, gaps = np.random.default_rng(seed), np.diff(years, prepend=years[0])
        logs = rng.normal(mu * gaps, np.sqrt(0.02 * gaps), (runs, len(years))).cumsum(axis=1)
        return 100 * np.exp(logs + rng.normal(0, np.sqrt(error), logs.shape))

    return make
