"""The first format of the ledger."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("bridge", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("girder", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("message", sa.JSON(), nullable=False),
        sa.Column("raised_on", sa.Date(), nullable=False),
        sa.Column("notified_on", sa.Date(), nullable=False),
        sa.Column("closed_on", sa.Date(), nullable=True),
        sa.Column("acknowledged_ns", sa.BigInteger(), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
    )
    op.create_index("alerts_by_bridge", "alerts", ["bridge", "closed_on"], unique=False)
    op.create_table(
        "details",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("bridge", sa.Text(), nullable=False),
        sa.Column("girder", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("likeness", sa.Text(), nullable=False),
        sa.Column("counted_plan", sa.Text(), nullable=False),
        sa.Column("counted_location", sa.Text(), nullable=False),
        sa.Column("totals_plan", sa.Text(), nullable=False),
        sa.Column("changed_from", sa.Date(), nullable=True),
        sa.UniqueConstraint("bridge", "girder", "detail"),
    )
    op.create_table(
        "journal",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("time_ns", sa.BigInteger(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("message", sa.JSON(), nullable=False),
    )
    op.create_table(
        "outbox",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("bridge", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("queued_ns", sa.BigInteger(), nullable=False),
        sa.Column("bulletin", sa.JSON(), nullable=False),
        sa.Column("accepted", sa.JSON(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("sent_ns", sa.BigInteger(), nullable=True),
    )
    op.create_index(op.f("ix_outbox_sent_ns"), "outbox", ["sent_ns"], unique=False)
    op.create_table(
        "runs",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("started_ns", sa.BigInteger(), nullable=False),
        sa.Column("finished_ns", sa.BigInteger(), nullable=True),
        sa.Column("assessed_on", sa.Date(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("days_counted", sa.Integer(), nullable=False),
        sa.Column("failures", sa.JSON(), nullable=False),
    )
    op.create_table(
        "settings",
        sa.Column("hash", sa.Text(), primary_key=True),
        sa.Column("body", sa.JSON(), nullable=False),
    )
    op.create_table(
        "write_backs",
        sa.Column("assessed_on", sa.Date(), primary_key=True),
        sa.Column("points", sa.JSON(), nullable=False),
        sa.Column("written", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "carries",
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("body", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "day_records",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("detail_id", _ROW_ID, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("run_id", _ROW_ID, nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["detail_id"], ["details.id"]),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"]),
        sa.ForeignKeyConstraint(["settings"], ["settings.hash"]),
        sa.UniqueConstraint("detail_id", "day", "revision"),
    )
    op.create_table(
        "notifications",
        sa.Column("alert_id", _ROW_ID, sa.ForeignKey("alerts.id"), primary_key=True),
        sa.Column("outbox_id", _ROW_ID, sa.ForeignKey("outbox.id"), primary_key=True),
        sa.Column("change", sa.Text(), nullable=False),
    )
    op.create_table(
        "surveys",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), nullable=False),
        sa.Column("imported_ns", sa.BigInteger(), nullable=False),
        sa.Column("start_ns", sa.BigInteger(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
    )
    op.create_index(op.f("ix_surveys_detail_id"), "surveys", ["detail_id"], unique=False)
    op.create_table(
        "totals",
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("q", sa.Double(), nullable=False),
        sa.Column("q_fast", sa.Double(), nullable=False),
        sa.Column("valid_s", sa.Double(), nullable=False),
        sa.Column("last_ns", sa.BigInteger(), nullable=True),
        sa.Column("last_valid_day", sa.Date(), nullable=True),
        sa.Column("largest_event_mpa", sa.Double(), nullable=False),
        sa.Column("reevaluated_days", sa.Integer(), nullable=False),
        sa.Column("day_q", sa.Double(), nullable=False),
        sa.Column("day_valid_s", sa.Double(), nullable=False),
        sa.Column("day_event_mpa", sa.Double(), nullable=False),
        sa.Column("day_rise_mpa", sa.Double(), nullable=False),
        sa.Column("day_fall_mpa", sa.Double(), nullable=False),
        sa.Column("day_axis_mm", sa.Double(), nullable=True),
        sa.Column("day_in_doubt", sa.Boolean(), nullable=False),
        sa.Column("day_hours", sa.LargeBinary(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "assessments",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("detail_id", _ROW_ID, nullable=False),
        sa.Column("run_id", _ROW_ID, nullable=False),
        sa.Column("assessed_on", sa.Date(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("record_id", _ROW_ID, nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("q", sa.Double(), nullable=False),
        sa.Column("valid_days", sa.Double(), nullable=False),
        sa.Column("beta", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["detail_id"], ["details.id"]),
        sa.ForeignKeyConstraint(["record_id"], ["day_records.id"]),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"]),
        sa.ForeignKeyConstraint(["settings"], ["settings.hash"]),
    )
    op.create_index(op.f("ix_assessments_detail_id"), "assessments", ["detail_id"], unique=False)
    op.create_table(
        "days",
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("record_id", _ROW_ID, sa.ForeignKey("day_records.id"), nullable=False),
        sa.Column("settings_hash", sa.Text(), nullable=False),
        sa.Column("complete", sa.Boolean(), nullable=False),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.Column("shrunk", sa.Boolean(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=True),
    )
    op.create_table(
        "events",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("record_id", _ROW_ID, sa.ForeignKey("day_records.id"), nullable=False),
        sa.Column("time_ns", sa.BigInteger(), nullable=False),
        sa.Column("range_mpa", sa.Double(), nullable=False),
        sa.Column("waveform", sa.LargeBinary(), nullable=False),
    )
    op.create_index("events_by_size", "events", ["detail_id", "range_mpa"], unique=False)
    op.create_table(
        "findings",
        sa.Column("id", _ROW_ID, primary_key=True),
        sa.Column("detail_id", _ROW_ID, sa.ForeignKey("details.id"), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("record_id", _ROW_ID, sa.ForeignKey("day_records.id"), nullable=True),
        sa.Column("gauge", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("excluded", sa.Boolean(), nullable=False),
        sa.Column("start_ns", sa.BigInteger(), nullable=False),
        sa.Column("end_ns", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.JSON(), nullable=False),
        sa.Column("q_added", sa.Double(), nullable=True),
    )
    op.create_index("findings_by_day", "findings", ["detail_id", "day"], unique=False)
