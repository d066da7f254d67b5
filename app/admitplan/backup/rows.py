"""Copying every row between two databases of the same schema revision."""

from sqlalchemy import JSON, Connection, MetaData, Table, event, func, insert, select

_BATCH_ROWS = 500


def tables_of(sqlite: Connection) -> list[Table]:
    """The tables that the migrations made, parents first. Today's models would not fit an older schema."""
    metadata = MetaData()

    @event.listens_for(metadata, "column_reflect")
    def suit_both_databases(_inspector: object, _table: Table, column: dict[str, object]) -> None:
        generic = column["type"].as_generic()  # type: ignore[attr-defined]
        column["type"] = JSON(none_as_null=True) if isinstance(generic, JSON) else generic

    metadata.reflect(sqlite)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def count_rows(connection: Connection, tables: list[Table]) -> dict[str, int]:
    return {table.name: connection.execute(select(func.count()).select_from(table)).scalar_one() for table in tables}


def copy_rows(source: Connection, target: Connection, tables: list[Table]) -> None:
    for table in tables:
        rows = source.execute(select(table).order_by(*table.primary_key).execution_options(yield_per=_BATCH_ROWS))
        for batch in rows.mappings().partitions():
            target.execute(insert(table), [dict(row) for row in batch])
        if target.dialect.name == "postgresql":
            _settle_postgres(target, table)


def _settle_postgres(target: Connection, table: Table) -> None:
    """Number new rows after the copied ones, and tell the query planner about them."""
    name = target.dialect.identifier_preparer.format_table(table)
    if (key := table.autoincrement_column) is not None:
        target.execute(select(func.setval(func.pg_get_serial_sequence(name, key.name), func.max(key))))
    target.exec_driver_sql(f"ANALYZE {name}")
