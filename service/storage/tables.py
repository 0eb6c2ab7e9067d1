"""The tables as they are now. A change here needs a migration. Columns named `*_at` are Unix seconds."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()


def _owner(table: str, *, primary_key: bool = False, nullable: bool = False) -> Column[str]:
    reference = ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return Column(f"{table}_id", Text, reference, primary_key=primary_key, nullable=nullable, index=not primary_key)


patients = Table(
    "patients",
    metadata,
    Column("id", Text, primary_key=True),
    Column("search_text", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("discharged_at", Double),
)

entries = Table(
    "entries",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("patient"),
    Column("observed_at", Double, nullable=False),
    Column("content", JSON, nullable=False),
    Column("author", Text, nullable=False),
    Column("recorded_at", Double, nullable=False),
    # Unique, so that two people cannot both correct one entry.
    Column("replaces", Integer, unique=True),
)

recordings = Table(
    "recordings",
    metadata,
    Column("id", Text, primary_key=True),
    _owner("patient"),
    Column("bed", Text),
    Column("source", JSON, nullable=False),
    Column("state", Text, nullable=False),
    Column("message", Text),
    Column("warnings", JSON, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("stopped_at", Double),
    Column("description", JSON(none_as_null=True)),
    Column("method_version", Integer, nullable=False),
    Column("method_settings", JSON, nullable=False),
    Column("senders", JSON, nullable=False),
    Column("stored_s", Double, nullable=False),
    Column("duration_s", Double, nullable=False),
    Column("block_count", Integer, nullable=False),
    # The one node that may write to it. It is empty where there can be only one.
    Column("node_id", Text, nullable=False, server_default=""),
)

sums = Table(
    "sums",
    metadata,
    _owner("recording", primary_key=True),
    Column("name", Text, primary_key=True),
    Column("first_block", Integer, primary_key=True, autoincrement=False),
    Column("row_count", Integer, nullable=False),
    Column("block_count", Integer, nullable=False),
    Column("cell", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

clock_anchors = Table(
    "clock_anchors",
    metadata,
    _owner("recording", primary_key=True),
    Column("time_s", Double, primary_key=True),
    Column("drift_s", Double, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("id", Text, primary_key=True),
    _owner("recording"),
    Column("kind", Text, nullable=False),
    Column("onset_s", Double, nullable=False),
    Column("duration_s", Double),
    Column("text", Text, nullable=False),
)

readings = Table(
    "readings",
    metadata,
    _owner("patient", primary_key=True),
    Column("metric", Text, primary_key=True),
    Column("channel", Text, primary_key=True),
    Column("read_at", Double, primary_key=True),
    Column("value", Double),
    _owner("recording", nullable=True),
)

alarms = Table(
    "alarms",
    metadata,
    Column("id", Text, primary_key=True),
    _owner("recording"),
    Column("raised_at", Double, nullable=False),
    Column("content", JSON, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_at", Double, nullable=False),
)

accounts = Table(
    "accounts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("name_key", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text),
    Column("created_at", Double, nullable=False),
)

invitations = Table(
    "invitations",
    metadata,
    Column("digest", Text, primary_key=True),
    # Null invites the first admin.
    Column("account_id", Text, ForeignKey("accounts.id", ondelete="CASCADE")),
    Column("expires_at", Double, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    # A session goes with whichever of the two it was opened by.
    Column("account_id", Text, ForeignKey("accounts.id", ondelete="CASCADE")),
    Column("token_digest", Text, ForeignKey("tokens.digest", ondelete="CASCADE")),
    Column("read_only", Boolean, nullable=False),
    Column("expires_at", Double),
)

sign_in_attempts = Table(
    "sign_in_attempts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name_digest", Text, nullable=False),
    Column("address", Text, nullable=False),
    Column("tried_at", Double, nullable=False),
)

audit = Table(
    "audit",
    metadata,
    Column("id", Text, primary_key=True),
    Column("acted_at", Double, nullable=False, index=True),
    Column("actor", Text),
    Column("role", Text),
    Column("action", Text, nullable=False),
    Column("operation", Text, nullable=False),
    # No foreign key: the trail outlasts an erased patient, of whom it holds only this random id.
    Column("patient_id", Text, index=True),
    Column("subject", Text),
    Column("address", Text),
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("id", Text, primary_key=True),
    Column("content", JSON, nullable=False),
    Column("loaded_by", Text, nullable=False),
    Column("loaded_at", Double, nullable=False),
    Column("withdrawn_at", Double),
)

nodes = Table(
    "nodes",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("url", Text, nullable=False),
    Column("key_digest", Text, nullable=False),
)

raw_parts = Table(
    "raw_parts",
    metadata,
    _owner("recording", primary_key=True),
    Column("first_sample", BigInteger, primary_key=True, autoincrement=False),
    Column("node_id", Text, nullable=False),
    Column("stored_before_s", Double, nullable=False),
)

erasures = Table(
    "erasures",
    metadata,
    Column("node_id", Text, primary_key=True),
    Column("recording_id", Text, primary_key=True),
)
