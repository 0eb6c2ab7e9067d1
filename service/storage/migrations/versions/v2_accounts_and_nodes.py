"""Storage format 2: accounts, the audit trail, several nodes, and calibrations."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Integer, Text

revision = "2"
down_revision = "1"


def _reference(name: str, target: str, *, primary_key: bool = False) -> Column[str]:
    return Column(name, Text, ForeignKey(target, ondelete="CASCADE"), primary_key=primary_key)


def upgrade() -> None:
    op.create_table(
        "accounts",
        Column("id", Text, primary_key=True),
        Column("name", Text, nullable=False),
        Column("name_key", Text, nullable=False, unique=True),
        Column("role", Text, nullable=False),
        Column("password_hash", Text),
        Column("created_at", Double, nullable=False),
    )
    op.create_table(
        "invitations",
        Column("digest", Text, primary_key=True),
        _reference("account_id", "accounts.id"),
        Column("expires_at", Double, nullable=False),
    )
    op.create_table(
        "sessions",
        Column("digest", Text, primary_key=True),
        _reference("account_id", "accounts.id"),
        _reference("token_digest", "tokens.digest"),
        Column("read_only", Boolean, nullable=False),
        Column("expires_at", Double),
    )
    op.create_table(
        "sign_in_attempts",
        Column("id", Integer, primary_key=True),
        Column("name_digest", Text, nullable=False),
        Column("address", Text, nullable=False),
        Column("tried_at", Double, nullable=False),
    )
    op.create_table(
        "audit",
        Column("id", Text, primary_key=True),
        Column("acted_at", Double, nullable=False, index=True),
        Column("actor", Text),
        Column("role", Text),
        Column("action", Text, nullable=False),
        Column("operation", Text, nullable=False),
        Column("patient_id", Text, index=True),
        Column("subject", Text),
        Column("address", Text),
    )
    op.create_table(
        "calibrations",
        Column("id", Text, primary_key=True),
        Column("content", JSON, nullable=False),
        Column("loaded_by", Text, nullable=False),
        Column("loaded_at", Double, nullable=False),
        Column("withdrawn_at", Double),
    )
    op.create_table(
        "nodes",
        Column("number", Integer, primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("url", Text, nullable=False),
        Column("key_digest", Text, nullable=False),
    )
    op.create_table(
        "raw_parts",
        _reference("recording_id", "recordings.id", primary_key=True),
        Column("first_sample", BigInteger, primary_key=True, autoincrement=False),
        Column("node_id", Text, nullable=False),
        Column("stored_before_s", Double, nullable=False),
    )
    op.create_table(
        "erasures",
        Column("node_id", Text, primary_key=True),
        Column("recording_id", Text, primary_key=True),
    )
    op.add_column("recordings", Column("node_id", Text, nullable=False, server_default=""))
    op.execute("INSERT INTO raw_parts SELECT id, 0, '', 0 FROM recordings")
    if op.get_bind().dialect.name == "postgresql":
        # Uncompressed, one channel's slice of a row can be read without the rest.
        op.execute("ALTER TABLE sums ALTER COLUMN data SET STORAGE EXTERNAL")
