import numpy as np
import pytest

from caa_cli.engine.roots import rising_root


def test_each_draw_has_its_root_or_the_nearer_end():
    shares = np.array([1e-6, 0.2, 0.9, 2.0])
    roots, found = rising_root(lambda f: -np.expm1(-f) / shares - 1, np.zeros(4), np.full(4, 5.0))
    assert roots == pytest.approx([*-np.log1p(-shares[:3]), 5], rel=1e-9)
    assert found.tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    "target,root,is_found", [(2, 2**0.5, True), (30, 5, False), (-1, 0, False)]
)
def test_one_function_has_its_root_or_the_nearer_end(target, root, is_found):
    found = rising_root(lambda x: x**2 - target, np.array(0.0), np.array(5.0))
    assert found == (pytest.approx(root, rel=1e-11), is_found)


def test_a_flat_gap_has_its_root():
    root, found = rising_root(lambda x: (x - 1) ** 9, np.array(0.0), np.array(5.0))
    assert found
    assert abs(root - 1) ** 9 < 1e-11


def test_one_pair_of_ends_serves_all_draws():
    roots, _ = rising_root(lambda x: x**2 - np.array([1, 4, 9]), np.zeros(1), np.full(1, 5.0))
    assert roots == pytest.approx([1, 2, 3])
