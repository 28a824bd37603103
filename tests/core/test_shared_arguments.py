"""Arguments that mean the same, and are checked alike, in every model."""

import numpy as np
import pandas as pd
import pytest

import popkit as pk

STAGES = ["young", "adult"]
MODEL = pk.MatrixModel([[0, 2], [0.3, 0.5]], stages=STAGES, fertility=[0, 2])
FALL = {"mu": -0.02, "sigma2": 0.05, "n0": 100}
RUNS = {"threshold": 20, "years": 2, "runs": 5, "seed": 1}


def labelled_table(values, order):
    return pd.DataFrame(values, STAGES, STAGES).loc[order, order]


@pytest.mark.parametrize(
    "call",
    [
        lambda column: MODEL.project(column, 1),
        MODEL.inertia,
        lambda column: pk.MatrixModel([[50, 90], [0.3, 0.5]], stages=STAGES, fertility=column),
        lambda column: pk.matrix_from_fates([[2, 0], [3, 7]], column, [0, 2], stages=STAGES),
        lambda column: pk.quasi_extinction(pk.RandomMatrices([MODEL]), column, **RUNS),
        lambda column: pk.quasi_extinction(
            pk.RandomMatrices([MODEL]), [9, 9], weights=column, **RUNS
        ),
        lambda column: pk.LinkedSites(0, 0.1, correlation=0, ceiling=column, names=STAGES),
        lambda column: pk.MatrixModel(labelled_table(MODEL.matrix, column.index), stages=STAGES),
        lambda column: pk.LinkedSites(
            0, 0.1, correlation=labelled_table(np.eye(2), column.index), names=STAGES
        ),
        lambda column: pk.LinkedSites(
            0,
            0.1,
            correlation=0,
            dispersal=labelled_table([[0, 0.1], [0.4, 0]], column.index),
            names=STAGES,
        ),
    ],
)
def test_labels_in_another_order_are_not_read_by_position(call):
    column = pd.Series([50, 90], STAGES)
    call(column)
    with pytest.raises(pk.InputError, match="adult and young, but the model's order is young and"):
        call(column[::-1])


def test_a_lone_number_serves_for_one_stage_only():
    assert pk.MatrixModel([[2]]).project(100, 2).tolist() == [[100], [200], [400]]
    with pytest.raises(pk.InputError, match="each of the 2 stages. To share out a total"):
        MODEL.project(100, 2)


def test_any_whole_number_is_a_seed():
    def counts(seed):
        return pk.simulate_counts(**FALL, years=3, seed=seed).counts.tolist()

    for seed in (7.0, np.uint8(7), np.array(7), np.random.default_rng(7)):
        assert counts(seed) == counts(7) != counts(8)
    for slip in (7.5, -1, "7", np.random.RandomState(7)):
        with pytest.raises(pk.InputError, match="seed is"):
            counts(slip)


def test_the_word_no_is_not_taken_for_true():
    with pytest.raises(pk.InputError, match="conditional is 'no', but must be True or False"):
        pk.extinction_probability(50, **FALL, threshold=10, conditional="no")


def test_count_models_refuse_work_that_would_take_hours():
    with pytest.raises(pk.InputError, match="roughly an hour"):
        pk.simulate_counts(**FALL, years=10**6, steps_per_year=10**6)
    fit = pk.fit_counts(range(4), [50, 60, 45, 52])
    with pytest.raises(pk.InputError, match="roughly an hour"):
        pk.risk_curve(fit, threshold=10, years=100_000, resamples=400_000)


def test_a_second_result_is_not_taken_for_axes():
    risk = pk.quasi_extinction(pk.RandomMatrices([MODEL]), [50, 90], **RUNS)
    for plot, result in [(pk.plot_risk_by_year, risk), (pk.plot_life_cycle, MODEL)]:
        with pytest.raises(pk.InputError, match="ax must be one set of axes"):
            plot(result, result)
