"""Writing to the terminal. Answers go to standard output, and all else to standard error."""

import io
import json
import re
import sys
from collections.abc import Iterable

# Control characters, which could move the cursor or restyle the terminal, and those that reorder text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def prepare() -> None:
    """Escape what the terminal's encoding lacks, where Python would raise an error and lose the answer."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """One line of text that a terminal shows and does not obey."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def print_json_list(values: Iterable[object]) -> None:
    """One JSON list, written an item a line as the items come."""
    sys.stdout.write("[")
    for index, value in enumerate(values):
        sys.stdout.write(f"{',' if index else ''}\n{json.dumps(value, allow_nan=False)}")
    print("\n]", flush=True)
