"""Inserting many rows at once."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import insert
from sqlalchemy.exc import DBAPIError

from admitplan.db.base import Base
from admitplan.db.database import Tx

_MANY = 100


def insert_rows(tx: Tx, model: type[Base], rows: Sequence[dict[str, Any]]) -> None:
    """All the rows name the same columns. Many go around SQLAlchemy, whose work on each would take most of the time."""
    connection = tx.connection()
    if len(rows) < _MANY:
        connection.execute(insert(model), rows)
        return
    dialect, table = connection.dialect, model.__table__
    converters = {name: table.c[name].type.dialect_impl(dialect).bind_processor(dialect) for name in rows[0]}
    columns = ", ".join(map(dialect.identifier_preparer.quote, converters))
    by_column = (map(c, map(itemgetter(n), rows)) if c else map(itemgetter(n), rows) for n, c in converters.items())
    values = zip(*by_column, strict=True)
    if tx.db.is_sqlite:
        marks = ", ".join("?" * len(converters))
        connection.exec_driver_sql(f"INSERT INTO {model.__tablename__} ({columns}) VALUES ({marks})", list(values))
        return
    statement = f"COPY {model.__tablename__} ({columns}) FROM STDIN"
    cursor: Any = connection.connection.cursor()
    try:
        with cursor, cursor.copy(statement) as copy:
            for row in values:
                copy.write_row(row)
    except dialect.loaded_dbapi.Error as error:
        # This went around SQLAlchemy, whose errors are the ones that callers handle.
        connection.invalidate()
        raise DBAPIError.instance(statement, None, error, dialect.loaded_dbapi.Error) from error
