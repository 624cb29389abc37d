"""No option is given twice and lost."""

import json

import pytest

COST = ("--cost", "routes.csv#price")


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        (["solve", *COST, "-p", 2, "--groups", "a.csv", "--groups=b.csv"], "--groups"),
        (["solve", *COST, "-p2", "--p", 3], "-p"),
        (["inspect", *COST, "--cost", "routes.csv#rtt"], "--cost"),
        (["run", "jobs.csv", "--out", "a.csv", "--out", "b.csv"], "--out"),
        (["keys", "add", "ci", "--role", "viewer", "--role", "admin"], "--role"),
    ],
)
def test_two_values_for_one_option_are_refused(compactloc, arguments, option):
    ran = compactloc(*arguments)
    assert ran.status == 2
    assert f"{option} is given as both" in ran.err


def test_lists_add_up_and_the_same_value_may_come_again(compactloc):
    ran = compactloc("solve", *COST, *COST, "-p", 2, "--exclude", "paris", "--exclude", "london", "--json")
    assert json.loads(ran.out)["sites"] == ["frankfurt", "virginia"]
