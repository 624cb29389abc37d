"""Five made-up towns with their distances and coordinates, and the ways to write a case about them."""

import io
import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd

TOWNS = ["Elm", "Fir", "Oak", "Yew", "Ash"]
KM = np.array(
    [[0, 17, 42, 63, 38], [17, 0, 29, 74, 51], [42, 29, 0, 86, 23], [63, 74, 86, 0, 97], [38, 51, 23, 97, 0]],
    float,
)
SPOTS = np.array([[0.5, 3.25], [6.5, 1.0], [2.75, 8.5], [9.0, 7.25], [4.5, 4.75]])
WHOLE_SPOTS = np.array([[31, 8], [12, 64], [77, 40], [5, 19], [58, 93]])
DEGREES = np.array(
    [[51.2345, 6.7812], [-33.9021, 18.4275], [40.4419, -79.9963], [35.0116, 135.7681], [-8.0476, -34.8771]]
)
FROM_0, FROM_1, IDS = list(range(5)), list(range(1, 6)), [14, 27, 33, 48, 61]


class File(NamedTuple):
    """`written` is the source as it is typed, with FILE for the file's name."""

    data: str | bytes
    written: str = "FILE"
    name: str = "data"

    def saved(self, folder):
        (folder / self.name).write_bytes(self.data.encode() if isinstance(self.data, str) else self.data)
        return self.written.replace("FILE", str(folder / self.name))


class Case(NamedTuple):
    """`truth` has each pair's distance, in delay if there is one, or is None if the input makes no sense.

    With `warning`, a Warning or a refusal must have those words, and the input may be read otherwise.
    """

    cost: object
    truth: dict | None
    warning: str | None = None
    options: dict | None = None

    def arguments(self, folder):
        given = {"cost": self.cost, **(self.options or {})}
        return {
            key: value.saved(folder) if isinstance(value, File) else value for key, value in given.items()
        }


def case(cost, truth, warning=None, **options):
    return Case(cost, truth, warning, options)


def truth(sites=TOWNS, table=KM):
    names = list(map(str, sites))
    return {tuple(sorted((names[a], names[b]))): table[a][b] for a, b in combinations(range(len(names)), 2)}


def straight(spots, sites=TOWNS):
    return truth(sites, [[math.dist(a, b) for b in spots] for a in spots])


def on_globe(sites=TOWNS):
    lat, lon = np.radians(DEGREES.T)
    ball = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return truth(sites, 6371.0088 * np.arccos(np.clip(ball @ ball.T, -1, 1)))


def square(sites=TOWNS, table=KM):
    return pd.DataFrame(table, sites, sites)


def listed(sites=TOWNS, headings=("from", "to", "km"), table=KM):
    rows = [(sites[a], sites[b], table[a][b]) for a, b in combinations(range(len(sites)), 2)]
    return pd.DataFrame(rows, columns=list(headings))


def both_ways(sites=TOWNS):
    return square(sites).stack().rename_axis(["a", "b"]).reset_index(name="km")


def placed(spots, headings, sites=TOWNS, names="name"):
    return pd.DataFrame(spots, pd.Index(sites, name=names), list(headings)).reset_index()


def csv(frame, written="FILE", **options):
    return File(frame.to_csv(**{"index": False, "float_format": "%.10g"} | options), written)


def lines(rows, gap=",", written="FILE"):
    cells = ([f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows)
    return File("".join(gap.join(row) + "\n" for row in cells), written)


def grid(sites=TOWNS, corner="", table=KM):
    return [[corner, *sites], *([site, *row] for site, row in zip(sites, table, strict=True))]


def sheet(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return File(made(book.save))


def made(write):
    """The bytes that `write` puts in a file."""
    file = io.BytesIO()
    write(file)
    return file.getvalue()
