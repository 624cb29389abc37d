"""Clusters, as their tools print them."""

import json

import pandas as pd
import yaml

from tests.solver.inputs.known.towns import File, case, truth

ZONE, REGION = "topology.kubernetes.io/zone", "topology.kubernetes.io/region"
RACKS = truth("abcd", [[0, 2, 4, 4], [2, 0, 4, 4], [4, 4, 0, 2]])
ROWS = truth("abcd", [[0, 2, 6, 6], [2, 0, 6, 6], [6, 6, 0, 4]])
HOSTS = "host,rack\na,r1\nb,r1\nc,r2\nd,r2\n"
TOPOLOGY = """- topology: main
  cluster_default: TRUE
  block: {0}
  flat: {1}
  tree:
    switches:
    - {{switch: top, children: "x,y", nodes: {0}}}
    - {{switch: x, nodes: "a,b", children: {0}}}
    - {{switch: y, nodes: [c, d]}}
"""


def node(name, zone, **more):
    return {"kind": "Node", "metadata": {"name": name, "labels": {ZONE: zone, REGION: zone[0]}}, **more}


def nodes(*more):
    return {
        "apiVersion": "v1",
        "items": [*map(node, "abcd", ["e1", "e1", "w1", "w2"]), *more],
        "kind": "List",
    }


def tainted(key):
    return node("e", "e1", spec={"taints": [{"key": key, "effect": "NoSchedule"}]})


class NodeList:
    """As the Python client of Kubernetes gives it."""

    def to_dict(self):
        return {"kind": "NodeList", "items": [item | {"kind": None} for item in nodes()["items"]]}


UNREACHABLE = node("e", "e1", status={"conditions": [{"type": "Ready", "status": "Unknown"}]})
INSTANCES = [
    {"InstanceId": name, "NetworkNodes": ["top", leaf]} for name, leaf in zip("abcd", "xxyy", strict=True)
]
CASES = {
    "rows that are numbered": case(File("row,rack,node\n1,1,a\n1,1,b\n2,1,c\n2,2,d"), ROWS),
    "rows that count up": case(File("row,host\n1,a\n2,b\n3,c"), truth("abc", [[4] * 3] * 3)),
    "rows in a frame": case(
        pd.DataFrame({"row": [1, 1, 2, 2], "rack": [1, 1, 1, 2], "host": list("abcd")}), ROWS
    ),
    "an inventory": case(
        File("hostname,ip,rack,gpus\na,10.0.0.1,r1,8\nb,10.0.0.2,r1,8\nc,10.0.0.3,r2,4\nd,10.0.0.4,r2,8"),
        RACKS,
    ),
    "a level of no usual name": case(File("host,cage,rack\na,x,1\nb,x,1\nc,y,1\nd,y,2"), ROWS, "'cage'"),
    "levels of no usual name": case(
        File("Name,Cage,Shelf\na,x,p\nb,x,p\nc,y,p\nd,y,q", "FILE#Cage,Shelf"), ROWS
    ),
    **{
        f"racks with {mark}": case(File(f"{HOSTS}e,{mark}\nf,{mark}"), RACKS, "'e', 'f'")
        for mark in ("NA", "NULL", "None", "<NA>", "?", "\\N")
    },
    "a region called NA": case(File("host,region\na,NA\nb,NA\nc,EU\nd,EU"), RACKS, "'NA'"),
    "hosts in a cell": case(File('rack,hosts\nr1,"a, b"\nr2,c d'), RACKS),
    "nodes in YAML": case(File(yaml.safe_dump(nodes())), ROWS),
    "nodes in several YAML documents": case(
        File(yaml.safe_dump_all(nodes()["items"], explicit_start=True)), ROWS
    ),
    "nodes in a bare list": case(File(json.dumps(nodes()["items"])), ROWS),
    "nodes one after another": case(
        File("".join(json.dumps(item, indent=2) + "\n" for item in nodes()["items"])), ROWS
    ),
    "nodes from the client": case(NodeList(), ROWS),
    "one node": case(File(json.dumps(node("a", "e1", spec={"x": {}}))), None, "1 site"),
    "levels narrowest first": case(File(json.dumps(nodes()), "FILE#zone,region"), None, "widest first"),
    "an unreachable node": case(File(json.dumps(nodes(UNREACHABLE))), ROWS, "'e'"),
    "a node of the control plane": case(
        File(json.dumps(nodes(tainted("node-role.kubernetes.io/control-plane")))), ROWS, "'e'"
    ),
    "a node with another taint": case(File(json.dumps(nodes(tainted("example.com/reserved")))), None, "'e'"),
    "instances in YAML": case(File(yaml.safe_dump({"Instances": INSTANCES})), RACKS),
    **{
        f"a topology with {nothing} and {no}": case(File(TOPOLOGY.format(nothing, no)), RACKS)
        for nothing, no in (("Null", "False"), ("~", "no"), ("NULL", "FALSE"))
    },
}
