"""Alembic's entry point. The caller's transaction makes an upgrade all or nothing."""

from alembic import context

from monitor.ledger.schema import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
