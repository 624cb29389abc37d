"""A Slurm of the test's own, with its own munge, and with every node at 127.0.0.1."""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.deploy.tools import require
from tests.servers import free_port, wait_for

SETTINGS = """
ClusterName=test
SlurmctldHost={machine}(127.0.0.1)
SlurmctldPort={port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/%n
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/pgid
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
TopologyPlugin=topology/tree
PartitionName=all Nodes=ALL Default=YES
"""


@contextmanager
def running_slurm(topology, hosts):
    """A function that runs a shell command against the cluster, and gives what it printed."""
    require("munged", "slurmctld", "slurmd", "srun")
    machine = socket.gethostname()
    # The daemons listen at the address of the machine's name.
    if os.geteuid() != 0 or socket.gethostbyname(machine) != "127.0.0.1":
        pytest.skip("needs root, on a machine whose name stands for 127.0.0.1")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="compactloc-")))
        ports = set()
        while len(ports) <= len(hosts):
            ports.add(free_port())
        settings = SETTINGS.format(machine=machine.partition(".")[0], port=ports.pop(), folder=folder)
        nodes = "".join(f"NodeName={host} NodeAddr=127.0.0.1 Port={ports.pop()}\n" for host in hosts)
        (folder / "slurm.conf").write_text(nodes + settings)
        (folder / "topology.conf").write_text(topology)
        (folder / "munge.key").write_bytes(secrets.token_bytes(64))
        (folder / "munge.key").chmod(0o600)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": path}

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, env=environment, cwd=folder))
            stack.callback(process.kill)

        def run(command):
            return subprocess.check_output(["bash", "-c", command], env=environment, text=True, timeout=120)

        files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists, what="munge")
        start("slurmctld", "-D")
        for host in hosts:
            start("slurmd", "-D", "-N", host)
        wait_for(lambda: run("sinfo -h -t idle -o %D").strip() == str(len(hosts)), what="Slurm", pause=0.2)
        yield run
