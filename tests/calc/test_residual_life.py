import numpy as np
import pytest
from books import LINE, numbered
from scipy import integrate, stats
from simulation import scipy_law

from normcheck.calc.laws import LAWS
from normcheck.calc.residual_life import residual_life


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("cv", [0.1, 0.5, 1.8])
def test_each_law_is_scipys(name, cv):
    ours, theirs = LAWS[name](40, cv), scipy_law(name, 40, cv)
    ages = theirs.ppf([0.3, 0.5, 0.9, 0.99999])
    assert ours.log_survival(ages) == pytest.approx(theirs.logsf(ages), rel=1e-8)
    assert ours.log_density(ages) == pytest.approx(theirs.logpdf(ages), rel=1e-8)


@pytest.mark.parametrize("used_name", LAWS)
@pytest.mark.parametrize("life_name", LAWS)
def test_every_pair_of_laws_agrees_with_quadrature(life_name, used_name):
    life, used = scipy_law(life_name, 40, 0.35), scipy_law(used_name, 28, 0.45)
    found = residual_life(LAWS[life_name](40, 0.35), LAWS[used_name](28, 0.45), 90, 6)
    x, t = np.linspace(0, 900, 90_001), np.linspace(0, 1500, 150_001)
    density = np.nan_to_num(used.pdf(x))
    reached, at_gamma, at_required = (
        integrate.simpson(life.sf(x + later) * density, x=x) for later in (0, float(found.gamma_life), 6)
    )
    # Swapping the order of the double integral gives the mean as a single one.
    mean = integrate.simpson(life.sf(t) * (used.cdf(t) - used.cdf(0)), x=t) / reached
    assert (0.9, found.survival, found.mean) == pytest.approx(
        (at_gamma / reached, at_required / reached, mean), rel=1e-6
    )


@pytest.mark.parametrize("name", LAWS)
def test_hard_inputs_converge(name):
    random = np.random.default_rng(0)
    cv, used_cv, age = np.exp(random.uniform(np.log([0.02, 0.01, 0.5]), np.log([2, 2, 200]), (40, 3))).T
    for used in LAWS.values():
        found = residual_life(LAWS[name](40, cv), used(age, used_cv), 90, 5)
        assert np.isfinite([found.gamma_life, found.mean, found.survival]).all()
        assert ((found.survival >= 0.9) == (found.gamma_life >= 5)).all()


def test_far_past_the_mean_a_weibull_life_has_its_closed_form():
    law = LAWS["weibull"](40, 0.1)
    shape, scale = (float(value) for value in law.native().values())
    expected = 200 * np.expm1(np.log1p(-np.log(0.9) / (200 / scale) ** shape) / shape)
    assert residual_life(law, 200.0).gamma_life == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_resource_used_follows_from_the_age(check):
    dated = LINE | {"used_mean_years": None, "commissioned": "21.12.2006", "usage_share": 0.5}
    by_date, by_years = check(residual_life=[dated, LINE | {"id": "L-2", "used_mean_years": 10}])
    assert by_date.value == pytest.approx(by_years.value)
    assert by_date.details["inspect_by_year"] == int(2026.97 + by_date.value / 0.5)


def test_impossible_laws_are_refused(refused):
    changes = [{"life_cv": None}, {"life_law": "dm", "life_cv": 2.3}, {"life_law": "best"}, {"used_cv": 0.2}]
    codes = [code for _, code in refused(residual_life=numbered(LINE, [*changes, {"gamma_percent": 0.9}]))]
    assert codes == ["needed-with", "dm-cv", "best-needs-records", "needed-with", "out-of-range-percent"]


def test_the_weibull_shape_gives_back_its_cv():
    cv = np.geomspace(1e-3, 1e3, 50)
    assert stats.weibull_min.std(LAWS["weibull"](1, cv).shape) == pytest.approx(
        cv * stats.weibull_min.mean(LAWS["weibull"](1, cv).shape), rel=1e-8
    )
