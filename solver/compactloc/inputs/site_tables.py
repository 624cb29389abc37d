"""Tables with a row for each site, of attributes or of groups: in a file, a frame, a mapping or a list."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from compactloc.errors import InputError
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
        """The column that names most sites, or None if the rows are in their order."""
        names, index = (
            columns.names,
            [at for at in columns.used[:1] if columns.is_index(at) and at not in wanted],
        )
        others = [at for at in columns.filled if at not in wanted] if wanted or columns.filled[1:] else []
        distinct = [at for at in others if len(set(columns.sample(at))) == len(columns.top)]
        found = {at: len(self._sites.intersection(columns.sample(at))) for at in (*index, *others)}
        said = [at for at in others if says_name(names[at]) or (at in distinct and says_label(names[at]))]
        words = [at for at in others if are_names(columns.sample(at))]
        # Whole numbers match by chance, so their heading or their place must speak for them.
        best = [at for at in others if found[at] and at in (*words, *said)]
        first = [at for at in others[:1] if found[at] and not says_value(names[at])]
        if not best and self._is_in_order(columns, first, said, [at for at in words if at in distinct]):
            for at in first:
                if found[at] == len(columns.top) and columns.sample(at) != self._cost.named[: found[at]]:
                    way = f"if {quoted(names[at])} holds the sites, give it as name_column"
                    notes.append(f"{WARNING}rows go by position; {way}")
            return None
        best = best or [at for at in first if at in distinct] or [at for at in index if found[at]]
        if not (best or said) and (
            best := [at for at in distinct if found[at] and not says_value(names[at])]
        ):
            notes.append(f"{WARNING}the numbers in {quoted(columns.label(best[0]))} are taken for the sites")
        best = best or said or index or words or others
        if not best:
            raise InputError(_TWO_COLUMNS)
        most = max((found[at], at in distinct) for at in best)
        best = [at for at in best if (found[at], at in distinct) == most]
        if wanted and found[best[0]] and any(columns.sample(at) != columns.sample(best[0]) for at in best):
            choices = some([names[at] for at in best], 12)
            raise InputError(f"several columns could hold the sites: {choices}; give one as name_column")
        return next((at for at in best if says_name(names[at])), best[0])

    def _is_in_order(self, columns: Columns, first: list[int], said: list[int], words: list[int]) -> bool:
        """Of a table in which no sure column names a site.

        `first` is a first column whose numbers name some. Those `said` to be names, and `words`, name none.
        """
        table, cost, top = columns.table, self._cost, len(columns.top)
        keyed = any(len(set(columns.sample(at))) == top for at in first)
        if not (isinstance(table, TypedTable) and table.is_unlabelled):
            indexed = any(map(columns.is_index, columns.used[:1]))
            nameless = cost.numbered and not (self._groups or keyed or said or words)
            return nameless and not indexed
        if table.length not in (len(cost.named), len(cost.sites)):
            return not (table.indexed or first or said or words)
        if cost.array or cost.numbered:
            return True
        by_label = table.indexed and self._sites == set(map(str, range(table.length)))
        return not (keyed or by_label or any(says_name(columns.names[at]) or top > _FEW_ROWS for at in said))


def _is_several(value: object) -> bool:
    return is_list(value) or isinstance(value, Mapping)
