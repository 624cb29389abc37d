"""Columns of cells as attributes of the sites. What is amiss in one is told only when it is used."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import lookalikes, require_text
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.numbers import is_missing, is_no_name, is_number, is_text
from compactloc.inputs.tables.text import tidy
from compactloc.inputs.tables.typed_table import TypedTable, cell_texts
from compactloc.inputs.tables.values import Numbers, Place, widened
from compactloc.model.attributes import Attribute
from compactloc.model.wording import WARNING, quoted

# A float holds every whole number below this. Larger ones may be ids, which must stay apart.
_EXACT = 2**53
# More different values than this are amounts or names, whose spelling nobody counts by.
_MOST_CLASSES = 10_000
# Nobody asked for a source's own columns, so no more are kept than fill this many cells.
_OWN_CELLS = 10**7
_SAMPLE = 200


def whole_columns(columns: Columns, wanted: Sequence[int]) -> tuple[Sequence[int], list[Any]]:
    """The rows' numbers and each column's cells. A typed table keeps its types, and its blank rows."""
    if isinstance(table := columns.table, TypedTable):
        return table.numbers, [table.columns[at] for at in wanted]
    rows, found = list[int](), [list[str]() for _ in wanted]
    for numbers, chunk in columns.body():
        rows += numbers
        for at, cells in zip(wanted, found, strict=True):
            cells += [row[at] for row in chunk]
    return rows, found


def column_attribute(columns: Columns, at: int, rows: Sequence[int], cells: Any) -> Attribute | None:
    found = as_attribute(
        cells, columns.place(rows, at), Numbers(columns.table.delimiter, columns.names[at], signed=True)
    )
    faults = (own[at] for row, own in columns.table.unsound.items() if row >= columns.start and at in own)
    return found and replace(found, fault=next(faults, found.fault))


def other_columns(
    columns: Columns, used: Collection[int | None], rows: Sequence[int]
) -> dict[str, Attribute]:
    """What else a source's table holds in these `rows`, one for each site."""
    uses = Counter(filter(str.isprintable, columns.names))
    others = [at for at in columns.filled if at not in used and uses[columns.names[at]] == 1]
    wanted = others[: _OWN_CELLS // max(len(rows), 1)]
    if not wanted:
        return {}
    every, cells = whole_columns(columns, wanted)
    order = np.searchsorted(every, rows)
    found = {at: column_attribute(columns, at, every, own) for at, own in zip(wanted, cells, strict=True)}
    return {columns.label(at): attribute.take(order) for at, attribute in found.items() if attribute}


def record_columns(
    records: Sequence[Mapping[Any, Any]], sites: Sequence[str], used: Collection[object] = ()
) -> dict[str, Attribute]:
    """The same of a record for each site. The keys that most have come first."""
    given = (key for record in records for key, cell in record.items() if cell is not None)
    uses = Counter(key for key in given if isinstance(key, str) and key.isprintable() and key not in used)
    found = {}
    for key, _ in uses.most_common(_OWN_CELLS // max(len(records), 1)):
        cells = [record.get(key) for record in records]
        found[key] = as_attribute(
            cells, lambda at: f"site {quoted(sites[at])}", Numbers("", key, signed=True)
        )
    return {key: attribute for key, attribute in found.items() if attribute}


def as_attribute(cells: Any, place: Place, reader: Numbers | None) -> Attribute | None:
    """None where cells hold lists or objects. With no `reader` they are names, whatever they look like."""
    typed = isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu"
    types = set() if typed else set(map(type, cells))
    if reader and types <= {int, float, type(None)}:
        with suppress(OverflowError):
            numbers = widened(cells if typed else np.array(cells, float)) + 0.0
            if not (np.abs(numbers) >= _EXACT).any():
                return Attribute(numbers) if numbers.ndim == 1 else None
    index: defaultdict[str, int] = defaultdict(count().__next__)
    rows = np.fromiter(map(index.__getitem__, cells if types == {str} else cell_texts(cells)), np.int64)
    if "[...]" in index or "{...}" in index:
        return None
    words = [tidy(word).strip() for word in index]
    found = Attribute(np.full(len(words), np.nan))
    try:
        require_text(words)
    except InputError as error:
        return replace(found, fault=str(error)).take(rows)
    if reader and any(map(is_number, words[:_SAMPLE])):
        found = _numbers(words, lambda at: place(int((rows == at).argmax())), reader)
    return _with_texts(found, words).take(rows)


def _numbers(words: list[str], place: Place, reader: Numbers) -> Attribute:
    """A word among numbers, such as `sold out`, is no value. The first try spares a look at each cell."""
    for strays in False, True:
        try:
            fresh = deepcopy(reader)
            numbers = fresh.read(["" if strays and is_text(word) else word for word in words], place)
            return Attribute(numbers, notes=tuple(fresh.finish()))
        except InputError as error:
            fault = str(error)
    return Attribute(np.full(len(words), np.nan), notes=(fault,))


def _with_texts(found: Attribute, words: list[str]) -> Attribute:
    """Of cells that all differ. Among names, NA may be North America."""
    numeric = found.has_numbers and all(
        is_missing(words[at]) for at in np.flatnonzero(np.isnan(found.numbers))
    )
    if numeric and len(words) > _MOST_CLASSES and np.nansum(found.numbers % 1):
        return found
    texts = [None if (is_missing if numeric else is_no_name)(word) else word for word in words]
    if numeric and all((text and text.removesuffix(".0")) == found.text(at) for at, text in enumerate(texts)):
        return found
    doubts = [] if found.has_numbers or len(words) > _MOST_CLASSES else _doubts_on(texts)
    return replace(found, texts=texts, notes=(*found.notes, *doubts))


def _doubts_on(texts: Iterable[str | None]) -> list[str]:
    names = list(dict.fromkeys(filter(None, texts)))
    marks = [f"{WARNING}{quoted(mark)} is taken for a name" for mark in names if is_missing(mark)]
    return lookalikes(names, "values") + [f"{mark}; for none, leave it blank" for mark in marks[:1]]
