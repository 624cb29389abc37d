"""What separates the cells of a text table, judged from its first lines."""

import re
from collections import Counter

from compactloc.inputs.tables.numbers import is_number, is_text

SPACE, WIDE_SPACE = " ", "  "

# In order of trust: a comma also turns up in numbers and names, and a bar in lists.
_MARKS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?[,;\t]*', re.IGNORECASE)
_GLANCE = 4000


def find_delimiter(sample: list[str]) -> str:
    """`sample` is the first lines that hold something."""
    if sample and (hint := _EXCEL_HINT.fullmatch(sample[0])):
        return hint[1]
    lines = [re.sub(r'"[^"]*"', "x", line[:_GLANCE]).strip(" ") for line in sample]
    for mark in _MARKS:
        if _separates(mark, lines):
            return mark
    return WIDE_SPACE if _has_spaces_in_cells(lines) else SPACE


def split_spaced(line: str, gap: str) -> list[str]:
    if '"' in line:
        found = re.findall(r'"((?>(?:[^"]++|"")*))"(?!\S)|(\S+)', line)
        return [inside.replace('""', '"') or bare for inside, bare in found]
    return line.split() if gap == SPACE else re.split(r"\s{2,}|\t", line.strip())


def _separates(mark: str, lines: list[str]) -> bool:
    split = [at for at, line in enumerate(lines) if mark in line]
    # A mark in the title alone, or in a few names, is no separator.
    if not split or len(split) < min(2, len(lines)) or 2 * len(split) < len(lines) - split[0]:
        return False
    rows = [lines[at] for at in split]
    if 2 * sum(_is_incidental(mark, row) for row in rows) > len(rows):
        return False
    if mark == "\t" and any(map(_mixes_tabs_and_spaces, rows)) and not any("\t\t" in row for row in rows):
        return False
    if not split[0]:
        return True
    # A mark that the header lacks is part of some cells, if another splits header and rows alike.
    rows.append(lines[split[0] - 1])
    counts = [{row.count(other) for row in rows} for other in _MARKS[_MARKS.index(mark) + 1 :]]
    if mark == "|":
        counts.append({len(row.split()) - 1 for row in rows})
    return not any(len(found) == 1 and found != {0} for found in counts)


def _is_incidental(mark: str, row: str) -> bool:
    """Whether tabs only pad a row, or commas only mark decimals, as in `a b 1,5`."""
    if mark == "\t":
        inner = row.strip()
        return bool(re.search(r"[,;] *\t|\t *[,;]", row)) or (
            "\t" not in inner and bool(re.search("[,; ]", inner))
        )
    words = row.split()
    if mark != "," or len(words) < 2 or re.search(r"(?<!\d),|,(?!\d)", row):
        return False
    return not any(is_text(word) for word in words if "," in word or len(words) == 2)


def _mixes_tabs_and_spaces(row: str) -> bool:
    """Whether a space stands between two numbers, and not inside one such as `1 234`."""
    cells = [cell.strip() for cell in row.split("\t")[1:]]
    return any(" " in cell and not is_number(cell) and all(map(is_number, cell.split())) for cell in cells)


def _has_spaces_in_cells(lines: list[str]) -> bool:
    """Whether columns are set apart by two spaces or more, so that one space belongs to a name."""
    wide = {at: row for at, line in enumerate(lines) if len(row := split_spaced(line, WIDE_SPACE)) > 1}
    if not wide or 2 * len(wide) <= len(lines) - min(wide):
        return False
    rows = wide.values()
    names = Counter(cell for row in rows for cell in row if " " in cell and any(map(is_text, cell.split())))
    if not names or (max(names.values()) > 1 and max(map(len, rows)) > 2):
        return bool(names)
    narrow = [split_spaced(lines[at], SPACE) for at in wide]
    even_narrow, even_wide = (max(Counter(map(len, found)).values()) for found in (narrow, rows))
    return even_wide >= even_narrow
