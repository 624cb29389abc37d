"""The commands that manage named keys. They work on the database itself, and so need no key."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from compactloc.errors import InputError
from compactloc_cli import terminal
from compactloc_cli.commands.options import DATA_DIR, AsJson

if TYPE_CHECKING:
    from compactloc_db.keys import Keys

app = typer.Typer(name="keys", help="Add, list and revoke the service's named keys.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME", help="Whose key it is. The name owns what the key submits.")]
DataDir = Annotated[
    Path | None,
    Option(metavar="D", help="The folder of 'up'. Default: COMPACTLOC_DATABASE_URL, or else .compactloc."),
]
_ROLE_HELP = "A user reaches their own work, a viewer reads everything, and an admin may do everything."


@app.command()
def add(
    name: Name,
    role: Annotated[Literal["user", "viewer", "admin"], Option(help=_ROLE_HELP)] = "user",
    data_dir: DataDir = None,
) -> None:
    """Print a new key, which works at once and is never shown again."""
    from compactloc_db import Role

    with _keys(data_dir, create=True) as keys:
        first = not keys.ever_added()
        print(keys.add(name, Role(role)), flush=True)
    terminal.say(f"Added the {role} {name}." + " From now on the service always needs a key." * first)


@app.command("list")
def list_keys(data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """Show who has a named key."""
    from compactloc_cli.display.columns import Row, print_columns

    with _keys(data_dir) as keys:
        rows = [[who.name, who.role.value, at.isoformat(timespec="seconds")] for who, at in keys.holders()]
    if as_json:
        terminal.print_json_list(dict(zip(("name", "role", "added_at"), row, strict=True)) for row in rows)
    elif rows:
        print_columns(["name", "role", "added"], lambda: [Row(row[:2], row[2:]) for row in rows], ())
    else:
        print("There are no named keys. Add one with 'compactloc keys add NAME'.")


@app.command()
def revoke(name: Name, data_dir: DataDir = None) -> None:
    """End a key and its sign-ins at once. Its batches stay."""
    with _keys(data_dir) as keys:
        keys.revoke(name)
    terminal.say(f"Revoked the key of {name}.")


@contextmanager
def _keys(data_dir: Path | None, create: bool = False) -> "Iterator[Keys]":
    """Of the database that `up` would use, or a deployment's."""
    from compactloc_cli.embedded.folder import DataFolder
    from compactloc_db import Store, Unavailable

    folder, url = DataFolder(data_dir or DATA_DIR), os.environ.get("COMPACTLOC_DATABASE_URL")
    if url and data_dir:
        terminal.say("Using the server that COMPACTLOC_DATABASE_URL names, as 'up' does.")
    if not url and not folder.database.exists():
        if not create:
            raise InputError(
                f"{folder.path} holds no database; give --data-dir or set COMPACTLOC_DATABASE_URL"
            )
        terminal.say(f"Starting a new database in {folder.path}, for 'compactloc up'.")
    with Store(url or folder.database_url) as store:
        try:
            store.check()
        except Unavailable:
            if url:
                raise
            with folder:  # which is refused while an earlier release runs there
                store.migrate()
        yield store.keys
