"""Inputs whose distances are known are read as those, or get the warning or refusal that is due."""

import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sending import as_source
from tests.solver.inputs.known import CASES
from tests.solver.inputs.known.towns import File
from tests.solver.inputs.samples import noted, pairs_of

OBJECTS = {name: case for name, case in CASES.items() if case.truth and not isinstance(case.cost, File)}
# These are a likely mistake, which is read as it is written.
DOUBTED = {"a level of no usual name", "degrees in Finnish", "degrees as x and y"}


def is_right(instance, case):
    return pairs_of(instance, "delay") == pytest.approx(case.truth, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_reading(name, tmp_path):
    case = CASES[name]
    try:
        instance = load_instance(**case.arguments(tmp_path))
    except InputError as error:
        assert case.truth is None, error
        assert case.warning in str(error)
        return
    assert case.warning is None or noted(instance, "Warning", case.warning), instance.notes
    assert case.truth is None or name in DOUBTED or is_right(instance, case)


@pytest.mark.parametrize("name", OBJECTS)
def test_what_the_client_sends_is_read_alike(name):
    case = OBJECTS[name]
    sent = {
        role: as_source(value, role)
        for role, value in case.arguments(None).items()
        if role in ("cost", "delay")
    }
    assert is_right(load_instance(**case.arguments(None) | sent), case)


@pytest.mark.parametrize(
    "name", ["three decimals", "frame of floats", "triples", "points in a frame", "nodes in YAML"]
)
def test_what_is_plain_gets_no_warning(name, tmp_path):
    instance = load_instance(**CASES[name].arguments(tmp_path))
    assert not noted(instance, "Warning")


def test_a_tensor_that_gives_no_array_is_refused_in_its_own_words():
    class Tensor:
        def __array__(self, *_, **__):
            raise RuntimeError("detach it first")

    with pytest.raises(InputError, match="cost: this Tensor gives no array: detach it first"):
        load_instance(Tensor())
