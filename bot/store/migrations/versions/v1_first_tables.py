"""Jobs, questions and feedback."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Index, Integer, Text, text

revision = "1"
down_revision = None


def upgrade() -> None:
    serial = BigInteger().with_variant(Integer, "sqlite")
    unfinished = text("finished_at IS NULL")

    op.create_table(
        "sqlizer_jobs",
        Column("id", serial, primary_key=True),
        Column("key", Text, nullable=False, unique=True),
        Column("kind", Text, nullable=False),
        Column("user_id", Text, nullable=False),
        Column("channel_id", Text, nullable=False),
        Column("subject", Text, nullable=False),
        Column("payload", JSON, nullable=False),
        Column("received_at", Double, nullable=False),
        Column("available_at", Double, nullable=False),
        Column("owner", Text),
        Column("attempts", Integer, nullable=False),
        Column("holds_turn", Boolean, nullable=False),
        Column("cancelled", Boolean, nullable=False),
        Column("refused", Boolean, nullable=False),
        Column("finished_at", Double),
        Index("sqlizer_jobs_by_user", "user_id", "received_at"),
        Index("sqlizer_jobs_by_finish", "finished_at"),
        Index("sqlizer_jobs_open_by_user", "user_id", "id", postgresql_where=unfinished, sqlite_where=unfinished),
        Index("sqlizer_jobs_open_by_subject", "subject", "id", postgresql_where=unfinished, sqlite_where=unfinished),
        sqlite_autoincrement=True,
    )

    op.create_table(
        "sqlizer_questions",
        Column("id", Text, primary_key=True),
        Column("warehouse", Text, nullable=False),
        Column("scope", Text, nullable=False),
        Column("user_id", Text, nullable=False),
        Column("text", Text, nullable=False),
        Column("asked_at", Text, nullable=False),
        Column("status", Text, nullable=False),
        Column("reason", Text, nullable=False),
        Column("readings", JSON, nullable=False),
        Column("is_follow_up", Boolean, nullable=False),
        Column("chosen", Text),
        Column("previous_id", Text),
        Column("previous_key", Text),
        Column("channel_id", Text, nullable=False),
        Column("thread_ts", Text),
        Column("message_ts", Text),
        Column("reply_ts", Text),
        Column("version", Double, nullable=False),
        Column("private", Boolean, nullable=False),
        Column("shared_by", Text),
        Column("failed", Boolean, nullable=False),
        Column("created_at", Double, nullable=False),
        Column("touched_at", Double, nullable=False),
        Index("sqlizer_questions_by_thread", "channel_id", "thread_ts", "touched_at"),
        Index("sqlizer_questions_by_message", "channel_id", "message_ts"),
        Index("sqlizer_questions_by_reply", "channel_id", "reply_ts"),
    )

    op.create_table(
        "sqlizer_feedback",
        Column("id", serial, primary_key=True),
        Column("key", Text, nullable=False, unique=True),
        Column("kind", Text, nullable=False),
        Column("warehouse", Text, nullable=False),
        Column("user_id", Text, nullable=False),
        Column("asker_id", Text, nullable=False),
        Column("question_id", Text, nullable=False),
        Column("question", Text, nullable=False),
        Column("folded_question", Text, nullable=False),
        Column("reading_key", Text, nullable=False),
        Column("links", JSON, nullable=False),
        Column("candidates", JSON, nullable=False),
        Column("superseded", Boolean, nullable=False),
        Column("created_at", Double, nullable=False),
        Index("sqlizer_feedback_by_warehouse", "warehouse", "id"),
        Index("sqlizer_feedback_by_user", "user_id", "warehouse"),
        sqlite_autoincrement=True,
    )
