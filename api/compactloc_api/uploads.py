"""The two forms that an instance is uploaded in, and how one is kept.

Where a pair has several values, `symmetrize` picks one, and the instance no longer has the others. The upload
is then kept beside it, so that a job can ask for another choice. What is kept must open in every later
release: it is a zip archive of the files, a `manifest.json` and any `sites.json`, or of one `tables.json`.
How it was read is in the instance's summary.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from compactloc.errors import InputError
from compactloc.inputs.sources import Source
from compactloc.model.fields import READING, SOURCES, Metric, checked_values
from compactloc.model.limits import Limit
from compactloc.model.problem import Symmetrize
from compactloc_api.checks import check_fields, check_limit

_Name = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")]
# Without fail_fast, a large table of wrong cells would make an error of each.
_Row = Annotated[list[Annotated[float, Field(allow_inf_nan=False)] | None], Field(fail_fast=True)]
_Table = Annotated[list[_Row], Field(fail_fast=True)]
_WANTED = {
    "sites": "a list of names, as text without NUL",
    "cost": "a list of rows of finite numbers or null (a file goes in as a multipart form)",
    "groups": "an object of site to group name, or a list of group names in the order of the sites",
    "attributes": "an object of column to values or of site to its values, or a list with an object a site",
}


class Tables(BaseModel):
    """An instance as JSON. Null is a pair with no value. Without `sites`, they are numbered.

    With `metric`, the rows are points.
    """

    model_config = ConfigDict(
        strict=True,
        extra="forbid",
        json_schema_extra={
            "examples": [{"sites": ["a", "b", "c"], "cost": [[0, 1, 4], [1, 0, 2], [4, 2, 0]]}]
        },
    )

    sites: Annotated[list[_Name], Field(fail_fast=True)] | None = None
    cost: _Table | None = None
    delay: _Table | None = None
    groups: dict[_Name, _Name | None] | Annotated[list[_Name | None], Field(fail_fast=True)] | None = None
    attributes: dict[_Name, Any] | Annotated[list[dict[_Name, Any]], Field(fail_fast=True)] | None = None
    symmetrize: Symmetrize | None = None
    name_column: str | None = None
    number_from: int | None = None
    metric: Metric | None = None
    signed: bool | None = None
    missing: float | None = None

    @classmethod
    def checked(cls, values: dict[str, Any]) -> Self:
        check_fields(values, cls.model_fields)
        values = values | checked_values(READING, values)
        if isinstance(sites := values.get("sites"), list):
            check_limit(Limit.SITES if values.get("metric") else Limit.MATRIX_SITES, len(sites), "sites")
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            field, *inside = error.errors(include_input=False)[0]["loc"]
            place = "".join(f"[{index}]" for index in inside if isinstance(index, int))
            wanted = _WANTED["cost" if field == "delay" else str(field)]
            fault = f"; {field}{place} is not" if place else ""
            raise InputError(f"{field} must be {wanted}{fault}", str(field)) from None

    @property
    def sources(self) -> Mapping[str, object]:
        return {role: getattr(self, role) for role in SOURCES}

    def parts(self) -> dict[str, bytes]:
        plain = self.model_copy()
        if isinstance(self.groups, dict):
            plain.groups = dict(sorted(self.groups.items()))
        # An id depends on these bytes, so a field that earlier releases lack is left out unless it is used.
        unused = {"attributes"} if self.attributes is None else set()
        return {"tables.json": plain.model_dump_json(exclude={*READING, *unused}).encode()}


@dataclass(frozen=True)
class Files:
    """An instance as the files that a user has."""

    sources: Mapping[str, Source]
    sites: list[str] | None = None

    def parts(self) -> dict[str, bytes]:
        """What a reader goes by. Of a file's name that is the suffix alone, so renaming keeps the id."""
        sources = {role: self.sources[role] for role in SOURCES if role in self.sources}
        manifest = {
            role: {"name": role + source.extension, "kind": source.kind, "column": source.column}
            for role, source in sources.items()
        }
        files = {role: source.read() for role, source in sources.items()}
        if self.sites is not None:
            files["sites.json"] = json.dumps(self.sites).encode()
        return {"manifest.json": json.dumps(manifest).encode(), **files}


Upload = Tables | Files


def pack_upload(upload: Upload) -> bytes:
    """The same upload always gives the same bytes: the archive holds no time and is not compressed."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in upload.parts().items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return packed.getvalue()


def unpack_upload(packed: bytes) -> Upload:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        if "tables.json" in archive.namelist():
            return Tables.model_validate_json(archive.read("tables.json"))
        manifest = json.loads(archive.read("manifest.json"))
        sources = {role: Source(data=archive.read(role), **about) for role, about in manifest.items()}
        sites = json.loads(archive.read("sites.json")) if "sites.json" in archive.namelist() else None
        return Files(sources, sites)
