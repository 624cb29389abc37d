"""The pieces that every readable answer is made of."""

import sys
import textwrap
from collections.abc import Collection, Iterable

from rich.console import Console
from rich.table import Table
from rich.text import Text

from compactloc.model.wording import number
from compactloc_cli.terminal import printable

STATUS_STYLES = {
    "optimal": "green",
    "feasible": "cyan",
    "over_budget": "yellow",
    "infeasible": "magenta",
    "unknown": "yellow",
    "failed": "red",
}


def console() -> Console:
    return Console(file=sys.stdout, markup=False, emoji=False, highlight=False)


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def status_text(status: str) -> Text:
    return plain(status, STATUS_STYLES.get(status, "dim"))


def figure(value: float | None) -> str:
    return "-" if value is None else number(value)


def in_full(budget: float) -> str:
    """A least budget to within its tolerance, because a rounded one may be just too small to work."""
    return f"{budget:.10g}"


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
    if notes:
        screen = console()
        screen.print(Text("\nNotes", "bold"))
        # A site's name may have hyphens, and stays whole so that it can be copied.
        bullet = textwrap.TextWrapper(
            max(screen.width, 20), "- ", "  ", break_long_words=False, break_on_hyphens=False
        )
        print(*(bullet.fill(printable(note)) for note in notes), sep="\n")
