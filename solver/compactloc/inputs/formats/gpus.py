"""What `nvidia-smi topo -m` prints: how each pair of a machine's GPUs and network cards is connected."""

import re

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading, require_distinct
from compactloc.inputs.tables.text import lines_of
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted, some

# Older drivers write SOC for SYS.
_RANKS = {"PIX": 2, "PXB": 3, "PHB": 4, "NODE": 5, "SYS": 6, "SOC": 6}
_NVLINKS = re.compile(r"NV([1-9][0-9]{0,3})")
_GPU = re.compile(r"GPU[0-9]+")
# The header is underlined even in a pipe, and a copy out of a terminal may lose the escape itself.
_STYLES = re.compile(r"(?:\x1b|\^\[|\ufffd)?\[[0-9;]*m")
_SIGNS = re.compile(
    rf"^\W*GPU[0-9]+\W.*?\b(?:{'|'.join(_RANKS)}|{_NVLINKS.pattern})\b|GPU0\b.*\bCPU Affinity", re.MULTILINE
)
# A table that went through a spreadsheet or Markdown has other separators than tabs.
_SEPARATORS = re.compile(r'[\s,;|"]+')


def is_gpus(start: str) -> bool:
    start = _STYLES.sub("", start[:10_000])
    return _SIGNS.search(start) is not None and re.search(r"\bX\b", start) is not None


def read_gpus(text: str) -> Reading:
    rows = []
    for number, line in enumerate(lines_of(_STYLES.sub("", text)), 1):
        cells = [cell for cell in _SEPARATORS.split(line) if cell]
        if cells and _GPU.fullmatch(cells[0]):
            rows.append((number, cells))
    if not rows or "X" in rows[0][1]:
        raise InputError("no line names the GPUs, as the first line of nvidia-smi topo -m does")
    (_, header), *rows = rows
    gpus = [name for name in header if _GPU.fullmatch(name)]
    Limit.MATRIX_SITES.check(len(gpus), "GPUs")
    require_distinct(gpus, "column")
    _require_one_row_each(gpus, [cells[0] for _, cells in rows])
    columns, values = [header.index(gpu) for gpu in gpus], np.empty((len(gpus), len(gpus)))
    for number, (gpu, *cells) in rows:
        with errors_in(f"line {number}"):
            if len(cells) <= columns[-1] or cells[header.index(gpu)] != "X":
                raise InputError(f"{gpu} needs a cell for each GPU, with X in its own column")
            values[gpus.index(gpu)] = [0 if header[at] == gpu else _rank(cells[at]) for at in columns]
    if len(uneven := np.argwhere(values != values.T)):
        raise InputError(
            "{} and {} are connected differently in their two rows".format(*(gpus[at] for at in uneven[0]))
        )
    notes = [
        "only GPUs are sites, and the values are ranks: NVn is 1/n, then PIX 2, PXB 3, PHB 4, NODE 5, SYS 6"
    ]
    return Reading("gpus", gpus, Matrix(values), notes=notes)


def _require_one_row_each(gpus: list[str], rows: list[str]) -> None:
    if len(set(rows)) < len(rows):
        raise InputError("there are several tables; keep that of one machine")
    if odd := sorted(set(gpus) ^ set(rows)):
        raise InputError(f"a row or a column is missing for {some(odd)}")


def _rank(cell: str) -> float:
    if links := _NVLINKS.fullmatch(cell):
        return 1 / int(links[1])
    if cell not in _RANKS:
        raise InputError(f"{quoted(cell)} is no connection of nvidia-smi topo -m, such as NV4, PIX or SYS")
    return _RANKS[cell]
