import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import popkit as pk

FIRST = {
    "survival": [0.5, 0.8],
    "fecundity": [0.6, 0.7, 0.8],
    "recruitment": [0.35, 0.7, 0.9],
    "first_age": 2,
}
SECOND = {"survival": [0.5, 0.8], "fecundity": [0.7, 0.9], "recruitment": [0.5, 1], "first_age": 1}


def schedules(low, high):
    return st.lists(st.floats(low, high), min_size=1, max_size=4)


life_histories = st.fixed_dictionaries(
    {
        "survival": schedules(0.3, 0.95),
        "fecundity": schedules(0.3, 3),
        "recruitment": schedules(0.2, 1),
        "first_age": st.integers(1, 4),
    }
)


def follow_cohort(survival, fecundity, recruitment, first_age, **states):
    """Births and first-time breeders at ages 1 to 3000, with no matrix and no last class."""

    def at(values, index):
        return values[min(index, len(values) - 1)] if index >= 0 else 0

    skips, resumes = states.get("skipping", 0), states.get("resuming", 1)
    waiting, breeding, resting = 1.0, 0.0, 0.0
    births, recruits = [], []
    for age in range(3000):
        alive = waiting_alive = at(survival, age)
        if "prebreeder_survival" in states and age >= first_age:
            waiting_alive = at(states["prebreeder_survival"], age - first_age)
        new = waiting * waiting_alive * at(recruitment, age + 1 - first_age)
        waiting, breeding, resting = (
            waiting * waiting_alive - new,
            new + alive * (breeding * (1 - skips) + resting * resumes),
            alive * (breeding * skips + resting * (1 - resumes)),
        )
        births.append(breeding * at(fecundity, age + 1 - first_age))
        recruits.append(new)
    return np.array(births), np.array(recruits)


def aged(rates, **options):
    return pk.age_based_model(**rates, warn=False, **options)


def to_recruitment(build, rates, **options):
    def model(a):
        return build(**rates | {"recruitment": a}, **options)

    return pk.parameter_sensitivity(model, {"a": rates["recruitment"]})["a"]


def test_every_published_claim_reproduces():
    ledger = pk.verify("recruitment")
    assert len(ledger.rows) >= 27
    assert {row.verdict for row in ledger.rows} == {"reproduced"}


def test_the_state_based_matrix_is_equation_6():
    (so, sa), (b2, b3, b4), (a2, a3, a4), _ = FIRST.values()
    model = pk.state_based_model(**FIRST)
    expected = [
        [0, sa * a2 * b2, sa * b3, sa * b4, sa * a3 * b3, sa * a4 * b4],
        [so, 0, 0, 0, 0, 0],
        [0, sa * a2, 0, 0, 0, 0],
        [0, 0, sa, sa, sa * a3, sa * a4],
        [0, sa * (1 - a2), 0, 0, 0, 0],
        [0, 0, 0, 0, sa * (1 - a3), sa * (1 - a4)],
    ]
    assert model.matrix == pytest.approx(np.array(expected))
    assert model.stages[1:4] == ("age 1", "age 2, breeder", "age 3+, breeder")


extras = st.fixed_dictionaries({}, optional={"prebreeder_survival": schedules(0.3, 0.9)})
breaks = st.just({}) | st.fixed_dictionaries(
    {"skipping": st.floats(0, 1), "resuming": st.floats(0.2, 1)}
)


@settings(max_examples=25)
@given(life_histories, extras, breaks)
def test_the_state_based_model_matches_a_cohort_followed_by_hand(rates, extra, skips):
    model = pk.state_based_model(**rates, **extra, **skips)
    births, recruits = follow_cohort(**rates, **extra, **skips)
    ages = np.arange(1, len(births) + 1)
    assert model.net_reproductive_rate == pytest.approx(births.sum())
    if births.sum() > 1.001:
        rate = brentq(lambda r: births @ np.exp(-r * ages) - 1, 0, 3)
        assert model.growth_rate == pytest.approx(np.exp(rate))
    mean = np.average(ages, weights=recruits)
    variance = np.average((ages - mean) ** 2, weights=recruits)
    found = model.first_breeding
    assert (found.mean, found.chance) == pytest.approx((mean, recruits.sum()))
    assert found.variance == pytest.approx(variance, abs=1e-9)


def test_skipping_at_random_is_the_same_as_fewer_offspring_after_the_first_attempt():
    rates = {"survival": 0.8, "recruitment": 1, "first_age": 2}
    skipping = pk.state_based_model(**rates, fecundity=1, skipping=0.25)
    thinned = pk.state_based_model(**rates, fecundity=[1, 0.75])
    assert skipping.growth_rate == pytest.approx(thinned.growth_rate)


@settings(max_examples=25)
@given(life_histories)
def test_truncation_never_raises_growth_and_fades_as_classes_are_added(rates):
    exact, fewest = pk.state_based_model(**rates).growth_rate, len(aged(rates).stages)
    found = [aged(rates, classes=fewest + extra).growth_rate for extra in (0, 1, 4, 90)]
    assert (np.diff([*found, exact]) > -1e-12).all()
    assert found[-1] == pytest.approx(exact, abs=1e-8)


@settings(max_examples=40)
@given(life_histories, st.integers(0, 3))
def test_the_weighted_last_class_gives_the_state_based_growth_rate(rates, extra):
    first = rates["first_age"]
    covering = max(2, len(rates["survival"]), first + len(rates["fecundity"]) - 1)
    model = aged(rates, classes=covering + extra, form="weighted")
    assert model.growth_rate == pytest.approx(pk.state_based_model(**rates).growth_rate, rel=1e-10)


@settings(max_examples=10)
@given(life_histories)
def test_with_full_breeding_the_separate_form_has_the_state_based_sensitivities(rates):
    rates = rates | {"recruitment": [0.8 * a for a in rates["recruitment"][1:]] + [1]}
    found = to_recruitment(pk.age_based_model, rates, form="separate", warn=False)
    assert found == pytest.approx(to_recruitment(pk.state_based_model, rates), abs=1e-8)


def test_the_separate_form_chooses_the_papers_five_classes():
    assert len(aged(SECOND | {"recruitment": [0.5, 0.9]}, form="separate").stages) == 5


def test_too_few_classes_for_senescence_raise_growth_and_say_so():
    with pytest.warns(pk.PopkitWarning, match="too high"):
        pk.age_based_model(**SECOND | {"survival": [0.5, 0.8, 0.8, 0.2]}, classes=3)


def test_the_warning_gives_the_published_biases():
    with pytest.warns(pk.PopkitWarning, match="1.0369 against 1.0388 .* too low by 0.0019"):
        pk.age_based_model(**FIRST)
    with pytest.warns(pk.PopkitWarning, match=r"model\. The .* age 2\+ is 0.1330 against 0.0416"):
        pk.age_based_model(**SECOND)


@pytest.mark.parametrize("form", ["truncated", "weighted"])
def test_the_sensitivity_in_the_warning_is_that_of_the_model(form):
    rates = FIRST | {"survival": [0.5, 0.8, 0.8, 0.3], "recruitment": [0.3]}
    [slope] = to_recruitment(pk.age_based_model, rates, form=form, classes=3, warn=False)
    with pytest.warns(pk.PopkitWarning, match=f"is {slope:.4f} against"):
        pk.age_based_model(**rates, form=form, classes=3)


@pytest.mark.parametrize("options", [{"form": "weighted"}, {"form": "separate"}, {"classes": 9}])
def test_a_repaired_model_is_silent(options):
    with warnings.catch_warnings(action="error"):
        model = pk.age_based_model(**FIRST, **options)
    assert model.growth_rate == pytest.approx(1.0388, abs=5e-5)


@pytest.mark.parametrize("form", ["truncated", "weighted"])
@pytest.mark.parametrize("change", [{"fecundity": 0}, {"recruitment": 0}])
def test_without_births_growth_is_adult_survival(form, change):
    assert pk.age_based_model(**FIRST | change, form=form).growth_rate == pytest.approx(0.8)


def test_growth_set_by_birds_that_never_breed_is_flagged():
    with pytest.warns(pk.PopkitWarning, match="never breed"):
        model = pk.state_based_model(**FIRST | {"recruitment": [0.1, 0]}, prebreeder_survival=1)
    assert (model.first_breeding.mean, model.first_breeding.variance) == (pytest.approx(2), 0)


@settings(max_examples=30)
@given(life_histories)
def test_breeders_by_age_are_the_breeding_proportions(rates):
    model = pk.state_based_model(**rates)
    schedule = pk.recruitment_schedule(first_age=rates["first_age"], a=rates["recruitment"])
    table = pk.states_by_age(model, schedule.ages[-1])
    breeders = table.shares @ [name.endswith(" breeder") for name in table.stages]
    assert breeders[schedule.ages] == pytest.approx(schedule.pi)


def test_several_kinds_of_newborn_are_mixed_as_in_the_stable_population():
    model = pk.load_matrix("hudsonia_1985")
    born = model.fertility @ model.stable_distribution
    older = np.linalg.matrix_power(model.matrix - model.fertility, 3) @ born
    assert pk.states_by_age(model, 3).shares[3] == pytest.approx(older / older.sum())


def test_ages_that_nobody_reaches_are_refused():
    with pytest.raises(pk.UndefinedError, match="Nobody lives to age 2"):
        pk.states_by_age(pk.leslie([0.5], [0, 3]), 4)


@pytest.mark.parametrize(
    ("build", "change", "message"),
    [
        (pk.state_based_model, {"survival": [0.5, 1.1]}, "survival at age 1 is 1.1"),
        (pk.state_based_model, {"survival": [0.5, 0, 0.8]}, "nobody lives to the first_age"),
        (pk.state_based_model, {"fecundity": [1, -1]}, "fecundity at age 3 is -1"),
        (pk.state_based_model, {"first_age": None}, "Give first_age"),
        (pk.state_based_model, {"skipping": 2}, "skipping is 2"),
        (pk.state_based_model, {"resuming": 0.5}, "Give skipping too"),
        (pk.state_based_model, {"prebreeder_survival": 7}, "prebreeder_survival at age 2 is 7"),
        (
            pk.state_based_model,
            {"recruitment": pk.recruitment_schedule(first_age=3, a=0.5)},
            "first_age is 2, but the recruitment schedule starts at age 3",
        ),
        (pk.age_based_model, {"first_age": 4, "classes": 3}, "classes is 3"),
        (pk.age_based_model, {"form": "separate", "classes": 5}, "Leave classes out"),
        (pk.age_based_model, {"form": "separate", "recruitment": [0.5, 0]}, "no age of full"),
    ],
)
def test_bad_rates_are_named(build, change, message):
    with pytest.raises(pk.InputError, match=message):
        build(**FIRST | change)
