import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import popkit as pk

pytestmark = pytest.mark.filterwarnings("error")
DESIGN = {"sigma2": 0.01, "n0": 100, "years": 60, "seed": 1}


def by_name(years, counts, **options):
    return {one.name: one for one in pk.check_counts(years, counts, seed=1, **options).checks}


@pytest.mark.parametrize(
    ("simulate", "fault", "name"),
    [
        (pk.simulate_counts, {"mu": 0, "observation_variance": 0.05}, "Observation error"),
        (pk.simulate_counts, {"mu": 0, "autocorrelation": 0.7}, "Autocorrelated years"),
        (pk.simulate_scenario, {"mu": 0.8, "capacity": 100}, "Density dependence"),
        (pk.simulate_scenario, {"mu": 0.2, "allee": 20}, "Allee effect"),
        (
            pk.simulate_scenario,
            {"mu": 0, "event_chance": 0.05, "event_factor": 0.1},
            "Unusual years",
        ),
    ],
)
def test_each_strong_fault_is_flagged(simulate, fault, name):
    run = simulate(**DESIGN, **fault)
    assert name in pk.check_counts(run.years, run.counts[0], seed=1).flagged


def test_sound_series_are_mostly_left_alone(walks):
    years = np.arange(20)
    flags = [pk.check_counts(years, row, seed=1).flagged for row in walks(years, 20)]
    assert sum(map(bool, flags)) <= 7  # two or three are expected by chance


@pytest.mark.parametrize(
    ("factor", "shift", "outcomes"),
    [(1, 0.3, ["flagged", "no sign"]), (5, 0, ["no sign", "flagged"])],
)
def test_a_change_is_put_down_to_the_right_parameter(walks, factor, shift, outcomes):
    growth = np.diff(np.log(walks(np.arange(16), 1)[0]))
    growth -= growth.mean()
    counts = np.exp(np.cumsum([5, *growth, *(factor * growth + shift)]))
    found = by_name(range(31), counts, action_year=15)
    assert [found[name].outcome for name in ("Change in μ", "Change in σ²")] == outcomes


@pytest.mark.parametrize(
    ("counts", "reason"),
    [([4, 5], "at least 6"), ([4, 9, 5, 7, 6], "at least 6"), ([7] * 12, "constant")],
)
def test_checks_that_cannot_run_say_why(counts, reason):
    result = pk.check_counts(range(len(counts)), counts, action_year=1)
    length, *others = result.checks
    assert length.outcome == ("flagged" if len(counts) < 10 else "no sign")
    assert all(one.outcome == "not run" and reason in one.meaning for one in others)
    assert "Not run: Observation error" in repr(result)


def test_uneven_years_stop_only_the_density_models(walks):
    years = np.cumsum([2000, *[1.3, 0.8, 2] * 4])
    found = by_name(years, walks(years, 1)[0])
    assert all(one.outcome != "not run" for one in found.values())
    assert "exactly one year apart" in found["Density dependence"].meaning


def test_a_skipped_year_is_named():
    table = pk.load_table("cactus")
    assert "1988 to 1990" in by_name(table["year"], table["count"])["Density dependence"].meaning


def test_bad_input_is_an_error_and_not_a_row():
    with pytest.raises(pk.InputError, match="year 2"):
        pk.check_counts(range(8), [4, 5, 0, 7, 6, 8, 9, 5])
    with pytest.raises(pk.InputError, match="action_year"):
        pk.check_counts(range(8), [4, 5, 3, 7, 6, 8, 9, 5], action_year="1990")


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 1, 1, 1, 2, 0.5, 30]), st.sampled_from([1, 2, 3, 4, 70, 1e9])
        ),
        min_size=2,
        max_size=16,
    )
)
def test_any_series_gets_an_answer_that_ignores_units_and_the_calendar(rows):
    gaps, counts = np.array(rows, dtype=float).T
    years = gaps.cumsum()
    result = pk.check_counts(years, counts, action_year=years[len(years) // 2], seed=1)
    moved = pk.check_counts(years + 1900, counts * 8, seed=1)
    assert "nan" not in repr(result).replace(".", " ").replace(",", " ").split()
    for one, other in zip(result.checks, moved.checks, strict=False):
        assert one.outcome == other.outcome
        assert one.p_value == pytest.approx(other.p_value, abs=1e-6)
    assert all(one.meaning and 0 <= (one.p_value or 0) <= 1 for one in result.checks)
