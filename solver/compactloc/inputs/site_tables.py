"""Tables with a row for each site, of attributes or of groups: in a file, a frame, a mapping or a list."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.formats.arrays import rows_table
from compactloc.inputs.formats.geojson import geojson_table, is_geojson
from compactloc.inputs.objects import open_object
from compactloc.inputs.readings.reading import Reading, require_distinct, require_text
from compactloc.inputs.tables.accounts import notes_on_columns, notes_on_rows, unused_columns
from compactloc.inputs.tables.cells import as_attribute, column_attribute, whole_columns
from compactloc.inputs.tables.columns import Columns, find_columns, listed
from compactloc.inputs.tables.frames import is_frame
from compactloc.inputs.tables.headings import has_name, says_label, says_name, says_site, says_value
from compactloc.inputs.tables.numbers import are_names, is_text
from compactloc.inputs.tables.records import as_table, holds_rows, is_list, is_split, of_records
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.text_table import TextTable
from compactloc.inputs.tables.typed_table import TypedTable, cell_texts
from compactloc.model.attributes import Attribute
from compactloc.model.wording import WARNING, quoted, some

_ONE_EACH = "each site has one group or value in a column, as in {site: group}, not a list"
_TWO_COLUMNS = "the table needs a column of sites and a second column, for their values"
# Among fewer rows, a column such as `zone` may differ in each by chance.
_FEW_ROWS = 8


class _Claim(IntEnum):
    """Why a column may hold the sites, the weakest first. Up to `WORDS`, and for `HEADING`, it names none."""

    NONE, WORDS, SOME_NUMBERS, HEADING, INDEX, FIRST, SURE = range(7)


@dataclass
class SiteTable:
    """With no `names`, the rows are in the order of the sites. `rows` number them for errors."""

    columns: dict[str, Attribute]
    names: list[str] | None = None
    name_column: str | None = None
    rows: Sequence[int] = ()
    notes: list[str] = field(default_factory=list)


class SiteTableReader:
    """For the sites of `cost`. A table of `groups` gives one column, of names."""

    def __init__(self, cost: Reading, name_column: str | None, groups: bool) -> None:
        self._cost, self._name_column, self._groups = cost, name_column, groups
        self._sites = set(cost.named)

    def tables(self, value: Any, column: str | None = None) -> Iterator[SiteTable]:
        """There are several where the columns of a mapping each name the sites in their own way."""
        nested = isinstance(value, Mapping) and not is_split(value) and any(map(_is_several, value.values()))
        if is_geojson(value):
            yield self._of_table(geojson_table(value, every_key=True), column)
        elif nested:
            yield from self._of_nested(value, column)
        elif table := TextTable(value) if isinstance(value, str) else as_table(value):
            yield self._of_table(table, column)
        elif isinstance(value, list | tuple) and holds_rows(value) and not self._groups:
            yield self._of_table(rows_table(value), column)
        elif column is not None:
            raise InputError("there is one value for each site, and no column to choose; leave out #COLUMN")
        elif isinstance(value, Mapping):
            yield self._of_table(TypedTable(["value"], [list(value.values())], list(value), "site"), None)
        elif is_list(value):
            yield self._of_table(TypedTable(["value"], [value]), None)
        else:
            raise InputError(f"expected a table, a mapping or a list, not {type(value).__name__}")

    def _of_nested(self, value: Mapping[Any, Any], column: str | None) -> Iterator[SiteTable]:
        """The keys are sites, or columns, or one of them wraps the table."""
        keys, inner = [cell_text(key).strip() for key in value], list(value.values())
        records = [own for own in inner if isinstance(own, Mapping) and not is_split(own)]
        within = self._sites.intersection(cell_text(key).strip() for own in records[:20] for key in own)
        outer, wrapped = (
            self._sites.intersection(keys),
            [own for own in inner if not is_frame(own) and holds_rows(own)],
        )
        if len(wrapped) == 1 and not outer and not hasattr(wrapped[0], "ndim"):
            yield from self.tables(wrapped[0], column)
        elif len(outer) >= len(within) and len(records) == sum(own is not None for own in inner):
            yield self._of_table(of_records([own or {} for own in inner], keys, "site"), column)
        elif 2 * len(outer) > len(keys) + len(within) or (
            self._groups and not (column or any(map(says_site, keys)))
        ):
            raise InputError(_ONE_EACH)
        else:
            require_distinct(keys, "column")
            lists = {
                key: own for key, own in zip(keys, inner, strict=True) if is_list(own) and not is_frame(own)
            }
            if len(set(map(len, lists.values()))) > 1:
                sizes = [f"{key}: {len(own):,}" for key, own in lists.items()]
                raise InputError(f"the lists differ in length: {some(sizes, 8)}")
            if lists:
                cells = [
                    open_object(own).value if hasattr(own, "__array__") else own for own in lists.values()
                ]
                yield self._of_table(TypedTable(list(lists), cells), column)
            for key, own in zip(keys, inner, strict=True):
                if key not in lists and column in (None, key):
                    tables = list(self.tables(open_object(own).value)) if _is_several(own) else []
                    if [len(table.columns) for table in tables] != [1]:
                        raise InputError(f"{quoted(key)} must hold one value for each site")
                    yield replace(tables[0], columns={key: tables[0].columns.popitem()[1]})

    def _of_table(self, table: Table, column: str | None) -> SiteTable:
        def is_header(names: list[str]) -> bool:
            fits = (
                has_name(column, names) if column and not column.isdecimal() else any(map(says_site, names))
            )
            return fits and sum(map(bool, names)) > 1 and self._sites.isdisjoint(names)

        columns = find_columns(table, is_header, sites=self._sites)
        one = column and (self._groups or has_name(column, columns.names))
        wanted, notes = columns.find_all([column] if column and one else listed(column)), list[str]()
        site = columns.find_if_there(self._name_column) if columns.headed else None
        site = self._column_of_sites(columns, wanted, notes) if site is None else site
        wanted = wanted or self._other_columns(columns, site)
        require_distinct(labels := list(map(columns.label, wanted)), "column")
        require_text(labels)
        rows, cells = whole_columns(columns, wanted if site is None else [*wanted, site])
        found = SiteTable({}, rows=rows, notes=notes)
        if site is not None:
            table.take(list(rows), [site])
            found.names, found.name_column = (
                [name.strip() for name in cell_texts(cells.pop())],
                columns.names[site],
            )
        for at, label, own in zip(wanted, labels, cells, strict=True):
            names = as_attribute(own, columns.place(rows, at), None) if self._groups else None
            if attribute := names or column_attribute(columns, at, rows, own):
                table.take(list(rows) if self._groups else [], [at])
                found.columns[label] = attribute
        if not found.columns:
            raise InputError(_ONE_EACH)
        notes += notes_on_rows(table) + notes_on_columns(unused_columns(table))
        return found

    def _other_columns(self, columns: Columns, site: int | None) -> list[int]:
        others = [at for at in columns.filled if at != site]
        if not others:
            raise InputError(_TWO_COLUMNS)
        if self._groups and others[1:]:
            names, first = some([columns.label(at) for at in others], 12), columns.typed(others[:1])
            raise InputError(f"several columns could hold the groups: {names}; name one, as in FILE#{first}")
        if self._groups and site is not None:
            members = set(filter(is_text, columns.sample(others[0])))
            named = says_site(columns.names[site]) or members & set(columns.sample(site))
            if members and members <= self._sites and not named:
                raise InputError("both columns hold sites; write a row for each, with its name and its group")
        return others

    def _column_of_sites(self, columns: Columns, wanted: list[int], notes: list[str]) -> int | None:
        """The column with the best claim that names most sites, or None if the rows are in their order."""
        others = [
            at
            for at in columns.used
            if at not in wanted and (wanted or columns.filled[1:] or columns.is_index(at))
        ]
        ranks = {at: self._rank(columns, at) for at in others}
        best = [at for at in others if ranks[at] == max(ranks.values())]
        claim = ranks[best[0]][0] if best else _Claim.NONE
        if self._is_in_order(columns.table, {rank[0] for rank in ranks.values()}):
            if claim == _Claim.FIRST and columns.sample(best[0]) != self._cost.named[: len(columns.top)]:
                way = f"if {quoted(columns.label(best[0]))} holds the sites, give it as name_column"
                notes.append(f"{WARNING}rows go by position; {way}")
            return None
        if not best:
            raise InputError(_TWO_COLUMNS)
        if claim < _Claim.FIRST and self._fits(columns.table) and self._is_by_label(columns.table):
            return 0
        if claim == _Claim.SOME_NUMBERS:
            notes.append(f"{WARNING}the numbers in {quoted(columns.label(best[0]))} are taken for the sites")
        if wanted and ranks[best[0]][1] and any(columns.sample(at) != columns.sample(best[0]) for at in best):
            choices = some([columns.names[at] for at in best], 12)
            raise InputError(f"several columns could hold the sites: {choices}; give one as name_column")
        return next((at for at in best if says_name(columns.names[at])), best[0])

    def _rank(self, columns: Columns, at: int) -> tuple[_Claim, int, bool]:
        """Whole numbers match by chance, so their heading or their place must speak for them."""
        heading, cells = columns.names[at], columns.sample(at)
        found, distinct = len(self._sites.intersection(cells)), len(set(cells)) == len(cells)
        words, said = are_names(cells), says_name(heading) or (distinct and says_label(heading))
        numbers = found and distinct and not says_value(heading)
        # A frame's ids need not be the numbers of an array's rows, though some are.
        stray = self._fits(columns.table) and self._cost.numbered and not self._sites >= {*cells} - {"0"}
        if columns.is_index(at):
            claim = _Claim.INDEX if found and not self._fits(columns.table) else _Claim.WORDS
        elif found and (words or said) and not stray:
            claim = _Claim.SURE
        elif numbers and 2 * found > len(cells) and at == columns.filled[0] and not stray:
            claim = _Claim.FIRST
        elif says_name(heading) or (said and len(cells) > _FEW_ROWS):
            claim = _Claim.HEADING if self._fits(columns.table) else _Claim.WORDS
        else:
            claim = _Claim.SOME_NUMBERS if numbers else _Claim.WORDS if words and distinct else _Claim.NONE
        return claim, found, distinct

    def _fits(self, table: Table) -> bool:
        """Whether this is a frame or the like with no labels, and with a row for each site."""
        sizes = len(self._cost.named), len(self._cost.sites)
        return isinstance(table, TypedTable) and table.length in sizes and table.is_unlabelled

    def _is_in_order(self, table: Table, claims: set[_Claim]) -> bool:
        cost, claim = self._cost, max(claims, default=_Claim.NONE)
        if not self._fits(table):
            bare = claims <= ({_Claim.NONE, _Claim.SOME_NUMBERS} if cost.numbered else {_Claim.NONE})
            return bare and (table.headed or (cost.numbered and not self._groups))
        if cost.array or cost.numbered:
            return claim < _Claim.SURE
        return claim < _Claim.HEADING and not self._is_by_label(table)

    def _is_by_label(self, table: Table) -> bool:
        """pandas' default index names sites that are named as it counts."""
        return table.indexed and self._sites == set(map(str, range(table.length)))


def _is_several(value: object) -> bool:
    return is_list(value) or isinstance(value, Mapping)
