"""The rival fits to ageing tests, against scipy and against truths that are fitted exactly."""

import numpy as np
import pytest
from scipy import stats

from normcheck.calc.ageing import AgeingModel
from normcheck.calc.ageing_fit import fit_ageing
from normcheck.calc.ageing_regression import Specimens, regress

ONE_STEP = np.ones(1)


def test_a_weibull_fit_with_survivors_is_that_of_scipy():
    hours = 9000 * np.random.default_rng(1).weibull(2.5, 40)
    failed, hours = hours < 10_000, np.minimum(hours, 10_000)
    tests = Specimens(np.full(40, 120.0), np.zeros(40), hours, failed, np.ones(40))
    fit = regress(AgeingModel("arrhenius"), ("log_scale",), tests, weibull=True)
    law = stats.weibull_min(*stats.weibull_min.fit(stats.CensoredData(hours[failed], right=hours[~failed]), floc=0))
    log_years, _ = fit.log_life(ONE_STEP, np.array([[120.0]]), np.zeros((1, 1)), 90)
    assert np.exp(log_years[0]) * 8760 == pytest.approx(law.isf(0.9), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(law.logpdf(hours[failed]).sum() + law.logsf(hours[~failed]).sum())


@pytest.mark.parametrize(
    ("form", "truth", "judged"),
    [
        (AgeingModel("kuchinsky", e0_kv_mm=5), lambda field: np.exp(9 - 0.45 * field), 11.0),
        (AgeingModel("zhurkov-field"), lambda field: (20 / field) ** 8, 24.0),
    ],
)
def test_the_other_law_of_the_field_recovers_its_own_truth(form, truth, judged):
    fields, scatter = np.repeat([20.0, 28.0], 4), np.tile([-0.3, -0.1, 0.1, 0.3], 2)
    fit = fit_ageing(form, 70, 8760 * truth(fields) * np.exp(scatter), True, fields)
    (rival,) = (each for each in fit.rivals if not each.weibull)
    log_years, _ = rival.log_life(ONE_STEP, np.array([[70.0]]), np.array([[judged]]), 50)
    assert np.exp(log_years[0]) == pytest.approx(truth(judged), rel=1e-3)
    assert fit.model.life(70, judged) > 1.1 * truth(judged)
