"""Bringing the schema up to date, safely beside other processes that do the same."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError

from admitplan import clock
from admitplan.bundled import MIGRATIONS
from admitplan.config import Config
from admitplan.db.database import Database
from admitplan.errors import Refusal


def open_database(config: Config) -> Database:
    """The configured database, with its schema up to date."""
    db = Database(config)
    try:
        migrate(db)
    except DatabaseError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        raise Refusal(f"Cannot use the database {db.url.render_as_string()}: {cause}") from None
    return db


def migrate(db: Database, scripts: Path = MIGRATIONS) -> None:
    """Apply the missing migrations in one transaction, under the writers' lock."""
    alembic = AlembicConfig()
    alembic.set_main_option("script_location", str(scripts).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(alembic).walk_revisions()]
    with db.reader.connect() as connection:
        if _revision_among(known, connection) == known[0]:
            return
    with _schema_transaction(db) as connection:
        current = _revision_among(known, connection)
        if current not in (None, known[0]) and db.is_sqlite:
            # Nothing is written yet and other writers are locked out, so the file is whole.
            shutil.copy2(str(db.url.database), f"{db.url.database}.{current}-{clock.now():%Y%m%dT%H%M%S}.bak")
        alembic.attributes["connection"] = connection
        command.upgrade(alembic, "head")


def schema_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def _revision_among(known: list[str], connection: Connection) -> str | None:
    current = schema_revision(connection)
    if current is not None and current not in known:
        raise Refusal(
            f"The database was written by a newer admitplan (schema {current}; this one knows up to {known[0]}). "
            "Upgrade admitplan, or restore a backup made by this version."
        )
    return current


@contextmanager
def _schema_transaction(db: Database) -> Iterator[Connection]:
    with db.writer.connect() as connection:
        try:
            if db.is_sqlite:
                # Rebuilding a table with keys on would delete its children. The pragma must precede BEGIN.
                connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            with connection.begin():
                yield connection
                if db.is_sqlite and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                    raise Refusal("A migration would have broken a link between rows, so it was undone.")
        finally:
            connection.invalidate()
