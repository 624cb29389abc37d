import pytest

from compactloc.errors import InputError
from tests.solver.inputs.formats.test_levels import nodes, table
from tests.solver.inputs.samples import load, source

SWITCHES = """
SwitchName=r1 Nodes=a,b
SwitchName=r2 Nodes=c
SwitchName=r3 Nodes=d
SwitchName=east Switches=r[1-2]
SwitchName=west Switches=r3
SwitchName=top Switches=east,west
"""
TABLE = table("host,row,rack")
RACKS, ROWS = ("east/r1", "east/r1", "r2", "west/r1"), ("east", "east", "east", "west")


@pytest.mark.parametrize(
    ("cost", "groups", "expected"),
    [
        (SWITCHES, None, ("r1", "r1", "r2", "r3")),
        (SWITCHES, source(SWITCHES, column="rack"), ("r1", "r1", "r2", "r3")),
        (SWITCHES, source(SWITCHES, column="Level1"), ROWS),
        (SWITCHES, source(TABLE, "levels", "row,rack"), RACKS),
        (SWITCHES, source(TABLE, column="rack"), ("r1", "r1", "r2", "r1")),
        (SWITCHES, source(nodes(), column="topology.kubernetes.io/region"), ROWS),
        (TABLE, source(TABLE, column="rack"), RACKS),
        (TABLE, source(TABLE, column="row"), ROWS),
        (TABLE, source(SWITCHES, column="level1"), ROWS),
        (nodes(), source(nodes(), column="zone"), RACKS),
    ],
    ids=range(10),
)
def test_a_level_serves_as_groups(cost, groups, expected):
    assert load(cost, groups=groups).groups == expected


@pytest.mark.parametrize(
    ("cost", "column", "words"),
    [
        (SWITCHES, "level3", "there are 'level0', 'level1', 'level2'"),
        (SWITCHES + "SwitchName=r4 Nodes=a,d", None, "on several switches"),
    ],
    ids=range(2),
)
def test_refusals(cost, column, words):
    with pytest.raises(InputError, match=words) as caught:
        load(cost, groups=source(cost, column=column))
    assert caught.value.field == "groups"
