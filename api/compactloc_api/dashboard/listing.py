"""Which of a batch's jobs a page shows. All of it is in the address, so a view can be bookmarked."""

from dataclasses import replace
from typing import Annotated
from urllib.parse import urlencode

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from compactloc.model.wording import STATUS_WORDS
from compactloc_db import State
from compactloc_db.browse import ORDERS, JobFilter

PAGE_ROWS = 50


def _one_of(*choices: str) -> AfterValidator:
    def check(text: str) -> str:
        if text not in choices:
            raise ValueError(f"choose from {', '.join(filter(None, choices))}")
        return text

    return AfterValidator(check)


class Listing(BaseModel):
    """`sort` is a column, after a minus sign for falling order. `show` is a state or a status."""

    name: Annotated[str, AfterValidator(str.strip)] = ""
    p: Annotated[Annotated[int, Field(ge=0, lt=2**31)] | None, BeforeValidator(lambda text: text or None)] = (
        None
    )
    show: Annotated[str, _one_of("", *State, *STATUS_WORDS)] = ""
    sort: Annotated[str, _one_of(*ORDERS, *(f"-{order}" for order in ORDERS))] = "job"
    page: Annotated[int, Field(ge=1)] = 1
    chart: Annotated[int, Field(ge=0)] = 0

    @property
    def order(self) -> str:
        return self.sort.removeprefix("-")

    @property
    def descending(self) -> bool:
        return self.sort.startswith("-")

    @property
    def filter(self) -> JobFilter:
        if self.show in STATUS_WORDS:
            return replace(self.chart_filter, status=self.show)
        return replace(self.chart_filter, state=self.show or None)

    @property
    def chart_filter(self) -> JobFilter:
        """A chart leaves out no job for its outcome, as the line would then pass over what happened there."""
        return JobFilter(self.name or None, self.p)

    def query(self, **changes: object) -> str:
        """The query of an address for this listing with some changes."""
        defaults = vars(Listing())
        return urlencode(
            {name: value for name, value in (vars(self) | changes).items() if value != defaults[name]}
        )
