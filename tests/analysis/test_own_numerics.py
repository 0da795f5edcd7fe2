"""What caa computes itself to spare SciPy's import, against SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

from caa_cli.analysis.diagnostics.sample_sizes import francis_multiplier
from caa_cli.analysis.diagnostics.significance import mean_is_zero_p, normality_p
from caa_cli.engine.roots import rising_root


@pytest.mark.parametrize("size", [4, 5, 6, 11, 12, 51, 400])
def test_the_t_test_and_shapiro_wilk(size):
    values = np.random.default_rng(size).gamma(8, size=size) - 7.7
    assert mean_is_zero_p(values) == pytest.approx(stats.ttest_1samp(values, 0).pvalue)
    assert normality_p(values) == pytest.approx(stats.shapiro(values).pvalue, rel=1e-4)


def test_the_root_finder_solves_each_draw_and_says_where_it_cannot():
    targets = np.array([1e-6, 0.2, 0.9, 2.0])
    roots, found = rising_root(lambda f: -np.expm1(-f) / targets - 1, np.zeros(4), np.full(4, 5.0))
    expected = [
        optimize.brentq(lambda f, t=t: -np.expm1(-f) - t, 0, 5, xtol=1e-18) for t in targets[:3]
    ]
    assert roots == pytest.approx([*expected, 5], rel=1e-9)
    assert found.tolist() == [True, True, True, False]


def test_francis_multiplier_recovers_the_true_sample_size():
    rng = np.random.default_rng(1)
    fitted = rng.dirichlet([5, 9, 6, 3, 2], 2000)
    observed = rng.multinomial(40, fitted) / 40
    assert francis_multiplier(
        np.arange(1, 6), observed, fitted, np.full(2000, 200)
    ) == pytest.approx(0.2, rel=0.08)
