"""Inserting many rows at once."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import insert
from sqlalchemy.exc import DBAPIError

from admitplan.db.base import Base
from admitplan.db.database import Tx

_WORTH_COPYING = 100


def insert_rows(tx: Tx, model: type[Base], rows: Sequence[dict[str, Any]]) -> None:
    """All the rows name the same columns. Postgres takes many of them by COPY, which is several times faster."""
    connection = tx.connection()
    if tx.db.is_sqlite or len(rows) < _WORTH_COPYING:
        connection.execute(insert(model), rows)
        return
    dialect, table = connection.dialect, model.__table__
    converters = {name: table.c[name].type.dialect_impl(dialect).bind_processor(dialect) for name in rows[0]}
    columns = ", ".join(map(dialect.identifier_preparer.quote, converters))
    statement = f"COPY {model.__tablename__} ({columns}) FROM STDIN"
    cursor: Any = connection.connection.cursor()
    try:
        with cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row([convert(row[name]) if convert else row[name] for name, convert in converters.items()])
    except dialect.loaded_dbapi.Error as error:
        # This went around SQLAlchemy, whose errors are the ones that callers handle.
        connection.invalidate()
        raise DBAPIError.instance(statement, None, error, dialect.loaded_dbapi.Error) from error
