"""PHYLIP's distance matrix. It is a table with a count on top, but for rows that run over several lines."""

import re

_COUNT = re.compile(r"\s*+(\d{1,9})[ \t]*+\n(?=\S)")
_CONTINUED = re.compile(r"\n[ \t]++(?=[\d.-])")


def unwrapped(text: str) -> str:
    """Each row on one line, if that gives as many as the count says. A row goes on in indented lines."""
    if not (count := _COUNT.match(text)):
        return text
    rows = _CONTINUED.sub(" ", text[count.end() :])
    return count[0] + rows if rows.strip().count("\n") + 1 == int(count[1]) else text
