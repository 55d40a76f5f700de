"""Schedules and alerts."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Index, Integer, Text

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "sqlizer_schedules",
        Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("key", Text, nullable=False, unique=True),
        Column("state", Text, nullable=False),
        Column("warehouse", Text, nullable=False),
        Column("user_id", Text, nullable=False),
        Column("channel_id", Text, nullable=False),
        Column("to_owner", Boolean, nullable=False),
        Column("steps", JSON, nullable=False),
        Column("explanation", Text, nullable=False),
        Column("recurrence", JSON, nullable=False),
        Column("threshold", JSON),
        Column("is_met", Boolean, nullable=False),
        Column("next_run_at", Double),
        Column("last_run_at", Double),
        Column("last_run", Text),
        Column("posting_run", Text),
        Column("failures", Integer, nullable=False),
        Column("reason", Text, nullable=False),
        Column("created_at", Double, nullable=False),
        Index("sqlizer_schedules_by_next_run", "next_run_at"),
        Index("sqlizer_schedules_by_user", "user_id"),
        sqlite_autoincrement=True,
    )
