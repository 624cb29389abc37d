"""A second host on this machine, whose cable can be pulled. It needs the right to make network namespaces.

Both ends are namespaces of the run's own, with no route to anywhere else. The second host has no loopback,
and reaches the first one's in its place, so the servers' addresses are the same for both.
"""

import os
import subprocess
import sys
from contextlib import contextmanager

NEAR, FAR = "192.0.2.1", "192.0.2.2"
_ISOLATED = "FAULTS_ISOLATED"
_NOBODY = "02:00:00:00:00:99"


def isolate():
    """Run this program afresh in a network namespace of its own, and say whether it now is in one."""
    if _ISOLATED in os.environ:
        _shell("ip link set lo up")
        return True
    if not subprocess.run("unshare --net --uts ip link", shell=True, capture_output=True).returncode:
        os.execvpe("unshare", ["unshare", "--net", *sys.orig_argv], os.environ | {_ISOLATED: "1"})
    return False


class FarHost:
    """`enter` goes before a command that is to run there."""

    def __enter__(self):
        assert _ISOLATED in os.environ
        holder = ["unshare", "--net", "--uts", "sh", "-c", "hostname far; echo; cat"]
        self._holder = subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._holder.stdout.readline()
        self.enter = ["nsenter", "--net", "--uts", "--target", str(self._holder.pid)]
        _shell(f"ip link add name near type veth peer name far netns {self._holder.pid}")
        for enter, link, address in (([], "near", NEAR), (self.enter, "far", FAR)):
            _shell(f"echo 1 > /proc/sys/net/ipv4/conf/{link}/route_localnet", enter)
            _shell(f"ip address add {address}/30 dev {link}; ip link set {link} up", enter)
        _shell(f"ip route add 127.0.0.1 via {NEAR}", self.enter)
        return self

    def __exit__(self, *_):
        _shell("ip link delete near")
        self._holder.communicate()

    @contextmanager
    def cut_off(self):
        """Each end sends to a card that is not there, so packets are lost and neither gets an error."""
        ends = (([], "near", FAR), (self.enter, "far", NEAR))
        for enter, link, peer in ends:
            _shell(f"ip neighbour replace {peer} dev {link} lladdr {_NOBODY} nud permanent", enter)
        try:
            yield
        finally:
            for enter, link, peer in ends:
                _shell(f"ip neighbour delete {peer} dev {link}", enter)


def _shell(command, enter=()):
    subprocess.run([*enter, "sh", "-ec", command], check=True)
