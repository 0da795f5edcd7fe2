"""Records behave as frozen dataclasses do."""

import pickle
from dataclasses import FrozenInstanceError, dataclass, field, replace
from importlib import metadata

import numpy as np
import pytest

from caa_cli.arrays import median
from caa_cli.records import record, value_record
from caa_cli.storage.libraries import library_versions


def cohort_classes(decorator):
    @decorator
    class Cohort:
        year: int
        ages: tuple = field(default_factory=tuple)
        note: str = field(default="", compare=False)

    @decorator
    class Tagged(Cohort):
        tags: int = 0

    return Cohort, Tagged


def behaviour(decorator):
    cohort, tagged = cohort_classes(decorator)
    made = [
        cohort(1990),
        cohort(year=1990, note="strong"),
        cohort(1991, (1, 2)),
        tagged(1990),
        replace(tagged(1990, tags=3), ages=(4,)),
    ]
    return (
        [vars(each) for each in made],
        [[one == other for other in made] for one in made],
        len(set(made)),
    )


def test_records_are_made_and_compared_as_dataclasses_are():
    assert behaviour(value_record) == behaviour(dataclass(frozen=True))
    assert behaviour(record) == behaviour(dataclass(frozen=True, eq=False))


@pytest.mark.parametrize(
    ("in_order", "by_name"),
    [((), {}), ((1990,), {"year": 1991}), ((1990,), {"size": 1}), ((1990, (), "", 4), {})],
)
def test_wrong_arguments_are_refused(in_order, by_name):
    with pytest.raises(TypeError):
        cohort_classes(record)[0](*in_order, **by_name)


@value_record
class Haul:
    fish: int


def test_a_record_is_frozen_and_can_go_to_a_worker():
    with pytest.raises(FrozenInstanceError):
        Haul(3).fish = 4
    assert pickle.loads(pickle.dumps(Haul(3))) == Haul(3)


@pytest.mark.parametrize("shape", [(1,), (6,), (7,), (4, 3), (5, 3)])
def test_the_median_is_numpys(shape):
    values = np.random.default_rng(1).lognormal(size=shape)
    assert np.array_equal(median(values), np.median(values, axis=0))
    values.flat[0] = np.nan
    assert np.array_equal(median(values), np.median(values, axis=0), equal_nan=True)


def test_the_manifests_versions_are_the_installed_ones():
    versions = library_versions()
    assert "numpy" in versions
    assert versions == {name: metadata.version(name) for name in versions}
