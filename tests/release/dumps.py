"""A release's database as text: its tables as SQL for each server, and its rows as JSON Lines for both."""

import base64
import json
import time
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import LargeBinary, MetaData, create_engine

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))


def write_lines(path, values):
    path.write_text("".join(json.dumps(one, ensure_ascii=False) + "\n" for one in values), "utf-8")


def read_lines(path):
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def rows(url):
    """Every row as [table, values], parents first. Nulls are left out, and bytes are in base 64."""
    with _transaction(url) as connection:
        for table in _tables(connection).sorted_tables:
            for row in connection.execute(table.select()).mappings():
                values = {name: value for name, value in row.items() if value is not None}
                yield table.name, values | {n: base64.b64encode(values[n]).decode() for n in _binary(table)}


def load(release, url):
    """Fill an empty database, as it would be when that release's processes have just been killed."""
    with _transaction(url) as connection:
        for statement in (release / f"{connection.dialect.name}.sql").read_text().split(";\n")[:-1]:
            connection.exec_driver_sql(statement)
        tables = _tables(connection).tables
        for name, values in read_lines(release / "rows.jsonl"):
            values |= {column: base64.b64decode(values[column]) for column in _binary(tables[name])}
            values |= {column: time.time() + 3600 for column in values if column.endswith("_until")}
            connection.execute(tables[name].insert(), values)


def end_leases(url):
    with _transaction(url) as connection:
        for table in _tables(connection).sorted_tables:
            for column in table.columns:
                if column.name.endswith("_until"):
                    connection.execute(table.update().where(column > 0).values({column: time.time()}))


@contextmanager
def _transaction(url):
    """Not through the store, which knows only today's tables."""
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    try:
        with engine.begin() as connection:
            yield connection
    finally:
        engine.dispose()


def _tables(connection):
    tables = MetaData()
    tables.reflect(connection)
    return tables


def _binary(table):
    return [column.name for column in table.columns if isinstance(column.type, LargeBinary)]
