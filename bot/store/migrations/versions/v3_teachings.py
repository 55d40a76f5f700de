"""What people teach: verified questions, definitions, complaints, and who they are in the data."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Column, Double, Index, Integer, Text

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.create_table(
        "sqlizer_teachings",
        Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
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
        Column("history", JSON, nullable=False),
        Column("revision", Integer, nullable=False),
        Index("sqlizer_teachings_by_warehouse", "warehouse", "kind"),
        sqlite_autoincrement=True,
    )
    op.create_index("sqlizer_questions_by_warehouse", "sqlizer_questions", ["warehouse", "created_at"])
