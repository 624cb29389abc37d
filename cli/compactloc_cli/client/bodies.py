"""What a caller passes, as the body of a request."""

import csv
import io
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, TypeAlias

from compactloc.errors import InputError
from compactloc.inputs.sources import Source
from compactloc.model.limits import Limit

if TYPE_CHECKING:
    from numpy.typing import NDArray

File: TypeAlias = str | os.PathLike[str] | Source
Table: TypeAlias = "NDArray[Any] | Sequence[Sequence[float | None]]"
Groups: TypeAlias = File | Mapping[str, str | None] | Sequence[str | None]


def json_body(values: object) -> dict[str, Any]:
    """NaN is sent as it is, so that the service names the job and the field in its refusal."""
    text = json.dumps(values, default=_plain, separators=(",", ":"))
    return {"content": text.encode(), "headers": {"Content-Type": "application/json"}}


def instance_body(
    cost: "File | Table",
    delay: "File | Table | None",
    groups: Groups | None,
    sites: Sequence[str] | None,
    reading: Mapping[str, object],
) -> dict[str, Any]:
    given: dict[str, Any] = {"cost": cost, "delay": delay, "groups": groups, "sites": sites}
    given = {name: value for name, value in given.items() if value is not None}
    as_files = _is_file(cost)
    if as_files and isinstance(groups, Mapping):
        given["groups"] = _groups_file(groups)
    for name, value in given.items():
        if _is_file(value) != as_files or (as_files and name == "sites"):
            raise InputError(f"{name} cannot go with this cost: upload files alone, or tables alone", name)
    if as_files:
        return _form({role: _source(value) for role, value in given.items()}, reading)
    tables = {role: _rows(given[role], role) for role in ("cost", "delay") if role in given}
    return json_body(given | tables | dict(reading))


def _is_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike | Source)


def _source(file: File) -> Source:
    return file if isinstance(file, Source) else Source.parse(os.fspath(file))


def _form(sources: dict[str, Source], reading: Mapping[str, object]) -> dict[str, Any]:
    fields, files = {name: str(value) for name, value in reading.items()}, {}
    for role, source in sources.items():
        about = {f"{role}_kind": source.kind, f"{role}_column": source.column}
        fields |= {name: text for name, text in about.items() if text}
        if role == "delay" and source.data == sources["cost"].data and any(about.values()):
            continue  # another column of the cost file, which need not go twice
        source.require()
        if isinstance(source.data, Path):
            Limit.UPLOAD_BYTES.check(source.data.stat().st_size, source.name)
        # The service has no need to know the folders on this machine.
        files[role] = (PurePath(source.name).name.encode(errors="replace").decode(), source.read())
    return {"data": fields, "files": files}


def _groups_file(groups: Mapping[str, str | None]) -> Source:
    text = io.StringIO()
    csv.writer(text).writerows([("site", "group"), *groups.items()])
    return Source("groups.csv", text.getvalue().encode(), column="group")


def _rows(table: Any, role: str) -> list[list[Any]]:
    """NaN and infinity mean no value, as they do in the library."""
    try:
        rows = table.tolist() if hasattr(table, "tolist") else table
        return [
            [None if cell is None or math.isnan(cell) or cell == math.inf else cell for cell in row]
            for row in rows
        ]
    except TypeError:
        raise InputError(f"{role} must be a file or a square table of numbers", role) from None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise InputError(f"a {type(value).__name__} cannot be sent as JSON")
