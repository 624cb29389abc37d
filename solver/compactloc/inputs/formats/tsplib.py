"""TSPLIB files: coordinates under one of the format's rounding rules, or explicit weights."""

import re
from itertools import islice

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.square import bare_matrix
from compactloc.inputs.tables.text import line_at, lines_of
from compactloc.inputs.tables.values import Numbers, Place, check_range
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Points
from compactloc.model.distances.points import METRIC_RULES, Formula
from compactloc.model.limits import Limit
from compactloc.model.wording import counted, quoted

_RULES: dict[str, tuple[Formula, int]] = {
    "EUC_2D": ("euc", 2),
    "EUC_3D": ("euc", 3),
    "MAN_2D": ("man", 2),
    "MAN_3D": ("man", 3),
    "MAX_2D": ("max", 2),
    "MAX_3D": ("max", 3),
    "CEIL_2D": ("ceil", 2),
    "ATT": ("att", 2),
    "GEO": ("geo", 2),
}
# Whether the numbers fill the upper triangle row by row, and whether they include the diagonal. The
# columns of one triangle are the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_BLOCK = 2**16
_WORD = re.compile(r"\S+")
_KEYWORD = re.compile(r"^[ \t]*+([A-Za-z][A-Za-z_]++)[ \t]*+:?(.*)", re.MULTILINE)
_SIGNS = re.compile(
    r"^[ \t]*+(?:EDGE_WEIGHT_TYPE[ \t]*:|(?:NODE_COORD|EDGE_WEIGHT)_SECTION[ \t:]*$)",
    re.MULTILINE | re.IGNORECASE,
)


def is_tsplib(start: str) -> bool:
    return _SIGNS.search(start) is not None


def read_tsplib(text: str, options: Options) -> Reading:
    fields, sections = _split(text)
    for name in ("EDGE_WEIGHT_TYPE", "DIMENSION"):
        if not fields.get(name):
            raise InputError(f"the TSPLIB field {name} is missing")
    if not re.fullmatch(r"[0-9]{1,30}", fields["DIMENSION"]):
        raise InputError(f"DIMENSION must be a whole number, not {quoted(fields['DIMENSION'])}")
    size, weights = int(fields["DIMENSION"]), fields["EDGE_WEIGHT_TYPE"].upper()
    if weights in _RULES:
        Limit.SITES.check(size, "DIMENSION")
        rule, axes = _RULES[weights]
        sites, coordinates = _nodes(text, sections, "NODE_COORD_SECTION", size, axes)
        notes = [f"distances follow TSPLIB's rule {weights}, which rounds them to whole numbers"]
        return Reading("tsplib", sites, Points(coordinates, rule, rule in METRIC_RULES), notes=notes)
    if weights != "EXPLICIT":
        raise InputError(
            f"EDGE_WEIGHT_TYPE {quoted(weights)} is not read; these are: EXPLICIT, {', '.join(_RULES)}"
        )
    Limit.MATRIX_SITES.check(size, "DIMENSION")
    reading = bare_matrix(
        _weights(text, sections, size, fields.get("EDGE_WEIGHT_FORMAT", "").upper(), options.signed),
        Options(options.symmetrize),
    )
    reading.kind, reading.numbered = "tsplib", False
    for name in {"DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"} & sections.keys():
        try:
            sites, coordinates = _nodes(text, sections, name, size, 2)
        except InputError:
            # These serve only for pictures.
            continue
        if sites == reading.sites and (reading.positions is None or name == "DISPLAY_DATA_SECTION"):
            reading.positions = coordinates
    return reading


def _split(text: str) -> tuple[dict[str, str], dict[str, tuple[int, int]]]:
    """The fields, and where each section starts and ends."""
    fields: dict[str, str] = {}
    sections: dict[str, tuple[int, int]] = {}
    section = None
    for match in _KEYWORD.finditer(text):
        name = match[1].upper()
        if section:
            sections[section] = (sections[section][0], match.start())
        section = name if name.endswith("_SECTION") else None
        if name == "EOF":
            break
        if name in sections or (name in fields and name in ("DIMENSION", "EDGE_WEIGHT_TYPE")):
            raise InputError(f"{line_at(text, match.start())}: {name} is given twice")
        if section:
            sections[section] = (match.start(2), len(text))
        else:
            fields[name] = match[2].strip()
    return fields, sections


def _section(text: str, sections: dict[str, tuple[int, int]], name: str) -> tuple[str, int]:
    """A section's text, and the number of its first line."""
    if name not in sections:
        raise InputError(f"the {name} is missing")
    start, end = sections[name]
    return text[start:end], text.count("\n", 0, start) + 1


def _nodes(
    text: str, sections: dict[str, tuple[int, int]], name: str, size: int, axes: int
) -> tuple[list[str], Floats]:
    body, first = _section(text, sections, name)
    sites: list[str] = []
    cells: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(lines_of(body), first):
        if not (words := line.split()):
            continue
        if len(words) != axes + 1 or not words[0].isdecimal():
            raise InputError(
                f"line {number}: expected a node's number and {axes} coordinates: {quoted(line)}"
            )
        if len(sites) == size:
            raise InputError(f"line {number}: DIMENSION is {size:,}, but the {name} has more nodes")
        sites.append(words[0].lstrip("0") or "0")
        cells += words[1:]
        lines.append(number)
    if len(sites) != size:
        raise InputError(f"DIMENSION is {size:,}, but the {name} has {counted(len(sites), 'node')}")
    require_distinct(sites, "node", lines)
    numbers = Numbers(signed=True)
    coordinates = numbers.read(cells, lambda at: f"line {lines[at // axes]}")
    numbers.finish()
    for at in np.flatnonzero(np.isnan(coordinates))[:1]:
        raise InputError(f"line {lines[at // axes]}: {quoted(cells[at])} is not a coordinate")
    return sites, coordinates.reshape(-1, axes)


def _word_place(body: str, start: int, first: int) -> Place:
    def place(at: int) -> str:
        word = next(islice(_WORD.finditer(body, start), at, None))
        return f"line {first + body.count(chr(10), 0, word.start())}"

    return place


def _weights(text: str, sections: dict[str, tuple[int, int]], size: int, form: str, signed: bool) -> Floats:
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        raise InputError(f"EDGE_WEIGHT_FORMAT must be FULL_MATRIX or one of {', '.join(_TRIANGLES)}")
    body, first = _section(text, sections, "EDGE_WEIGHT_SECTION")
    # The diagonal may hold anything, so signs are checked once it is known where that is.
    numbers = Numbers(signed=True)
    parts = [np.empty(0)]
    start = 0
    while start < len(body):
        end = body.find("\n", start + _BLOCK) + 1 or len(body)
        parts.append(numbers.read(body[start:end].split(), _word_place(body, start, first)))
        start = end
    numbers.finish()
    weights = np.concatenate(parts)
    upper, diagonal = _TRIANGLES.get(form, (True, True))
    wanted = size * size if form == "FULL_MATRIX" else size * (size + (1 if diagonal else -1)) // 2
    if len(weights) != wanted:
        raise InputError(
            f"DIMENSION {size:,} as {form} needs {wanted:,} weights, but there are {len(weights):,}"
        )
    if form == "FULL_MATRIX":
        values = weights.reshape(size, size)
    else:
        values, lower = np.full((size, size), np.nan), np.tri(size, k=0 if diagonal else -1, dtype=bool)
        values[lower.T if upper else lower] = weights
    np.fill_diagonal(values, np.nan)
    check_range(values, lambda at: f"the weight from node {at // size + 1} to node {at % size + 1}", signed)
    return values
