"""Each curve against its formula, and against a stock that is left to settle."""

import numpy as np
import pytest
from pytest import approx

from caa_cli.models.parts.recruitment_curves import (
    BevertonHolt,
    HockeyStick,
    Ricker,
    SmoothHockeyStick,
    SteepnessCurve,
)

R0, STEEPNESS, SSB_PER_RECRUIT = 9000.0, 0.65, 2.5
CURVES = {
    "ricker": (Ricker(np.log(1.7), np.log(8e-5)), lambda s: 1.7 * s * np.exp(-8e-5 * s)),
    "beverton-holt": (BevertonHolt(np.log(1.7), np.log(2e-4)), lambda s: 1.7 * s / (1 + 2e-4 * s)),
    "hockey-stick": (HockeyStick(np.log(9000), np.log(6000)), lambda s: 9000 * min(1, s / 6000)),
    "smooth-hockey-stick": (
        SmoothHockeyStick(np.log(0.8), np.log(6000), np.log(3000)),
        lambda s: 0.8 * (s + np.hypot(6000, 1500) - np.hypot(s - 6000, 1500)),
    ),
    "steepness": (
        SteepnessCurve(np.log(R0), STEEPNESS, SSB_PER_RECRUIT),
        lambda s: 2.6 * R0 * s / (0.35 * R0 * SSB_PER_RECRUIT + 2.25 * s),
    ),
}


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("ssb", [800.0, 5000.0, 30000.0])
def test_a_curve_is_its_formula(name, ssb):
    curve, formula = CURVES[name]
    assert np.exp(curve.log_recruits(ssb)) == approx(formula(ssb))
    lost = 1 - (formula(ssb) / ssb) / (formula(1e-3) / 1e-3)
    assert curve.share_lost_to_crowding(ssb) == approx(lost, abs=1e-5)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("ssb_per_recruit", [0.2, 0.9, 2.0])
def test_a_stock_settles_at_its_equilibrium(name, ssb_per_recruit):
    curve, formula = CURVES[name]
    ssb = 7000.0
    for _ in range(500):
        ssb = ssb_per_recruit * formula(ssb)
    assert curve.equilibrium_ssb(ssb_per_recruit) == approx(ssb, abs=1e-3)


def test_steepness_is_the_share_of_recruits_at_a_fifth_of_the_unfished_ssb():
    curve, _ = CURVES["steepness"]
    unfished = R0 * SSB_PER_RECRUIT
    assert np.exp(curve.log_recruits(unfished)) == approx(R0)
    assert np.exp(curve.log_recruits(unfished / 5)) == approx(STEEPNESS * R0)


@pytest.mark.parametrize("drawn,held", [(1.3, 1.0), (0.1, 0.2)])
def test_a_drawn_steepness_is_held_within_its_limits(drawn, held):
    curve = SteepnessCurve(np.log(R0), drawn, SSB_PER_RECRUIT)
    assert np.exp(curve.log_recruits(R0 * SSB_PER_RECRUIT / 5)) == approx(held * R0)


def test_a_ricker_curve_has_the_peak_that_it_is_given():
    curve = Ricker.from_peak(np.log(700), np.log(4000))
    assert np.exp(curve.log_recruits(4000.0)) == approx(700)
    assert (curve.log_recruits(np.array([3990.0, 4010.0])) < np.log(700)).all()
