"""An option that takes one value is refused if it is given two, where the parser would keep the last."""

from copy import copy
from typing import Any

from typer.core import TyperGroup, TyperOption

from compactloc.errors import InputError


class RepeatCheckingGroup(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(command, name, rest, ctx)
        return name, command, rest


def _refuse_repeats(command: Any, name: str | None, args: list[str], parent: Any) -> None:
    """The arguments are parsed once more, by a copy of the command whose options keep all their values."""
    if isinstance(command, TyperGroup):
        if args and args[0] in command.commands:
            _refuse_repeats(command.commands[args[0]], args[0], args[1:], parent)
        return
    keeping = copy(command)
    keeping.params = list(map(copy, command.params))
    single = [
        one for one in keeping.params if isinstance(one, TyperOption) and not (one.multiple or one.is_flag)
    ]
    for option in single:
        option.multiple = True
    context = command.context_class(command, parent, name, resilient_parsing=True)
    values, _, _ = keeping.make_parser(context).parse_args(list(args))
    for option in single:
        given = values.get(option.name)
        if isinstance(given, list) and len(set(given)) > 1:
            first, second, *_ = dict.fromkeys(given)
            raise InputError(
                f"{option.opts[0]} is given as both {first!r} and {second!r}; give it once", option.name
            )
