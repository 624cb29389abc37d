"""The declared fields as the options of `solve`, `frontier`, `evaluate` and `inspect`."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from compactloc.inputs.site_lists import split_limits, split_names, with_files_read
from compactloc.model import field_types as types
from compactloc.model.fields import PROBLEM, READING, SOURCES, Field, Fields, checked_values
from compactloc.model.problem import Problem

if TYPE_CHECKING:
    from compactloc.model.instance import Instance

Command = Callable[..., None]

# For each type of field, what Typer parses and what the help calls it.
_PARSED_AS: dict[type, tuple[Any, str]] = {
    types.WholeOrWord: (str, "N"),
    types.Whole: (int, "N"),
    types.Seconds: (float, "SECONDS"),
    types.Number: (float, "X"),
    types.Choice: (str, ""),
    types.Flag: (bool, ""),
    types.Sites: (list[str], "A,B|@FILE"),
    types.Limits: (list[str], "NAME=X"),
    types.Text: (str, "TEXT"),
    types.File: (str, "SOURCE"),
}


@dataclass(frozen=True)
class FieldOptions:
    """The fields as they were typed, with None for those that were not."""

    values: Mapping[str, Any]

    def problem(self, **settled: object) -> Problem:
        given = {name: value for name, value in self.values.items() if name in PROBLEM and value is not None}
        for name, value in given.items():
            if isinstance(PROBLEM[name].type, types.Sites):
                given[name] = with_files_read(split_names(value, name), name)
            elif isinstance(PROBLEM[name].type, types.WholeOrWord) and isinstance(value, str):
                given[name] = int(value) if re.fullmatch(r"\s*[+-]?\d{1,30}\s*", value) else value
            elif isinstance(PROBLEM[name].type, types.Limits):
                given[name] = _limits(name, value)
        return Problem.from_dict(given | settled)

    def reading(self) -> dict[str, Any]:
        """The arguments of `load_instance`."""
        return checked_values({**SOURCES, **READING}, self.values)

    def instance(self) -> "Instance":
        from compactloc.inputs.loading import load_instance

        return load_instance(**self.reading(), maximize=bool(self.values["maximize"]))


def _limits(name: str, texts: list[str]) -> object:
    """Their numbers are read as a job file's are."""
    from compactloc.inputs.readings.messages import errors_in
    from compactloc.inputs.sweep import expand

    with errors_in(name, name):
        limits = split_limits(texts, name)
    return next(expand({name: limits}))[name]


def takes_fields(problem: Fields) -> Callable[[Command], Command]:
    """Give a command options for its sources and these fields, gathered into its first argument."""
    fields = {**SOURCES, **problem, **READING}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> None:
            command(FieldOptions({name: values.pop(name) for name in fields}), **values)

        _, *own = inspect.signature(command).parameters.values()
        options = [*map(_option, fields.values()), *(one.replace(kind=one.KEYWORD_ONLY) for one in own)]
        gathered.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        gathered.__annotations__ = {option.name: option.annotation for option in options}
        return gathered

    return decorate


def _option(field: Field) -> inspect.Parameter:
    parsed, metavar = next(how for kind, how in _PARSED_AS.items() if isinstance(field.type, kind))
    metavar = "|".join(filter(None, [metavar, *getattr(field.type, "words", ())]))
    flags: tuple[str, ...] = (f"-{field.name}", f"--{field.name}") if len(field.name) == 1 else ()
    # A flag that is named has no --no- form.
    flags = (f"--{field.name}",) if parsed is bool else flags
    default = f" Default: {str(field.default).removesuffix('.0')}." if field.default else ""
    option = Option(*flags, metavar=metavar, help=field.help + default)
    return inspect.Parameter(
        field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[parsed | None, option]
    )
