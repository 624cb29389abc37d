"""Known made-up data, written in the many ways that people and their tools lay it out."""

import math
import random
from itertools import combinations
from string import ascii_lowercase
from typing import NamedTuple

NAMES = {
    "text": lambda rng, n: rng.sample([a + b for a in ("elm", "fir", "oak") for b in ascii_lowercase], n),
    "from 0": lambda rng, n: [str(at) for at in range(n)],
    "from 1": lambda rng, n: [str(at + 1) for at in range(n)],
    "run": lambda rng, n: [str(at + 101) for at in range(n)],
    "ids": lambda rng, n: [str(number) for number in rng.sample(range(1, 999), n)],
    "shuffled": lambda rng, n: [str(number) for number in rng.sample(range(1, n + 1), n)],
}
VALUES = {
    "whole": lambda rng: str(rng.randint(11, 99)),
    "small": lambda rng: str(rng.randint(1, 9)),
    "decimal": lambda rng: f"{rng.randint(1, 99)}.{rng.randint(1, 99):02d}",
}


class Written(NamedTuple):
    """`values` has each pair by the places of its sites. Any one of `namings` names those sites rightly."""

    text: str
    kind: str | None
    column: str | None
    namings: list[list[str]]
    values: dict[tuple[int, int], float]

    def answers(self):
        return [
            {tuple(sorted((names[a], names[b]))): value for (a, b), value in self.values.items()}
            for names in self.namings
        ]


def _numbers(n):
    return [str(at + 1) for at in range(n)]


def _text(rng, rows, gap):
    title = rng.choice([""] * 6 + ["Made up for a test\n\n", "# made up\n"])
    return title + "".join(gap.join(row) + "\n" for row in rows)


def _made_up(rng, least):
    # Now and then there are more rows than the readers look at to find the layout.
    n = rng.randint(least, 8) if rng.random() < 0.9 else rng.choice([20, 45, 70])
    return n, rng.choice([NAMES["text"], *NAMES.values()])(rng, n), rng.choice(list(VALUES.values()))


def matrix(seed):
    rng = random.Random(seed)
    n, names, value = _made_up(rng, 3)
    cells = {pair: value(rng) for pair in combinations(range(n), 2)}
    gap = rng.choice(",,;\t ")
    blank = "-" if gap == " " else rng.choice(["", "", "-", "NA"])
    shape = rng.choice(["full", "full", "lower", "upper"])
    diagonal = rng.choice(["0", "0", blank])
    ragged = shape != "full" and rng.random() < 0.5
    rows = []
    for a in range(n):
        kept = {"full": range(n), "lower": range(a + 1), "upper": range(a, n)}[shape]
        row = [diagonal if a == b else cells[min(a, b), max(a, b)] if b in kept else blank for b in range(n)]
        rows.append([row[b] for b in kept if a != b or diagonal == "0"] if ragged else row)
    sides = rng.choice(["both", "both", "rows", "columns", "none"])
    if sides in ("both", "rows"):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if sides == "both":
        if shape == "full" and rng.random() < 0.3:
            rng.shuffle(rows)
        corner = rng.choice([["site"], [""] if gap != " " else [], [] if shape == "full" else ["id"]])
        rows.insert(0, corner + names)
        if corner == ["site"] and not ragged and gap != " " and rng.random() < 0.3:
            rows = [["" if at == 0 else str(at - 1), *row] for at, row in enumerate(rows)]
    elif sides == "columns":
        rows.insert(0, names)
    elif sides == "rows" and gap in "\t " and rng.random() < 0.5:
        rows.insert(0, [str(n)])
    values = {pair: float(cell) for pair, cell in cells.items()}
    kind = rng.choice([None, None, "matrix"])
    return Written(
        _text(rng, filter(None, rows), gap), kind, None, [_numbers(n) if sides == "none" else names], values
    )


def _table(rng, columns, headed, shuffled):
    """`columns` are (heading, cells)."""
    if shuffled:
        rng.shuffle(columns)
    gap = rng.choice(",,;\t" + (" " if all(heading for heading, _ in columns) else ""))
    rows = list(zip(*([heading, *cells] for heading, cells in columns), strict=True))
    return _text(rng, rows if headed else rows[1:], gap)


def pairs(seed):
    rng = random.Random(seed)
    n, names, value = _made_up(rng, 4)
    cells = {pair: value(rng) for pair in combinations(range(n), 2)}
    order = rng.sample(list(cells), len(cells)) if rng.random() < 0.5 else list(cells)
    ends = rng.choice(
        [("from", "to"), ("src_id", "dst_id"), ("site_a", "site_b"), ("one", "other"), ("u", "v")]
    )
    heading = rng.choice(["km", "travel_time", "reading", "weight"])
    columns = [(end, [names[pair[side]] for pair in order]) for side, end in enumerate(ends)]
    columns.append((heading, [cells[pair] for pair in order]))
    headed, serial = rng.random() < 0.7, [str(at + 1) for at in range(len(order))]
    if rng.random() < 0.4:
        ids = rng.choice([serial, [str(number) for number in rng.sample(range(1000, 9999), len(order))]])
        columns.insert(rng.choice([0, 3]), (rng.choice(["id", "edge_id", "Nr", "lfd"]), ids))
    if headed and rng.random() < 0.2:
        columns.append(("carrier", [rng.choice(["red", "blue"]) for _ in order]))
    # With no header, whole numbers in any order are a different and equally good table.
    telling = headed or not names[0].isdecimal() or "." in cells[0, 1]
    shuffled = rng.random() < 0.5 and telling and (headed or len(columns) == 3)
    if headed and not shuffled and rng.random() < 0.3:
        columns.insert(0, ("", [str(at) for at in range(len(order))]))
    column = heading if headed and rng.random() < 0.3 else None
    values = {pair: float(cell) for pair, cell in cells.items()}
    return Written(
        _table(rng, columns, headed, shuffled), rng.choice([None, "pairs"]), column, [names], values
    )


def points(seed):
    rng = random.Random(seed)
    n, names, value = _made_up(rng, 3)
    axes = rng.choice([("x", "y"), ("x", "y", "z"), ("height", "width"), ("f1", "f2", "f3"), ("pc1", "pc2")])
    columns = [(axis, [value(rng) for _ in range(n)]) for axis in axes]
    spots = [[float(cells[at]) for _, cells in columns] for at in range(n)]
    headed, namings = rng.random() < 0.7, [_numbers(n)]
    if rng.random() < 0.7:
        namings = [names]
        # With no header, whole numbers after whole coordinates are just one more.
        telling = headed or not names[0].isdecimal() or "." in columns[0][1][0]
        columns.insert(
            rng.choice([0, 0, len(columns) * telling]), (rng.choice(["name", "store_id", "place"]), names)
        )
    if headed and rng.random() < 0.3:
        namings.append(rng.choice([NAMES["from 0"], NAMES["ids"]])(rng, n))
        columns.insert(0, (rng.choice(["id", "index", ""]) if namings[-1][0] == "0" else "id", namings[-1]))
    values = {(a, b): math.dist(spots[a], spots[b]) for a, b in combinations(range(n), 2)}
    shuffled = headed and bool(columns[0][0]) and rng.random() < 0.4
    # Bare numbers may also be a matrix, and small ones pairs, unless the user says otherwise.
    kind = (
        "points"
        if rng.random() < 0.6 or (not headed and n == len(columns)) or value is VALUES["small"]
        else None
    )
    return Written(_table(rng, columns, headed, shuffled), kind, None, namings, values)
