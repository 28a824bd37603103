import numpy as np
import pytest

import popkit as pk


@pytest.mark.parametrize(("shape", "quoted"), [(1.9, 0.005), (1, -0.035), (0.3, -0.105)])
def test_the_large_sample_errors_that_lesson_05_quotes_in_prose(shape, quoted):
    survival = pk.weibull_survival(shape)
    animal = pk.leslie(survival, [0, 0, 2, 2, 2])
    trial = pk.pooling_trial(animal, 0.08 * survival, replicates=10_000, steps=100, seed=2)
    assert np.median(trial.pooled) - np.median(trial.observed) == pytest.approx(quoted, abs=0.005)
