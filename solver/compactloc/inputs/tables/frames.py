"""Data frames and Parquet files as tables. No library of theirs is imported until one is met."""

import ast
import io
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.typed_table import TypedTable
from compactloc.model.limits import Limit, require_proportion

# What a value takes to read, and how much of a text is counted with it.
_VALUE_BYTES, _SHORT_TEXT = 24, 64


def is_frame(value: object) -> bool:
    """A data frame of pandas, Polars, Arrow or the like, or a pandas series."""
    return hasattr(type(value), "columns") or (hasattr(value, "to_frame") and hasattr(value, "index"))


def frame_table(frame: Any) -> Any:
    if not hasattr(type(frame), "index"):
        import narwhals

        try:
            frame = narwhals.from_native(frame)
        except TypeError:
            raise InputError(f"a {type(frame).__name__} is no data frame that can be read") from None
        frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
        return _table(frame.columns, [_values(column) for column in frame.iter_columns()], [])
    frame = frame if frame.ndim == 2 else frame.to_frame(frame.name or "value")
    levels = [(name, _values(frame.index.get_level_values(at))) for at, name in enumerate(frame.index.names)]
    return _table(list(frame.columns), [_values(column) for _, column in frame.items()], levels)


def _values(column: Any) -> Any:
    array = column.to_numpy()
    return array if isinstance(array, np.ndarray) and array.dtype.kind in "fiu" else column.to_list()


def _table(names: list[Any], columns: list[Any], levels: list[tuple[Any, Any]]) -> Any:
    """A table, or an array where the columns have no names. `levels` are an index's, each with its name."""
    if names and names == [f"column_{at}" for at in range(len(names))]:
        typed = all(getattr(column, "dtype", "O") != "O" for column in columns)
        return np.column_stack(columns) if typed else list(zip(*columns, strict=True))
    if len(levels) > 1:
        labels = zip(*(np.asarray(values, object) for _, values in levels), strict=True)
        if (first := next(labels, None)) not in names:
            # A stacked or grouped frame, whose levels are columns like any other.
            titles = [name or f"level {at}" for at, (name, _) in enumerate(levels)]
            return TypedTable(titles + names, [values for _, values in levels] + columns)
        levels = [(None, [first, *labels])]
    elif all(isinstance(name, tuple) for name in names) and len({name[:-1] for name in names}) == 1:
        # A pivot's upper levels name what its values are.
        names, levels = [name[-1] for name in names], [(names[0][-2], values) for _, values in levels]
    title, index = levels[0] if levels else (None, None)
    return TypedTable(names, columns, index, title)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def parquet_table(data: bytes) -> Any:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError("Parquet needs an extra: pip install 'compactloc[parquet]'") from None
    try:
        about = ParquetFile(io.BytesIO(data)).metadata
        _check_size(about, len(data))
        file = ParquetFile(io.BytesIO(data), read_dictionary=range(about.num_columns))
        return _of_arrow(file)
    except (InputError, MemoryError):
        raise
    except Exception:
        # Arrow has errors of its own, and the part that pandas adds may hold anything.
        raise InputError("this Parquet file is damaged, or has delta-encoded text; save it anew") from None


def _of_arrow(file: Any) -> Any:
    """Lists and objects are not read, but for lists of numbers."""
    import pyarrow.types as types

    fields = file.schema_arrow
    inner = ((one, getattr(one.type, "value_type", one.type)) for one in fields)
    wanted = [one.name for one, held in inner if not types.is_nested(one.type) or types.is_primitive(held)]
    table, names = file.read(wanted, use_threads=False), fields.names
    blank = ["{...}"] * file.metadata.num_rows
    columns = [_arrow_values(table[name].combine_chunks()) if name in wanted else blank for name in names]
    pandas, levels = fields.pandas_metadata or {}, []
    # pandas stores its index among the columns, or as the bounds of a range.
    for entry in pandas.get("index_columns", []):
        if entry in names:
            levels.append((None if entry.startswith("__index_") else entry, columns.pop(names.index(entry))))
            names.remove(entry)
        elif isinstance(entry, dict):
            labels = range(entry["start"], entry["stop"], entry["step"])
            levels += [(entry["name"], np.array(labels))] if len(labels) == len(blank) else []
    several = len(pandas.get("column_indexes", [])) > 1
    return _table(list(map(ast.literal_eval, names)) if several else names, columns, levels)


def _check_size(about: Any, stored: int) -> None:
    """A few bytes can stand for one value repeated a billion times."""
    chunks = [
        (about.row_group(at).column(column), max(about.schema.column(column).length, 4))
        for at in range(about.num_row_groups)
        for column in range(about.num_columns)
    ]
    size = sum(max(chunk.total_uncompressed_size, width * chunk.num_values) for chunk, width in chunks)
    Limit.UPLOAD_BYTES.check(size, "the Parquet file, once unpacked")
    if about.num_rows > 8 * stored:
        Limit.SITES.check(about.num_rows, "the rows of a Parquet file that has under a bit for each")
    require_proportion(
        _VALUE_BYTES * sum(chunk.num_values for chunk, _ in chunks), stored, "the Parquet file"
    )


def _arrow_values(column: Any) -> Any:
    """Each different value is made once, however often it stands in the column."""
    import pyarrow.types as types

    whole = types.is_integer(column.type) and not column.null_count
    if whole or types.is_floating(column.type) or types.is_nested(column.type):
        return column.to_numpy(zero_copy_only=False)
    column = getattr(column, "storage", column).dictionary_encode()
    words = [cell_text(word) for word in (*column.dictionary.to_pylist(), None)]
    places = column.indices.cast("int32").fill_null(len(words) - 1).to_numpy()
    beyond = np.bincount(places, minlength=len(words)) @ [max(len(word) - _SHORT_TEXT, 0) for word in words]
    Limit.UPLOAD_BYTES.check(int(beyond), "the Parquet file's text, once unpacked")
    return np.array(words, object)[places]
