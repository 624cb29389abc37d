import numpy as np
import pytest

from compactloc import InputError
from compactloc.model.hostlist import HostList, in_ranges, to_hostlist
from compactloc.model.selection import select

INDEX = {name: at for at, name in enumerate(["n1", "n2", "n3", "login", "odd[1]", "New", "York"])}


def made_up_names(seed):
    random = np.random.default_rng(seed)
    stems, numbers = ["n", "r1n", "gpu-", "", "10.0.0."], [*range(13), *range(97, 103)]
    names = (f"{random.choice(stems)}{random.choice(numbers):0{random.integers(1, 4)}}" for _ in range(150))
    return list(dict.fromkeys([*names, "n", "n1-ib", "n2-ib"]))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("n3 n1 n2 n7", "n[1-3,7]"),
        ("n9 n10 n09 n099 n100", "n[9,09-10,099-100]"),
        ("n9 n010", "n[9,010]"),
        ("login n1 r1n1 r1n2 r2n1", "login,n1,r1n[1-2],r2n1"),
        ("a1-ib a2-ib 1 2", "a1-ib,a2-ib,1,2"),
    ],
)
def test_writing(names, expected):
    assert to_hostlist(names.split()) == expected


@pytest.mark.parametrize("seed", range(20))
def test_what_is_written_reads_back(seed):
    names = made_up_names(seed)
    assert sorted(HostList(to_hostlist(names)).names()) == sorted(names)


def test_a_range_is_no_longer_than_slurm_takes():
    assert to_hostlist(f"n{at}" for at in range(70_000)) == "n[0-65535,65536-69999]"


@pytest.mark.parametrize("name", ["East US 2", "a,b", "odd[1]", "rack/1"])
def test_names_that_slurm_would_misread(name):
    assert in_ranges([name, "n1", "n2"]) == [name, "n[1-2]"]
    with pytest.raises(InputError, match="cannot stand in a host list"):
        to_hostlist([name])


@pytest.mark.parametrize(
    ("entries", "field", "cluster", "sites", "unknown"),
    [
        (["n[1-2]", "n2", "odd[1]"], "include", False, [0, 1, 4], []),
        (["n[1,3],login\nn2"], "only", False, [0, 2, 3, 1], []),
        (["n[3-5]"], "exclude", False, [2], ["n4", "n5"]),
        (["n1 n2", "gpu[1-2]", "head"], "only", True, [0, 1], ["gpu1", "gpu2", "head"]),
        ([], "only", True, [], []),
    ],
)
def test_selecting(entries, field, cluster, sites, unknown):
    assert select(entries, field, INDEX, cluster=cluster) == (sites, unknown)


@pytest.mark.parametrize(
    ("entries", "field", "cluster", "words"),
    [
        (["n[3-4]"], "include", True, "no site is named 'n4'"),
        (["n1", "logn"], "exclude", True, "did you mean 'login'"),
        (["m[1-2]"], "exclude", True, "no site is named 'm1'"),
        (["n1", "logn"], "only", False, "did you mean 'login'"),
        (["m[1-2]"], "only", True, "no site is named 'm1'"),
        (["New York"], "exclude", False, "no site is named 'New York'"),
        (["n[1-"], "only", True, "brackets do not match"),
        (["n[1-99999]x[1-99999]"], "only", True, "more than 1,000,000 hosts"),
    ],
)
def test_refusals(entries, field, cluster, words):
    with pytest.raises(InputError, match=words) as caught:
        select(entries, field, INDEX, cluster=cluster)
    assert caught.value.field == field
