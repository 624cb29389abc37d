"""JSON and YAML as lists and dictionaries. A repeated key is refused, and not lost."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import require_distinct

_VALUE = re.compile(r"\S")
# The keys at the top of what kubectl and aws print, and of Slurm's topology.yaml.
_YAML = re.compile(
    r"""^(?:- )?(?:apiVersion:|Instances: *(?:$|\[)|kind: Node)"""
    r"""|^[ \t]*(?:-[ \t]+\{?[ \t]*)?["']?topology["']?[ \t]*:[ \t]+\S"""
    r"(?s:.*?)\b(?:tree|block|flat|ring|torus3d)\W?[ \t]*:",
    re.MULTILINE,
)
# Aliases may make a document this many times as long as it is written.
_MOST_REPEATS = 20
_MOST_DEPTH = 100


class Documents(list[Any]):
    """Values that follow one another in a file, as in JSON Lines, with the line that each starts on."""

    lines: list[int]


def is_json(start: str, extension: str) -> bool:
    """A `[` also opens a Newick comment or a title, so what follows it counts."""
    if re.match(r'\{\s*["}]|\[\s*[\[{\]]|\[\s*(?:[-\d.eE+]++|null)\s*,', start):
        return True
    return extension in (".json", ".jsonl", ".ndjson") and start.startswith(("{", "[", "/"))


def weight_of(text: str) -> int:
    """About how many bytes the values of this JSON would take. A key's text is held only once."""
    texts = text.count('"') // 2 - text.count(":")
    return 16 * text.count(",") + 64 * (text.count("[") + max(texts, 0)) + 200 * text.count("{")


def parse_json(text: str, typed: bool = False) -> Any:
    """Unless `typed`, numbers stay as they are written, and one that is repeated is held once."""
    number = None if typed else lru_cache(2**16)(str)
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_float=number, parse_int=number, parse_constant=number
    )
    found, start, end, line = Documents(), 0, 0, 1
    found.lines = []
    try:
        while following := _VALUE.search(text, end):
            line, start = line + text.count("\n", start, following.start()), following.start()
            value, end = decoder.raw_decode(text, start)
            found.append(value)
            found.lines.append(line)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
    return found[0] if len(found) == 1 else found


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        require_distinct([key for key, _ in pairs], "key")
    return found


def member(value: Any, *keys: str) -> Any:
    """What stands under these keys, one within the other, or None."""
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def part(value: object, *keys: str) -> Mapping[Any, Any]:
    """The `member` that is an object, or an empty one."""
    return found if isinstance(found := member(value, *keys), Mapping) else {}


def is_yaml(start: str) -> bool:
    return _YAML.search(start) is not None


def is_true(value: object) -> bool:
    return value is True or (isinstance(value, str) and value.lower() in ("true", "yes", "on"))


def parse_yaml(text: str) -> Any:
    """Every value but null stays text, so that a switch named `01` or `no` keeps its name."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        _check_size(yaml.parse(text, loader), _MOST_REPEATS * max(len(text), 50_000))
        documents = [found for node in yaml.compose_all(text, loader) if (found := _value(node)) is not None]
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", "a control character")
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}not valid YAML: {cause}") from None
    return documents[0] if len(documents) == 1 else documents


def _check_size(events: Iterable[Any], most: int) -> None:
    """Count the document as its aliases would expand. One that stands inside its own anchor has no end."""
    size, sizes, opened = 0, dict[str, int](), list[tuple[str, int]]()
    for event in events:
        name = type(event).__name__
        own = 1 + len(getattr(event, "value", ""))
        size += sizes.get(event.anchor, most) if name == "AliasEvent" else own
        if name == "ScalarEvent":
            sizes[event.anchor] = own
        elif name.endswith("StartEvent"):
            opened.append((getattr(event, "anchor", ""), size))
        elif name.endswith("EndEvent"):
            anchor, before = opened.pop()
            sizes[anchor] = size - before
        if size > most or len(opened) > _MOST_DEPTH:
            raise InputError(f"line {event.start_mark.line + 1}: past the limit on aliases and nesting")


def _value(node: Any) -> Any:
    if node.id == "scalar":
        return node.value if node.style or node.value.lower() not in ("", "~", "null") else None
    if node.id == "sequence":
        return list(map(_value, node.value))
    pairs = [(str(_value(key)), _value(inner)) for key, inner in node.value]
    with errors_in(f"line {node.start_mark.line + 1}"):
        return _object(pairs)
