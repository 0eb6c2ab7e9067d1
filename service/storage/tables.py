"""The tables as they are now. A change here needs a migration. Columns named `*_at` are Unix seconds."""

from sqlalchemy import JSON, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, MetaData, Table, Text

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
