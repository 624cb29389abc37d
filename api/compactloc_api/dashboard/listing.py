"""Which of a batch's jobs a page shows. All of it is in the address, so a view can be bookmarked."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from compactloc.result import Status
from compactloc_db import State
from compactloc_db.browse import ORDERS, JobFilter

PAGE_ROWS = 50


def _known_order(sort: str) -> str:
    if sort.removeprefix("-") not in ORDERS:
        raise ValueError(f"sort by one of {', '.join(ORDERS)}")
    return sort


class Listing(BaseModel):
    """`sort` is a column, after a minus sign for falling order. `show` is a state or a status."""

    name: Annotated[str, AfterValidator(str.strip)] = ""
    p: Annotated[Annotated[int, Field(ge=0, lt=2**31)] | None, BeforeValidator(lambda text: text or None)] = (
        None
    )
    show: State | Status | Literal[""] = ""
    sort: Annotated[str, AfterValidator(_known_order)] = "job"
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
        if isinstance(self.show, State):
            return JobFilter(self.name or None, self.p, state=self.show.value)
        return JobFilter(self.name or None, self.p, status=self.show or None)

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
