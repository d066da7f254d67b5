"""Runs on the connection that `admitplan.db.migrate` passes in, inside its transaction and its lock."""

from alembic import context

from admitplan.server.tables import METADATA

context.configure(connection=context.config.attributes["connection"], target_metadata=METADATA, render_as_batch=True)
context.run_migrations()
