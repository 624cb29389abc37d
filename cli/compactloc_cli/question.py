"""The options that `solve`, `frontier`, `evaluate` and `inspect` share."""

import csv
import functools
import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from compactloc.errors import InputError
from compactloc.model.problem import DEFAULT_TIME_LIMIT, Problem

if TYPE_CHECKING:
    from compactloc.model.instance import Instance

SOURCE_OPTIONS = ("cost", "delay", "groups", "symmetrize")
Command = Callable[..., None]


def _option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


@dataclass(frozen=True)
class Question:
    """The sources and the problem, as they were typed."""

    cost: Annotated[str, _option("SOURCE", "The cost of each pair, as [KIND:]FILE[#COLUMN].")]
    delay: Annotated[str | None, _option("SOURCE", "The delay of each pair. Default: the cost.")] = None
    p: Annotated[int | None, _option("N", "How many sites to choose.", "-p", "--p")] = None
    minimize: Annotated[str, _option("sum|diameter", "The measure of cost to minimize.")] = "sum"
    max_diameter: Annotated[float | None, _option("X", "Budget on the largest delay of a pair.")] = None
    max_sum: Annotated[float | None, _option("X", "Budget on the sum of delays over pairs.")] = None
    max_mean: Annotated[float | None, _option("X", "Budget on the mean delay of a pair.")] = None
    method: Annotated[
        str, _option("exact|paper", "exact never breaks the budget; paper is the published algorithms.")
    ] = "exact"
    gamma: Annotated[float, _option("X", "The paper's trade-off for a sum under a sum budget.")] = 1.0
    time_limit: Annotated[float, _option("SECONDS", "How long exact may search.")] = DEFAULT_TIME_LIMIT
    include: Annotated[list[str] | None, _option("A,B", "Sites that must be chosen.")] = None
    exclude: Annotated[list[str] | None, _option("A,B", "Sites that must not be chosen.")] = None
    groups: Annotated[str | None, _option("FILE#COLUMN", "A table of site to group.")] = None
    max_per_group: Annotated[int | None, _option("N", "The most sites from one group.")] = None
    symmetrize: Annotated[str, _option("max|mean|min", "Which of a pair's values counts.")] = "max"

    def problem(self) -> Problem:
        fields = {name: value for name, value in vars(self).items() if name not in SOURCE_OPTIONS}
        lists = {name: split_names(fields[name] or (), name) for name in ("include", "exclude")}
        return Problem.from_dict(fields | lists)

    def instance(self) -> "Instance":
        from compactloc.inputs.loading import load_instance

        return load_instance(self.cost, self.delay, groups=self.groups, symmetrize=self.symmetrize)


def split_names(texts: Iterable[str], field: str) -> list[str]:
    """The sites in comma-separated lists. A name that holds a comma goes in double quotes."""
    try:
        return [
            name.strip() for row in csv.reader(texts, skipinitialspace=True) for name in row if name.strip()
        ]
    except csv.Error as error:
        raise InputError(f"{field}: not a comma-separated list of sites ({error})", field) from None


def asks_question(
    only: Collection[str] | None = None, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the fields of `Question` as options, gathered into its first argument."""
    shared = {
        name: option
        for name, option in inspect.signature(Question).parameters.items()
        if (only is None or name in only) and name not in without
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> None:
            command(Question(**{name: values.pop(name) for name in shared}), **values)

        _, *own = inspect.signature(command).parameters.values()
        options = [option.replace(kind=option.KEYWORD_ONLY) for option in (*shared.values(), *own)]
        gathered.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        gathered.__annotations__ = {option.name: option.annotation for option in options}
        return gathered

    return decorate
