"""Ways to load made-up text and to look at what came of it."""

import io
import math
import zipfile
from itertools import combinations

import numpy as np
import openpyxl
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sources import Source
from compactloc.model.distances import Tree

NONE = math.inf


def source(data, kind=None, column=None, name="data"):
    return Source(name, data.encode() if isinstance(data, str) else data, kind, column)


def load(data, kind=None, column=None, name="data", **options):
    return load_instance(source(data, kind, column, name), **options)


def refusal(data, kind=None, column=None, name="data", **options):
    with pytest.raises(InputError) as caught:
        load(data, kind, column, name, **options)
    assert str(caught.value).startswith(f"{name}: ")
    return str(caught.value)


def table_of(distance):
    """Every distance. A tree's come from walking up from each site, which needs no compiled code."""
    sites = np.arange(distance.size)
    if not isinstance(distance, Tree):
        return distance.block(sites, sites)
    paths = []
    for node in distance.nodes:
        paths.append({node: 0.0})
        while distance.parent[node] >= 0:
            paths[-1][distance.parent[node]] = paths[-1][node] + distance.length[node]
            node = distance.parent[node]
    return np.array([[min((a[n] + b[n] for n in a.keys() & b), default=NONE) for b in paths] for a in paths])


def pairs_of(instance, role="cost"):
    """The distance of each pair, by its two names in sorted order."""
    table = table_of(getattr(instance, role))
    assert np.array_equal(table, table.T)
    assert not table.diagonal().any()
    index = instance.index
    return {(a, b): table[index[a], index[b]] for a, b in combinations(sorted(instance.sites), 2)}


def values_of(instance, role="cost"):
    return list(pairs_of(instance, role).values())


def noted(instance, *words):
    return any(all(word in note for word in words) for note in instance.notes)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def with_sheet_xml(data, change):
    """The workbook with its first sheet's XML changed."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return changed.getvalue()
