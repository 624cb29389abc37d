"""Reading and writing against Slurm's own programs."""

import shlex

import pytest

from compactloc.model.hostlist import HostList, to_hostlist
from tests.scheduler.slurm import running_slurm
from tests.solver.inputs.samples import load, pairs_of
from tests.solver.model.test_hostlist import made_up_names

TOPOLOGY = """
SwitchName=large Nodes=n[08-11]
SwitchName=small Nodes=n[1-2],gpu1
SwitchName=far Nodes=n3
SwitchName=row Switches=large,small
SwitchName=top Switches=row,far
"""
# The last is on no switch, yet `sinfo` lists it.
HOSTS = HostList("n[08-11,1-3],gpu1,login").names()


@pytest.fixture(scope="module")
def slurm():
    with running_slurm(TOPOLOGY, HOSTS) as run:
        yield run


def test_what_scontrol_prints_reads_as_the_file_does(slurm):
    printed = slurm("scontrol show topology")
    assert "Level=2" in printed
    assert pairs_of(load(printed)) == pairs_of(load(TOPOLOGY))


@pytest.mark.parametrize("seed", range(5))
def test_slurm_reads_our_host_lists_and_we_read_its(slurm, seed):
    names = made_up_names(seed)
    assert sorted(slurm(f"scontrol show hostnames {shlex.quote(to_hostlist(names))}").split()) == sorted(
        names
    )
    assert HostList(slurm(f"scontrol show hostlist {','.join(names)}")).names() == names


def test_a_job_runs_on_the_best_fit_among_the_idle_hosts(slurm):
    slurm("scontrol update NodeName=n2 State=DOWN Reason=test")
    idle = '"$(sinfo -h -t idle -o %N)"'
    choice = f"scontrol show topology | compactloc solve --cost - -p 2 --only {idle} --hostlist"
    assert sorted(slurm(f'srun -w "$({choice})" printenv SLURMD_NODENAME').split()) == ["gpu1", "n1"]
