"""A file of jobs: CSV, XLSX, JSON or JSON Lines, with one job or one sweep a row."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.opening import open_source
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import require_distinct
from compactloc.inputs.site_lists import list_file, with_files_read
from compactloc.inputs.sources import Source
from compactloc.inputs.sweep import Sweep
from compactloc.inputs.tables.columns import Columns, find_header, first_full_row
from compactloc.inputs.tables.headings import folded
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text_table import TextTable
from compactloc.model.field_types import site_names
from compactloc.model.fields import FIELDS, JOB, PROBLEM, READING, SOURCES, checked_values
from compactloc.model.limits import Limit
from compactloc.model.problem import Problem
from compactloc.model.wording import quoted

_BY_FOLDED = {folded(name): name for name in FIELDS}
_USUAL = Problem(2).to_dict() | {"p": None}
_REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")

# Where a row is, and its cells by field.
_Rows = Iterator[tuple[str, dict[str, object]]]


@dataclass(frozen=True)
class JobRow:
    """One job. `place` says where it was written, as in `jobs.csv, row 3`.

    `sources`, `reading` and `handling` hold those of `SOURCES`, `READING` and `JOB` that the row gives.
    """

    place: str
    sources: dict[str, Source]
    reading: dict[str, Any]
    problem: Problem
    handling: dict[str, Any]
    list_files: tuple[Source, ...]  # from which the problem's sites were read
    notes: tuple[str, ...]  # on how its cells were read


def read_jobs(path: str | Path) -> list[JobRow]:
    """The file's jobs in order, with sweeps expanded. Sources are relative to it. `#SHEET` picks a sheet."""
    source = Source.parse(str(path))
    source.require()
    with errors_in(source.name):
        rows, decimal_comma = _read_rows(source)
        cells = []
        for row in rows:
            cells.append(row)
            Limit.BATCH_JOBS.check(len(cells), row[0])
        if not cells:
            raise InputError("the file holds no jobs")
    sweeps = []
    for place, values in cells:
        with errors_in(place := f"{source.name}, {place}"):
            sweeps.append((place, Sweep(values, decimal_comma)))
    Limit.BATCH_JOBS.check(sum(sweep.size for _, sweep in sweeps), source.name)
    base = source.data.parent if isinstance(source.data, Path) else None
    locate = cache(partial(_locate, base=base))
    read_lists = cache(partial(with_files_read, base=base))
    find_list = cache(partial(list_file, base=base))
    jobs: list[JobRow] = []
    units: dict[Source, str] = {}
    for place, sweep in sweeps:
        with errors_in(place):
            typed = {name: site_names(name, given) for name, given in sweep.site_lists.items()}
            lists = {name: read_lists(entries, name) for name, entries in typed.items()}
            files = tuple(filter(None, (find_list(entry) for entries in typed.values() for entry in entries)))
            jobs += [_job(place, values | lists, locate, files, sweep) for values in sweep.jobs()]
            delay = jobs[-1].sources.get("delay") or jobs[-1].sources["cost"]
            unit = sweep.unit and units.setdefault(delay, sweep.unit)
            if unit != sweep.unit:
                raise InputError(
                    f"mixed units, {unit} and {sweep.unit}; write each budget in the delay's unit"
                )
    return jobs


def batch_jobs(rows: Iterable[JobRow], upload: Callable[[JobRow], str]) -> list[dict[str, Any]]:
    """The rows as the jobs of a batch. `upload` gives an instance's id, and is called once for each."""
    instances: dict[object, str] = {}
    jobs = []
    for row in rows:
        sources = (*row.sources.items(), *row.reading.items())
        if sources not in instances:
            with errors_in(row.place):
                instances[sources] = upload(row)
        # Leaving defaults out keeps a large batch small, and lets an earlier service take what it can do.
        usual = _USUAL | {"minimize": None} if row.problem.p == "most" else _USUAL
        asked = {
            name: value for name, value in row.problem.to_dict().items() if value not in (None, usual[name])
        }
        jobs.append({"instance": instances[sources], **asked, **row.handling})
    return jobs


def _read_rows(source: Source) -> tuple[_Rows, bool]:
    """The rows, and whether a comma in them is a decimal mark."""
    value, _, unused, _ = open_source(source, lambda sheet: bool(find_header(sheet, _is_header)), typed=True)
    if unused is not None:
        raise InputError(f"no sheet is named {quoted(unused)}")
    table = TextTable(value) if isinstance(value, str) else value
    if not isinstance(table, Table):
        return _json_rows(value), False
    return _table_rows(table), table.delimiter == ";"


def _is_header(names: list[str]) -> bool:
    return _lacking(set(map(folded, names))) is None


def _lacking(fields: Collection[str | None]) -> str | None:
    """A field that every job needs. Delay may stand in for cost."""
    return "cost" if "cost" not in fields and "delay" not in fields else None if "p" in fields else "p"


def _field(name: str) -> str | None:
    """The field that a header or a key stands for, or None for a remark."""
    if folded(name) in _REMARKS:
        return None
    if folded(name) not in _BY_FOLDED:
        hint = suggestion(name, FIELDS) or f"; the fields are {', '.join(FIELDS)}"
        raise InputError(f"unknown field {quoted(name)}{hint}", name)
    return _BY_FOLDED[folded(name)]


def _table_rows(table: Table) -> _Rows:
    header = find_header(table, _is_header) or first_full_row(table)
    columns = Columns(table, header.cells, header.number + 1)
    with errors_in(f"row {header.number}"):
        named = {
            at: _field(name) for at, name in enumerate(columns.names) if name and not columns.is_index(at)
        }
        require_distinct([name for name in named.values() if name], "column")
        if name := _lacking(named.values()):
            raise InputError(f"the header has no column {name}", name)
    unnamed = [at for at in range(len(columns.names)) if at not in named and not columns.is_index(at)]
    for numbers, chunk in columns.chunks(range(len(columns.names)), remarks=False):
        for number, cells in zip(numbers, zip(*chunk, strict=True), strict=True):
            if stray := next((cells[at].strip() for at in unnamed if cells[at].strip()), None):
                raise InputError(f"row {number}: {quoted(stray)} is in a column that has no name")
            yield f"row {number}", {name: cells[at].strip() for at, name in named.items() if name}


def _json_rows(value: Any) -> _Rows:
    lines = getattr(value, "lines", None)
    if isinstance(value, dict):
        value = value["jobs"] if list(value) == ["jobs"] else [value]
    if not isinstance(value, list):
        raise InputError("the JSON must be a list of jobs")
    for at, job in enumerate(value):
        place = f"line {lines[at]}" if lines else f"job {at + 1}"
        with errors_in(place):
            if not isinstance(job, dict):
                raise InputError("a job must be a JSON object")
            names = [_field(key) for key in job]
            require_distinct([name for name in names if name], "field")
        yield place, {name: cell for name, cell in zip(names, job.values(), strict=True) if name}


def _locate(text: str, field: str, base: Path | None) -> Source:
    with errors_in(field, field):
        source = Source.parse(text, base)
        source.require()
    return source


def _job(
    place: str,
    values: dict[str, Any],
    locate: Callable[[str, str], Source],
    files: tuple[Source, ...],
    sweep: Sweep,
) -> JobRow:
    if lacking := _lacking(values):
        raise InputError(f"{lacking} is required", lacking)
    sources = checked_values(SOURCES, values)
    if isinstance(values.get("name"), int | float):  # as JSON may have it
        values["name"] = str(values["name"])
    reading, handling = checked_values(READING, values), checked_values(JOB, values)
    problem = Problem.from_dict({name: value for name, value in values.items() if name in PROBLEM})
    found = {field: locate(text, field) for field, text in sources.items()}
    return JobRow(place, found, reading, problem, handling, files, tuple(sweep.notes))
