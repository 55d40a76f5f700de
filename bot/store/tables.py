"""The store's tables. A change here needs a migration. Times are seconds since 1970."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Index, Integer, MetaData, Table, Text, text

metadata = MetaData()

_Serial = BigInteger().with_variant(Integer, "sqlite")
_UNFINISHED = text("finished_at IS NULL")

jobs = Table(
    "sqlizer_jobs",
    metadata,
    Column("id", _Serial, primary_key=True),
    Column("key", Text, nullable=False, unique=True),  # equal for a request and its duplicates
    Column("kind", Text, nullable=False),
    Column("user_id", Text, nullable=False),
    Column("channel_id", Text, nullable=False),
    Column("subject", Text, nullable=False),  # jobs on one subject run one after another
    Column("payload", JSON, nullable=False),  # emptied when finished
    Column("received_at", Double, nullable=False),
    Column("available_at", Double, nullable=False),  # when its lease or its pause ends
    Column("owner", Text),
    Column("attempts", Integer, nullable=False),
    Column("holds_turn", Boolean, nullable=False),  # the person's next request here may depend on it
    Column("cancelled", Boolean, nullable=False),
    Column("refused", Boolean, nullable=False),
    Column("finished_at", Double),
    Index("sqlizer_jobs_by_user", "user_id", "received_at"),
    Index("sqlizer_jobs_by_finish", "finished_at"),
    Index("sqlizer_jobs_open_by_user", "user_id", "id", postgresql_where=_UNFINISHED, sqlite_where=_UNFINISHED),
    Index("sqlizer_jobs_open_by_subject", "subject", "id", postgresql_where=_UNFINISHED, sqlite_where=_UNFINISHED),
    sqlite_autoincrement=True,
)

questions = Table(
    "sqlizer_questions",
    metadata,
    Column("id", Text, primary_key=True),
    Column("warehouse", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("user_id", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("asked_at", Text, nullable=False),  # ISO, on the asker's clock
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
    Index("sqlizer_questions_by_warehouse", "warehouse", "created_at"),
)

feedback = Table(
    "sqlizer_feedback",
    metadata,
    Column("id", _Serial, primary_key=True),
    Column("key", Text, nullable=False, unique=True),  # a click that is worked on twice is logged once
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

schedules = Table(
    "sqlizer_schedules",
    metadata,
    Column("id", _Serial, primary_key=True),
    Column("key", Text, nullable=False, unique=True),  # a request that is worked on twice makes one draft
    Column("state", Text, nullable=False),
    Column("warehouse", Text, nullable=False),
    Column("user_id", Text, nullable=False),
    Column("channel_id", Text, nullable=False),  # where it was asked for
    Column("to_owner", Boolean, nullable=False),  # sent as a direct message, not posted in that channel
    Column("steps", JSON, nullable=False),  # the question, after any that it refines
    Column("explanation", Text, nullable=False),
    Column("recurrence", JSON, nullable=False),
    Column("threshold", JSON),  # makes it an alert
    Column("is_met", Boolean, nullable=False),  # the threshold was, at the last check
    Column("next_run_at", Double),
    Column("last_run_at", Double),
    Column("last_run", Text),  # the key of the last job to finish
    Column("posting_run", Text),  # the key of the job whose post is on its way to Slack
    Column("failures", Integer, nullable=False),  # in a row
    Column("reason", Text, nullable=False),  # why sqlizer paused it
    Column("created_at", Double, nullable=False),
    Index("sqlizer_schedules_by_next_run", "next_run_at"),
    Index("sqlizer_schedules_by_user", "user_id"),
    sqlite_autoincrement=True,
)

teachings = Table(
    "sqlizer_teachings",
    metadata,
    Column("id", _Serial, primary_key=True),
    Column("key", Text, nullable=False, unique=True),
    Column("warehouse", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("content", JSON, nullable=False),
    Column("user_id", Text, nullable=False),
    Column("user_name", Text, nullable=False),
    Column("asker_id", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("history", JSON, nullable=False),  # each change of state, with who made it and when
    Column("revision", Integer, nullable=False),  # grows with each change, so that other replicas notice
    Index("sqlizer_teachings_by_warehouse", "warehouse", "kind"),
    sqlite_autoincrement=True,
)
