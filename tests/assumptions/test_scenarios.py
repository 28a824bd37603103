import numpy as np
import pytest

import popkit as pk

PLAIN = {"mu": 0.1, "sigma2": 0.02, "n0": 50, "years": 20}
ANNUAL = {
    "germination": 0.2,
    "germination_sd": 0.05,
    "seed_survival": 0.8,
    "seeds_per_plant": 2,
    "sigma2": 0.3,
    "n0": 1000,
    "years": 10,
}


def test_with_nothing_broken_it_is_simulate_counts():
    ours, plain = (
        run(**PLAIN, runs=200, seed=3) for run in (pk.simulate_scenario, pk.simulate_counts)
    )
    assert ours.sizes == pytest.approx(plain.sizes)
    assert ours.risk(45) == pytest.approx(plain.risk(45))


def test_feedback_matches_a_loop_over_the_same_years():
    luck = np.diff(np.log(pk.simulate_counts(**PLAIN, seed=3).sizes[0])) - 0.1
    sizes = [50]
    for shock in luck:
        n = sizes[-1]
        sizes.append(n * np.exp(0.1 * (1 - n / 200) + shock) * n / (n + 2))
    found = pk.simulate_scenario(**PLAIN, capacity=200, allee=2, seed=3)
    assert found.sizes[0] == pytest.approx(sizes)


def test_the_allee_tipping_point_is_where_lambda_is_one():
    tipping = 10 / np.expm1(0.1)
    below, above = (
        pk.simulate_scenario(mu=0.1, sigma2=0, allee=10, n0=tipping * share, years=2000, seed=1)
        for share in (0.99, 1.01)
    )
    assert (below.risk(1)[-1], above.risk(tipping)[-1]) == (1, 0)
    assert (below.sizes > 0).all()


def test_catastrophes_alone_give_a_geometric_waiting_time():
    run = pk.simulate_scenario(
        mu=0, sigma2=0, n0=100, years=20, event_chance=0.05, event_factor=0.3, runs=20_000, seed=1
    )
    assert run.risk(31) == pytest.approx(1 - 0.95 ** np.arange(1, 21), abs=0.012)


def test_bonanzas_add_to_the_mean_and_variance():
    run = pk.simulate_scenario(**PLAIN, event_chance=0.1, event_factor=3, runs=10_000, seed=1)
    growth, jump = np.diff(np.log(run.sizes)), np.log(3)
    expected = 0.1 + 0.1 * jump, 0.02 + 0.09 * jump**2
    assert (growth.mean(), growth.var()) == pytest.approx(expected, rel=0.02)


def test_a_constant_seed_bank_grows_as_its_matrix_does():
    run = pk.simulate_seed_bank(**ANNUAL | {"germination_sd": 0, "sigma2": 0})
    # Dormant seeds and plants, each just after germination.
    rate = np.linalg.eigvals(np.outer([0.8, 0.2], [0.8, 2])).real.max()
    assert run.sizes[0] == pytest.approx(1000 * rate ** np.arange(11))
    assert run.counts == pytest.approx(0.2 * run.sizes)


def test_a_varying_seed_bank_has_the_moments_asked_for():
    run = pk.simulate_seed_bank(**ANNUAL, runs=10_000, seed=1)
    shares = run.counts / run.sizes
    made = (run.sizes[:, 1:] - 0.8 * (run.sizes - run.counts)[:, :-1]) / run.counts[:, :-1]
    assert (shares.mean(), shares.std()) == pytest.approx((0.2, 0.05), rel=0.02)
    assert (np.median(made), np.log(made).var()) == pytest.approx((2, 0.3), rel=0.02)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mu": -0.1, "capacity": 100}, "must be above 0"),
        ({"event_chance": 0.1}, "event_factor is 1"),
        ({"event_factor": 0.3}, "event_chance is 0"),
        ({"event_chance": 0.1, "event_factor": 0}, "event_factor"),
        ({"allee": -1}, "allee"),
        ({"n0": 0}, "n0 is 0"),
    ],
)
def test_bad_scenarios_are_refused(change, words):
    with pytest.raises(pk.InputError, match=words):
        pk.simulate_scenario(**PLAIN | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"germination_sd": 0.5}, "must be below 0.4"),
        ({"germination": 0, "germination_sd": 0, "seed_survival": 0}, "emptied"),
    ],
)
def test_bad_seed_banks_are_refused(change, words):
    with pytest.raises(pk.InputError, match=words):
        pk.simulate_seed_bank(**ANNUAL | change)
