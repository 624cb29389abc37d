"""The pieces that every readable answer is made of."""

import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from compactloc.model.shortening import shortened
from compactloc.model.wording import is_warning
from compactloc_cli.terminal import printable

STATUS_STYLES = {
    "optimal": "green",
    "feasible": "cyan",
    "over_budget": "yellow",
    "infeasible": "magenta",
    "unknown": "yellow",
    "failed": "red",
}
# The characters that the sites in a table's row may take.
ROW_ROOM = 160


def console() -> Console:
    return Console(file=sys.stdout, markup=False, emoji=False, highlight=False)


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def in_full(budget: float) -> str:
    """A least budget to within its tolerance, because a rounded one may be just too small to work."""
    return f"{budget:.10g}"


def listed(names: Sequence[str]) -> list[str]:
    """Names as the pieces of a list with commas."""
    return [f"{name}," for name in names[:-1]] + list(names[-1:])


def listed_sites(names: Sequence[str], room: int) -> list[str]:
    """The same for sites, of which a long list is put in ranges or cut to about `room` characters."""
    pieces, left_out = shortened(names, room)
    return listed(pieces) + [f"and {left_out:,} more", "(--json has all)"] * bool(left_out)


def print_labelled(lines: Iterable[tuple[str, str | Text]]) -> None:
    """Labels down the left, with each one's text wrapped beside it."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in lines:
        grid.add_row(plain(label), plain(text) if isinstance(text, str) else text)
    screen = console()
    # Rich pads each line with spaces, which would clutter a file or a paste.
    for segments in screen.render_lines(grid, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        screen.print(line, soft_wrap=True)


def print_notes(notes: Collection[str]) -> None:
    """The warnings, which may change the answer, and then the rest."""
    screen = console()

    def wrapped(note: str, bullet: str) -> str:
        # A site's name may have hyphens, and stays whole so that it can be copied.
        wrapper = textwrap.TextWrapper(
            max(screen.width, 20), bullet, "  ", break_long_words=False, break_on_hyphens=False
        )
        return wrapper.fill(printable(note))

    if warnings := [wrapped(note, "") for note in notes if is_warning(note)]:
        screen.print(Text("\n".join(["", *warnings]), "bold yellow"), soft_wrap=True)
    if others := [wrapped(note, "- ") for note in notes if not is_warning(note)]:
        screen.print(Text("\nNotes", "bold"))
        print(*others, sep="\n")
