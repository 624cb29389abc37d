"""A program written against a release keeps working."""

import pytest

from tests.release import interface
from tests.release.dumps import RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_interface_has_only_grown(release):
    released = (release / "interface.txt").read_text().splitlines()
    assert interface.breaks(released, interface.describe()) == []


@pytest.mark.parametrize(
    ("function", "is_break"),
    [
        (lambda a, b=1, c=2, *, d=3: None, False),
        (lambda a=0, b=None: None, False),
        (lambda a: None, True),
        (lambda a, b: None, True),
        (lambda a, b=2: None, True),
        (lambda a, c=2, b=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, /, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_a_break_is_told_from_an_addition(function, is_break):
    released = interface.signature("f", lambda a, b=1: None)
    current = [*interface.signature("f", function), *interface.signature("new", lambda needed: None)]
    assert bool(interface.breaks(released, current)) == is_break
