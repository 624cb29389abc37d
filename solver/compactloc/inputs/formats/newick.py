"""Newick trees. The parser keeps no stack, where the usual libraries recurse once for each level."""

import math
import re
from collections.abc import Iterator

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Reading, require_distinct
from compactloc.inputs.tables.text import line_at
from compactloc.inputs.tables.values import check_range
from compactloc.model.distances import Tree
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, counted, quoted

_COMMENT = r"\[(?>(?:[^\[\]]++|\[[^\[\]]*+\])*)\]"
_QUOTED = r"'(?>(?:[^']++|'')*)'|\"[^\"]*+\""
# A quote opens a name only at its start, so `O'Brien` needs none.
_TOKEN = re.compile(rf"[(),:;]|{_COMMENT}|{_QUOTED}|[^\s(),:;\[\]'\"][^(),:;\[\]\n]*+|\S")
_LENGTH = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_START = re.compile(rf"(?>(?:\s++|{_COMMENT})*)\(")
_NODES_A_TIP = 4
# Neighbour joining leaves some lengths just below zero. This is the most, as a share of the longest branch.
_TINY = 0.05


def is_newick(start: str, end: str) -> bool:
    """Tables may open with a bracket too, but do not also end as a tree does."""
    ending = re.search(r"(?:\)[^(),;\t\n]*+\s*+;?|\][^,;\n]*+;)\s*+(?:\[[^\]]*+\]\s*+)?$", end)
    return _START.match(start) is not None and ending is not None


def read_newick(text: str, column: str | None) -> Reading:
    if text[:100].lstrip().upper().startswith("#NEXUS"):
        raise InputError("NEXUS is not read; export the tree as Newick")
    if column is not None and not re.fullmatch(r"0*[1-9][0-9]{0,8}", column):
        raise InputError(f"after # comes the number of a tree, from 1, not {quoted(column)}")
    tokens = (match for match in _TOKEN.finditer(text) if match[0][0] != "[" or match[0] == "[")
    before = _skip_trees(tokens, int(column or 1) - 1)
    parent, length, names = _parse(text, tokens)
    if len(parent) == 1 and not names:
        raise InputError(f"there is no tree {column or 1}: the file holds {counted(before, 'tree')}")
    if column is None and (later := _skip_trees(tokens, len(text))):
        raise InputError(f"the file holds {later + 1:,} trees; name one by its number, as in FILE#1")
    reading = _reading(np.array(parent, np.int64), np.array(length), names)
    reading.column = column
    return reading


def _skip_trees(tokens: Iterator[re.Match[str]], most: int) -> int:
    trees, unfinished = 0, False
    while trees < most and (match := next(tokens, None)):
        trees += unfinished and match[0] == ";"
        unfinished = match[0] != ";"
    return trees + unfinished


def _parse(text: str, tokens: Iterator[re.Match[str]]) -> tuple[list[int], list[float], dict[int, str]]:
    """One tree: each node's parent, its length or NaN, and the names of nodes."""
    parent, length, names = [-1], [math.nan], dict[int, str]()
    # What the current node has been given: 0 nothing, 1 children, 2 a name, 3 a colon, 4 a length.
    node = stage = 0
    tips, most = 1, Limit.SITES.most
    for match in tokens:
        token = match[0]
        if stage == 3 and _LENGTH.fullmatch(token := token.rstrip()):
            length[node], stage = float(token), 4
        elif (token == "(" and stage == 0) or (token == "," and node and stage != 3):
            parent.append(node if token == "(" else parent[node])
            length.append(math.nan)
            node, stage, tips = len(parent) - 1, 0, tips + (token == ",")
            if tips > most or node > _NODES_A_TIP * most:
                Limit.SITES.check(
                    tips if tips > most else node, f"the tree up to {line_at(text, match.start())}"
                )
        elif token == ")" and node and stage != 3:
            node, stage = parent[node], 1
        elif token == ":" and stage < 3:
            stage = 3
        elif token == ";" and not node and stage != 3:
            break
        elif stage < 2 and token not in "(),:;[]'\"":
            names[node], stage = _name(token), 2
        else:
            column = match.start() - text.rfind("\n", 0, match.start())
            raise InputError(f"{line_at(text, match.start())}, column {column}: {_fault(token, stage, node)}")
    if node or stage == 3:
        raise InputError(
            "the tree is cut short: a bracket is never closed" if node else "the tree is cut short"
        )
    return parent, length, names


def _name(token: str) -> str:
    if token[0] == "'":
        return token[1:-1].replace("''", "'")
    return token[1:-1] if token[0] == '"' else token.rstrip()


def _fault(token: str, stage: int, node: int) -> str:
    if stage == 3:
        return f"{quoted(token)} is not a branch length"
    if token in ("[", "'", '"'):
        return f"{quoted(token)} is never closed"
    if token == ";":
        return "a bracket is never closed"
    if token in ",)" and not node:
        return f"{quoted(token)} stands outside the tree's brackets"
    return f"{quoted(token)} is not expected here; a name with ( ) , : ; or [ ] in it needs single quotes"


def _reading(parent: np.ndarray, length: np.ndarray, names: dict[int, str]) -> Reading:
    is_tip = np.bincount(parent[1:], minlength=len(parent)) == 0

    def branch(node: int) -> str:
        # Nodes are in preorder, so the next tip is below this one.
        tip = node + int(is_tip[node:].argmax())
        return f"{'the branch to' if tip == node else 'a branch above'} {quoted(names.get(tip, ''))}"

    length[0] = 0
    if len(missing := np.flatnonzero(np.isnan(length))):
        if len(missing) == len(length) - 1:
            raise InputError("the tree has no branch lengths; write each after a colon, as in (a:1,b:2);")
        raise InputError(f"{branch(int(missing[0]))} has no length; write one after a colon")
    notes = []
    if len(tiny := np.flatnonzero((length < 0) & (length >= -_TINY * length.max()))):
        first = f"{branch(int(tiny[0]))}, {length[tiny[0]]:g}"
        notes.append(f"{WARNING}{counted(len(tiny), 'tiny negative length')} taken as 0, such as {first}")
        length[tiny] = 0
    check_range(length, branch, way="set it to 0 if it comes from rounding")
    tips = np.flatnonzero(is_tip).tolist()
    named = [tip for tip in tips if names.get(tip)]
    sites = [names[tip] for tip in named]
    require_distinct(sites, "tip")
    if len(named) < len(tips):
        notes.append(f"{WARNING}left out {counted(len(tips) - len(named), 'tip')} with no name")
    return Reading("newick", sites, Tree(parent, length + 0.0, np.array(named, np.int64)), notes=notes)
