import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.optimize import curve_fit
from statsmodels.tools.eval_measures import aicc

import popkit as pk


def theta_logistic(n, r, capacity, theta):
    return r * (1 - (n / capacity) ** theta)


def grown(growth, *, sd=0.1, years=300):
    rng, counts = np.random.default_rng(1), [20.0]
    for _ in range(years):
        counts.append(counts[-1] * np.exp(growth(counts[-1]) + rng.normal(0, sd)))
    return np.arange(years + 1), np.array(counts)


@pytest.mark.filterwarnings("ignore::popkit.PopkitWarning")
@pytest.mark.parametrize(
    ("name", "scale"), [("density-independent", None), ("Ricker", np.asarray), ("Gompertz", np.log)]
)
def test_linear_models_match_statsmodels(series, name, scale):
    years, counts = series
    yearly = np.diff(years) == 1
    growth, sizes = np.diff(np.log(counts))[yearly], counts[:-1][yearly]
    fit = sm.OLS(growth, sm.add_constant(scale(sizes)) if scale else np.ones(len(sizes))).fit()
    model = pk.fit_density_models(years, counts).models[name]
    assert model.growth(sizes) == pytest.approx(fit.fittedvalues)
    assert model.sigma2 == pytest.approx(fit.scale)
    assert model.aicc == pytest.approx(aicc(fit.llf, fit.nobs, len(fit.params) + 1))
    if scale and fit.params[1] < 0:
        assert scale(model.capacity) == pytest.approx(-fit.params[0] / fit.params[1])
    else:
        assert model.capacity is None


@pytest.mark.parametrize("theta", [0.5, 3])
def test_theta_logistic_matches_scipy(theta):
    years, counts = grown(lambda n: theta_logistic(n, 0.4, 100, theta))
    growth = np.diff(np.log(counts))
    best, _ = curve_fit(theta_logistic, counts[:-1], growth, p0=[0.4, 100, theta])
    errors = growth - theta_logistic(counts[:-1], *best)
    likelihood = stats.norm.logpdf(errors, scale=np.sqrt(np.mean(errors**2))).sum()
    model = pk.fit_density_models(years, counts).models["theta-logistic"]
    assert (model.capacity, model.theta) == pytest.approx(best[1:], rel=1e-3)
    assert model.aicc == pytest.approx(aicc(likelihood, 300, 4))
    assert model.sigma2 == pytest.approx(errors @ errors / 297)


def test_weights_follow_aicc_and_pick_a_strongly_bent_curve():
    result = pk.fit_density_models(*grown(lambda n: theta_logistic(n, 0.4, 100, 3)))
    support = np.exp([(result.best.aicc - model.aicc) / 2 for model in result.models.values()])
    assert list(result.weights.values()) == pytest.approx(support / support.sum())
    assert result.best.name == "theta-logistic"


def test_risks_match_a_slow_simulation_and_the_first_year_is_normal():
    table = pk.load_table("woodpecker_florida")
    result = pk.fit_density_models(table["year"], table["count"])
    risks = result.risk(threshold=21, years=10, runs=20_000, seed=1).probability
    rng = np.random.default_rng(5)
    for name, model in result.models.items():
        first = stats.norm.cdf(np.log(21 / 26), model.growth([26])[0], np.sqrt(model.sigma2))
        sizes, lost = np.full(20_000, 26.0), np.zeros(20_000, bool)
        for _ in range(10):
            sizes *= np.exp(rng.normal(model.growth(sizes), np.sqrt(model.sigma2)))
            lost |= sizes <= 21
        assert risks[name][[0, -1]] == pytest.approx([first, lost.mean()], abs=0.015)


def test_starting_at_the_threshold_is_certain_loss(walks):
    result = pk.fit_density_models(range(12), walks(np.arange(12), 1)[0])
    risks = result.risk(threshold=50, n0=50, years=3, runs=10, seed=1).probability
    assert all((risk == 1).all() for risk in risks.values())


def test_runaway_growth_is_named_and_does_not_overflow():
    result = pk.fit_density_models(*grown(lambda n: 0.002 * n, sd=0.02, years=22))
    risk = result.risk(threshold=1, years=300, runs=50, seed=1)
    assert result.models["Ricker"].capacity is None
    assert "growth rises with numbers" in repr(risk)
    assert all(np.isfinite(curve).all() for curve in risk.probability.values())


def test_a_decline_at_every_size_has_no_capacity():
    result = pk.fit_density_models(*grown(lambda n: -0.1 - 0.01 * n, sd=0.005, years=15))
    assert result.models["Ricker"].capacity is None


def test_a_skipped_year_is_named_everywhere():
    table = pk.load_table("cactus")
    with pytest.warns(pk.PopkitWarning, match="1988 to 1990"):
        result = pk.fit_density_models(table["year"], table["count"])
    assert result.left_out == ("1988 to 1990",)
    assert "1988 to 1990" in repr(result)
    assert "1988 to 1990" in repr(result.risk(threshold=10, years=5))


def test_counts_every_second_year_are_refused(walks):
    years = np.arange(0, 40, 2)
    with pytest.raises(pk.InputError, match="one year apart, and there are 0"):
        pk.fit_density_models(years, walks(years, 1)[0])


def test_an_exact_fit_is_refused():
    with pytest.raises(pk.UndefinedError, match="exactly"):
        pk.fit_density_models(range(8), [5, 9] * 4)
