"""Data frames and Parquet files as tables. No library of theirs is imported until one is met."""

import io
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.typed_table import TypedTable
from compactloc.model.limits import Limit


def is_frame(value: object) -> bool:
    """A data frame of pandas, Polars, Arrow or the like, or a pandas series."""
    return hasattr(type(value), "columns") or (hasattr(value, "to_frame") and hasattr(value, "index"))


def frame_table(frame: Any) -> TypedTable:
    if not hasattr(type(frame), "index"):
        import narwhals

        try:
            frame = narwhals.from_native(frame)
        except TypeError:
            raise InputError(f"a {type(frame).__name__} is no data frame that can be read") from None
        frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
        return TypedTable(frame.columns, [_values(column) for column in frame.iter_columns()])
    frame = frame if frame.ndim == 2 else frame.to_frame(frame.name or "value")
    index, names = frame.index, list(frame.columns)
    columns = [_values(column) for _, column in frame.items()]
    if index.nlevels > 1 and not any(isinstance(name, tuple) for name in names):
        # A stacked or grouped frame, whose levels are columns like any other.
        levels = [_values(index.get_level_values(at)) for at in range(index.nlevels)]
        return TypedTable(
            [*(name or f"level {at}" for at, name in enumerate(index.names)), *names], levels + columns
        )
    return TypedTable([index.name, *names], [[cell_text(label) for label in index], *columns])


def _values(column: Any) -> Any:
    array = column.to_numpy()
    return array if isinstance(array, np.ndarray) and array.dtype.kind in "fiu" else column.to_list()


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def parquet_table(data: bytes) -> TypedTable:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError("Parquet needs an extra: pip install 'compactloc[parquet]'") from None
    try:
        about = ParquetFile(io.BytesIO(data)).metadata
        chunks = [
            about.row_group(at).column(column)
            for at in range(about.num_row_groups)
            for column in range(about.num_columns)
        ]
        # A few bytes can stand for one value repeated a billion times.
        size = sum(max(chunk.total_uncompressed_size, 4 * chunk.num_values) for chunk in chunks)
        Limit.UPLOAD_BYTES.check(size, "the Parquet file, once unpacked")
        table = ParquetFile(io.BytesIO(data), read_dictionary=range(about.num_columns)).read(
            use_threads=False
        )
        names, columns = (
            table.column_names,
            [_arrow_values(column.combine_chunks()) for column in table.columns],
        )
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        # pandas stores its index last, or as the bounds of a range.
        order = sorted(range(len(names)), key=lambda at: names[at] not in index)
        names = ["" if names[at] == "__index_level_0__" else names[at] for at in order]
        columns = [columns[at] for at in order]
        for bounds in (entry for entry in index if isinstance(entry, dict)):
            labels = range(bounds["start"], bounds["stop"], bounds["step"])
            if len(labels) == table.num_rows:
                names, columns = [bounds["name"], *names], [np.array(labels), *columns]
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise InputError("this Parquet file is damaged") from None
    return TypedTable(names, columns)


def _arrow_values(column: Any) -> Any:
    import pyarrow.types as types

    if types.is_dictionary(column.type):
        # Each text is made once, however often it stands in the column.
        words = column.dictionary.to_pylist()
        return [None if at is None else words[at] for at in column.indices.to_pylist()]
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return column.to_numpy(zero_copy_only=False)
    return list(column.to_numpy(zero_copy_only=False)) if types.is_list(column.type) else column.to_pylist()
