"""What is known of each site, in columns such as a price or a zone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.wording import some


@dataclass(frozen=True, eq=False)
class Attribute:
    """One column, by site. `numbers` is NaN where a site has no number.

    `texts` has the cells as they were written, with None for a blank. A column of plain numbers has none.
    """

    numbers: Floats
    texts: Sequence[str | None] | None = None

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
        return attributes[name]
    known = f"there are {some(list(attributes), 20)}" if attributes else "give a table as attributes"
    raise InputError(f"{field}: no column is named {name!r}; {known}{suggestion(name, attributes)}", field)


def numbers_in(attributes: Attributes, name: str, field: str) -> Floats:
    if (found := column(attributes, name, field)).has_numbers:
        return found.numbers
    others = [other for other, attribute in attributes.items() if attribute.has_numbers]
    known = f"; those with numbers are {some(others, 20)}" if others else ""
    raise InputError(f"{field}: the column {name!r} holds no numbers{known}", field)


def _as_text(number: float) -> str | None:
    return None if math.isnan(number) else repr(number + 0.0).removesuffix(".0")
