"""What is known of each site, in columns such as a price or a zone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.wording import WARNING, is_warning, quoted, some


@dataclass(frozen=True, eq=False)
class Attribute:
    """One column, by site. `numbers` is NaN where a site has no number.

    `texts` has the cells as they were written, with None for a blank. A column of plain numbers has none.
    `notes` say what was assumed in reading it, and `fault` why it cannot serve. Its use tells them.
    """

    numbers: Floats
    texts: Sequence[str | None] | None = None
    notes: tuple[str, ...] = ()
    fault: str | None = None

    @classmethod
    def of_names(cls, texts: Sequence[str | None]) -> "Attribute":
        return cls(np.full(len(texts), np.nan), texts)

    def take(self, sites: Ints) -> "Attribute":
        """The column on these sites, where -1 gives a blank."""
        texts = None if self.texts is None else np.array([*self.texts, None], object)[sites].tolist()
        return replace(self, numbers=np.append(self.numbers, np.nan)[sites], texts=texts)

    def text(self, site: int) -> str | None:
        return _as_text(float(self.numbers[site])) if self.texts is None else self.texts[site]

    @cached_property
    def classes(self) -> tuple[list[str], Ints]:
        """The different values, and for each site the place of its own among them, or -1."""
        places: dict[str | None, int] = {None: -1}
        texts = map(self.text, range(len(self.numbers)))
        place = np.array([places.setdefault(text, len(places) - 1) for text in texts], np.int64)
        return [text for text in places if text is not None], place

    @cached_property
    def has_numbers(self) -> bool:
        return not np.isnan(self.numbers).all()


Attributes = Mapping[str, Attribute]


def column(attributes: Attributes, name: str, field: str) -> Attribute:
    """The column that a field names."""
    if name in attributes:
        if fault := attributes[name].fault:
            raise InputError(f"{field}: the column {name!r} cannot be used: {fault}", field)
        return attributes[name]
    known = f"there are {some(list(attributes), 20)}" if attributes else "give a table as attributes"
    raise InputError(f"{field}: no column is named {name!r}; {known}{suggestion(name, attributes)}", field)


def numbers_in(attributes: Attributes, name: str, field: str) -> Floats:
    if (found := column(attributes, name, field)).has_numbers:
        return found.numbers
    others = [other for other, attribute in attributes.items() if attribute.has_numbers]
    known = f"; those with numbers are {some(others, 20)}" if others else ""
    causes = [note for note in found.notes if not is_warning(note)]
    why = f" that can be read: {causes[0]}" if causes else known
    raise InputError(f"{field}: the column {name!r} holds no numbers{why}", field)


def notes_on(attributes: Attributes, names: Iterable[str]) -> list[str]:
    """What was assumed in reading these columns."""
    return [
        f"{WARNING * is_warning(note)}column {quoted(name)}: {note.removeprefix(WARNING)}"
        for name in dict.fromkeys(names)
        for note in attributes[name].notes
    ]


def _as_text(number: float) -> str | None:
    return None if math.isnan(number) else repr(number + 0.0).removesuffix(".0")
