"""The `compactloc` command: its subcommands, and how errors become messages and exit statuses."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from compactloc.errors import CompactlocError, InputError
from compactloc.inputs.site_lists import missing_file_hint
from compactloc_cli import terminal
from compactloc_cli.commands import batches, keys, local, roles, running
from compactloc_cli.exits import Exit
from compactloc_cli.repeats import RepeatCheckingGroup

app = typer.Typer(
    cls=RepeatCheckingGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for commands in (running, local, batches, roles, keys):
    app.add_typer(commands.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"compactloc {version('compactloc')}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version)
    ] = False,
) -> None:
    """Choose the p of n sites that are cheapest together, within a budget on how far apart they may be.

    Exit status: 0 done, 1 a job or the service failed, 2 bad input, 3 no placement to give.
    """


def main() -> None:
    # Importing numba makes very many objects. Sweeping them as they come, and again at exit, would take a
    # good part of a small solve's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    terminal.prepare()
    try:
        app(prog_name="compactloc")
    except InputError as error:
        terminal.say(f"error: {error}{missing_file_hint(error)}")
        sys.exit(Exit.BAD_INPUT)
    except (CompactlocError, OSError, MemoryError) as error:  # such as a full disk
        terminal.say(f"error: {str(error) or 'out of memory'}")
        sys.exit(Exit.FAILED)
