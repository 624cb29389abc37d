"""A JSON list of objects as a table."""

import re
from collections.abc import Iterator
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text

_MOST_KEYS = 500


def is_json(start: str, extension: str) -> bool:
    """A `[` also opens a Newick comment or a title, so what follows it counts."""
    if re.match(r'\{\s*["}]|\[\s*[\[{\]]', start):
        return True
    return extension in (".json", ".jsonl", ".ndjson") and start.startswith(("{", "[", "/"))


def is_records(value: object) -> bool:
    return isinstance(value, list) and len(value) > 0 and all(isinstance(item, dict) for item in value)


def records_table(records: list[dict[str, Any]], lines: list[int] | None) -> Table:
    """The header is row 0, so that a row's number is its place in the list, or its line."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > _MOST_KEYS:
        raise InputError(
            f"the JSON objects have more than {_MOST_KEYS} different keys, so they form no table"
        )

    def rows() -> Iterator[tuple[int, list[str]]]:
        if any(map(str.strip, keys)):
            yield 0, list(keys)
        for number, record in zip(lines or range(1, len(records) + 1), records, strict=True):
            cells = [cell_text(record.get(key)) for key in keys]
            if any(map(str.strip, cells)):
                yield number, cells

    return Table(rows)
