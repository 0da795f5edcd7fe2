"""Densities whose derivatives the engine works out, against those written by hand."""

from dataclasses import dataclass

import numpy as np
from pytest import approx
from scipy import special, stats

from caa_cli import records
from caa_cli.engine.general import General
from caa_cli.engine.laplace import point_at
from caa_cli.engine.markov_field import NO_CELL, FieldMatrix
from caa_cli.engine.special import log_gamma, whitened
from caa_cli.engine.terms import ByRow, Term
from tests.engine.test_engine import LocalLevel, differences


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: object
    sd: object
    observed: object

    def log_density(self):
        z = (self.observed - self.mean) / self.sd
        return -0.5 * z**2 - np.log(self.sd) - 0.5 * np.log(2 * np.pi)


def mean_and_sd(now, noise, link):
    return now, noise * np.exp(link * now)


def general_model(link):
    model = LocalLevel()
    model.weights[:] = 1

    mean, sd = Term(mean_and_sd, ByRow(model.states), model.noise, link).outputs
    model.densities[1] = General(Gaussian(mean, sd, model.y[:, None]))
    return model


def test_a_general_density_gives_the_normals_closed_form():
    model = general_model(link=0.0)
    point = point_at(model.joint(), model.variables.vector({}))
    assert point.value == approx(model.exact(point.theta), abs=1e-8)
    assert point.gradient == approx(differences(model.exact, point.theta), abs=1e-6)


def test_the_gradient_is_exact_where_the_sd_depends_on_the_states():
    model = general_model(link=0.1)
    joint = model.joint()
    point = point_at(joint, model.variables.vector({}))

    def value(theta):
        values = point.values.copy()
        values[joint.layout.parameters] = theta
        return point_at(joint, values).value

    expected = differences(value, point.theta, 1e-4)
    assert point.gradient == approx(expected, rel=1e-4, abs=1e-4)


def test_a_markov_fields_matrix_agrees_with_dense_algebra():
    alone = [(cell, NO_CELL) for cell in range(12)]
    cells = np.array(alone + [(cell + 3, cell) for cell in range(9)])
    kinds = np.repeat([0, 1], [12, 9])
    contrasts = np.vstack([np.eye(12), np.eye(12)[3:] - np.eye(12)[:9]])
    precisions = np.array([0.7, 5.0])
    dense = contrasts.T @ np.diag(precisions[kinds]) @ contrasts
    matrix = FieldMatrix(cells, kinds)
    factor = matrix.factor(precisions)
    forces = np.random.default_rng(1).normal(size=(21, 2))
    assert factor.log_determinant == approx(np.linalg.slogdet(dense)[1])
    expected = np.linalg.solve(dense, contrasts.T @ forces)
    assert matrix.field_pulled_by(forces, factor) == approx(expected)


def test_log_gamma_is_scipys():
    x = np.geomspace(1e-8, 1e8, 200)
    assert log_gamma(x) == approx(special.gammaln(x), rel=1e-11, abs=1e-11)


def test_whitened_errors_give_the_multivariate_density():
    rng = np.random.default_rng(2)
    root = rng.normal(size=(5, 8))
    errors = rng.normal(size=5)
    z, log_sds = whitened(errors, root @ root.T)
    expected = stats.multivariate_normal(cov=root @ root.T).logpdf(errors)
    assert (stats.norm.logpdf(z) - log_sds).sum() == approx(expected)


def test_a_record_keeps_its_structure_while_its_arrays_change():
    record = (Gaussian(np.ones(2), None, range(3)), np.ones(1))
    doubled = records.mapped(lambda leaf: 2 * leaf, record)
    assert doubled[0].mean.tolist() == [2, 2]
    assert (doubled[0].sd, doubled[0].observed, doubled[1].tolist()) == (None, range(3), [2])
