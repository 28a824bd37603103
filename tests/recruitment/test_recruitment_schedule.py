import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popkit as pk

chances = st.lists(st.sampled_from([0, 1]) | st.floats(0.01, 0.9), min_size=1, max_size=7)


@given(chances, st.integers(1, 9), st.sampled_from(["alpha", "pi", "gamma"]))
def test_conversions_round_trip_up_to_the_first_certain_recruitment(a, first_age, measure):
    schedule = pk.recruitment_schedule(first_age=first_age, a=a)
    anchor = {"final_pi": schedule.pi[-1]} if measure == "gamma" else {}
    back = pk.recruitment_schedule(
        first_age=first_age, **{measure: getattr(schedule, measure)}, **anchor
    )
    known = a.index(1) + 1 if 1 in a else len(a)
    assert back.a[:known] == pytest.approx(a[:known], abs=1e-8)
    assert (back.a[known:] == 1).all()
    assert back.pi == pytest.approx(schedule.pi)
    assert back.ages[0] == first_age


def test_seniority_satisfies_equation_1():
    a = [0.35, 0.7, 0.9, 0.2]
    gamma = pk.recruitment_schedule(first_age=2, a=a).gamma
    for i in range(1, len(a)):
        recruited = sum(a[j] * np.prod(1 - np.array(a[:j])) for j in range(i))
        waiting = np.prod(1 - np.array(a[:i]))
        assert (1 - gamma[i]) * recruited / (gamma[i] * waiting) == pytest.approx(a[i])


def test_an_age_of_full_breeding_anchors_seniority():
    schedule = pk.recruitment_schedule(first_age=3, gamma=[0, 0.5, 0.8, 1], full_breeding_age=5)
    assert schedule.pi == pytest.approx([0.4, 0.8, 1, 1])
    assert schedule.a == pytest.approx([0.4, 2 / 3, 1, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"a": [0.5], "pi": [0.5]}, "exactly one"),
        ({"a": []}, "flat list"),
        ({"a": [0.5, 1.2]}, "a at age 3 is 1.2"),
        ({"a": [0.5, np.nan]}, "a at age 3 is missing"),
        ({"a": [0.5], "final_pi": 1}, "gamma only"),
        ({"pi": [0.5, 0.4]}, "falls from 0.5 at age 2 to 0.4 at age 3"),
        ({"alpha": [0.5, 0.7]}, "1.2 by age 3"),
        ({"gamma": [0, 0.5]}, "either final_pi"),
        ({"gamma": [0, 0.5], "final_pi": 1, "full_breeding_age": 3}, "not both"),
        ({"gamma": [0, 0.5], "final_pi": 0}, "final_pi is 0"),
        ({"gamma": [0.2, 0.5], "final_pi": 1}, "gamma at age 2 is 0.2"),
        ({"gamma": [0, 0.5, 0], "final_pi": 1}, "gamma at age 3 is 0.5"),
        ({"gamma": [0, 0.5, 0.9], "full_breeding_age": 3}, "gamma at age 4 is 0.9"),
        ({"gamma": [0, 0.5], "full_breeding_age": 9}, "full_breeding_age is 9"),
    ],
)
def test_bad_schedules_are_named(arguments, message):
    with pytest.raises(pk.InputError, match=message):
        pk.recruitment_schedule(first_age=2, **arguments)
