"""What a caller passes, as the body of a request."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.sources import Source
from compactloc.model.limits import Limit


def json_body(values: object) -> dict[str, Any]:
    """NaN is sent as it is, so that the service names the job and the field in its refusal."""
    text = json.dumps(values, default=_plain, separators=(",", ":"))
    return {"content": text.encode(), "headers": {"Content-Type": "application/json"}}


def job_body(job: Mapping[str, object]) -> object:
    if not isinstance(job, Mapping):
        return job
    return {
        field: _listed(value) if isinstance(value, list | tuple | set | frozenset) else value
        for field, value in job.items()
    }


def _listed(sites: Iterable[object]) -> list[object]:
    """A graph's node that is a tuple goes by its name. Sorting a set makes a repeat the same."""
    names = [str(site) if isinstance(site, tuple) else site for site in sites]
    return sorted(names, key=str) if isinstance(sites, set | frozenset) else names


def instance_body(
    given: Mapping[str, Any], sites: Iterable[object] | None, reading: Mapping[str, Any]
) -> dict[str, Any]:
    """A form of files, which the service reads as the library would read what is `given` for each source."""
    from compactloc.inputs.sending import as_source

    if not (distances := [role for role in ("cost", "delay") if role in given]):
        raise InputError("cost is required", "cost")
    first = distances[0]
    sources = {
        role: as_source(value, role, reading.get("name_column"))
        for role, value in given.items()
        if not (role == "delay" and value is given.get("cost"))
    }
    if "metric" in reading and _is_array(given[first]) and not sources.keys() >= {"cost", "delay"}:
        sources[first] = replace(sources[first], kind="points")
    fields, files = {name: str(value) for name, value in reading.items()}, {}
    for role, source in sources.items():
        about = {f"{role}_kind": source.kind, f"{role}_column": source.column}
        fields |= {name: text for name, text in about.items() if text}
        if role == "delay" != first and source.data == sources[first].data and any(about.values()):
            continue  # another column of the cost file, which need not go twice
        files[role] = _file(source)
    if sites is not None:
        files["sites"] = ("sites.json", json.dumps(_row_names(sites)).encode())
    return {"data": fields, "files": files}


def _is_array(value: Any) -> bool:
    """Whether a metric says that its rows are points. A frame whose columns only count is an array too."""
    if hasattr(value, "columns"):
        return "0" in map(str, value.columns)
    is_rows = isinstance(value, list) and not any(isinstance(row, Mapping) for row in value[:1])
    return is_rows or hasattr(value, "__array__")


def _row_names(sites: Iterable[object]) -> list[str]:
    if isinstance(sites, str | bytes | set | frozenset) or not isinstance(sites, Iterable):
        raise InputError("sites must be a list of names, in the order of the rows", "sites")
    return list(map(str, sites))


def _file(source: Source) -> tuple[str, bytes]:
    source.require()
    size = source.data.stat().st_size if isinstance(source.data, Path) else len(source.data)
    Limit.UPLOAD_BYTES.check(size, source.name)
    # The service has no need to know the folders on this machine.
    return PurePath(source.name).name.encode(errors="replace").decode(), source.read()


def _plain(value: Any) -> Any:
    if getattr(value, "dtype", None) in ("float16", "float32") and not value.ndim:
        return float(str(value))  # as the library takes it: the decimal that it prints as
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise InputError(f"a {type(value).__name__} cannot be sent as JSON")
