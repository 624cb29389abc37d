"""The sheet that every picture is drawn on: its look, its heading, and how it becomes bytes."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from compactloc.errors import InputError
from compactloc.model.wording import number

Format = Literal["png", "svg"]
Look = dict[str, Any]

INK = "#17222e"
MUTED = "#586574"
FAINT = "#97a3b1"
RULE = "#dde2e8"
CHOSEN = "#d1490b"
# Told apart under the common kinds of colour blindness.
SERIES = ("#1759b0", CHOSEN, "#0b8a6b", "#8a4fb8", "#b8860b", "#3aa0d8", "#c2518a", "#4a4a4a")

MARGIN = 0.2
DPI = 150

# Matplotlib ships the first. The others cover the scripts that it lacks, where they are installed.
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "Droid Sans Fallback",
)
_STYLE: dict[str, Any] = {
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlecolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 8.5,
    "font.size": 8.5,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "compactloc",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "xtick.labelsize": 8,
    "ytick.color": FAINT,
    "ytick.labelcolor": MUTED,
    "ytick.labelsize": 8,
}
# Matplotlib's settings and its font caches belong to the whole process.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Sheet:
    """A figure that is measured in inches from its top left corner. A narrow one suits a phone."""

    figure: Figure
    format: Format
    narrow: bool

    @property
    def width(self) -> float:
        return float(self.figure.get_figwidth())

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        across, down = self.figure.get_size_inches()
        return self.figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))

    def write(self, left: float, top: float, text: str, **look: Any) -> None:
        across, down = self.figure.get_size_inches()
        self.figure.text(left / across, 1 - top / down, text, va="top", **look)

    def heading(self, title: str, subtitle: str) -> None:
        self.write(MARGIN, MARGIN, title, size=10.5 if self.narrow else 12, weight="bold")
        self.write(MARGIN, MARGIN + 0.27, subtitle, color=MUTED, linespacing=1.4)

    def legible(self, name: str, most: int) -> str:
        """A user's text on one line of at most `most` characters, with what cannot be shown escaped."""
        if len(name) > 2 * most:
            name = name[:most] + name[-most:]
        # An SVG is drawn with the fonts of whoever looks at it.
        shown = "".join(
            letter
            if letter.isprintable() and (self.format == "svg" or ord(letter) in _drawable())
            else ascii(letter)[1:-1]
            for letter in name
        )
        # Names in one file tend to share their start, so the end is kept too.
        return shown if len(shown) <= most else f"{shown[: most // 3]}…{shown[most // 3 + 1 - most :]}"

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        undated = {"Date": None, "Creator": None} if self.format == "svg" else {"Software": None}
        self.figure.savefig(buffer, format=self.format, dpi=DPI, metadata=undated)
        return buffer.getvalue()


@contextmanager
def new_sheet(format: Format, narrow: bool, height: float, wide: float = 8.4) -> Iterator[Sheet]:
    """A sheet to draw on, and to turn into bytes, inside the block. `wide` is its width unless narrow."""
    if format not in ("png", "svg"):
        raise InputError(f"format must be png or svg, not {format!r}", "format")
    with _DRAWING, style.context(["default", _STYLE]), warnings.catch_warnings():
        # Only the measuring of an SVG's text can miss a glyph: see `Sheet.legible`.
        warnings.filterwarnings(
            "ignore", message="Glyph .* missing from|Matplotlib currently does not support"
        )
        style.use(
            {"font.family": [*_installed_fonts(), "sans-serif"], "font.sans-serif": ["Verdana", _FONTS[0]]}
        )
        yield Sheet(Figure(figsize=(4.0 if narrow else wide, height), dpi=DPI), format, narrow)


def plain_ticks() -> FuncFormatter:
    """Tick labels that are whole values, with no offset or power of ten set apart."""
    return FuncFormatter(lambda value, _: number(value + 0.0, digits=9))


@cache
def _installed_fonts() -> tuple[str, ...]:
    installed = set(font_manager.get_font_names())
    return tuple(name for name in _FONTS if name in installed)


@cache
def _drawable() -> frozenset[int]:
    files = (font_manager.findfont(font_manager.FontProperties(family=[name])) for name in _installed_fonts())
    return frozenset(code for file in files for code in font_manager.get_font(file).get_charmap())
