"""A node's standing connection to PostgreSQL.

It holds an advisory lock, which the database lets go of however the node ends, so the locks say who is alive.
It also carries each node's news to the others, by LISTEN and NOTIFY.
"""

import base64
import zlib
from collections.abc import Iterator
from contextlib import suppress

import psycopg
from sqlalchemy import Engine

from service.storage.database import LOCK_CLASS, SILENCE_LIMIT_S

CHANNEL = "neotrend"
# A notification holds under 8000 bytes. Those of one transaction arrive together and in order.
FRAGMENT_LENGTH = 7900

LineError = psycopg.Error

_ALIVE = """
    SELECT nodes.id, nodes.url FROM nodes JOIN pg_locks ON objid = nodes.number
    WHERE locktype = 'advisory' AND classid = %s AND objsubid = 2 AND granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""


class NodeAliveError(Exception):
    """Some connection holds this node's lock already."""


class Line:
    def __init__(self, engine: Engine, node_id: str, url: str, key_digest: str) -> None:
        pooled = engine.raw_connection()
        assert isinstance(pooled.driver_connection, psycopg.Connection)
        self._connection: psycopg.Connection = pooled.driver_connection
        pooled.detach()
        self._node_id = node_id
        self._fragments: dict[str, list[str]] = {}
        try:
            self._connection.autocommit = True
            self.database_up_s = self._join(url, key_digest)
        except BaseException:
            self.close()
            raise

    def _join(self, url: str, key_digest: str) -> float:
        execute, node_id = self._connection.execute, self._node_id
        # Without these, a node that froze or lost its cable would hold its lock for hours.
        for setting in ("idle_session_timeout", "tcp_user_timeout"):
            execute("SELECT set_config(%s, %s, false)", [setting, f"{SILENCE_LIMIT_S}s"])
        execute("INSERT INTO nodes (id, url, key_digest) VALUES (%s, '', '') ON CONFLICT DO NOTHING", [node_id])
        locking = "SELECT pg_try_advisory_lock(%s, number) FROM nodes WHERE id = %s"
        if execute(locking, [LOCK_CLASS, node_id]).fetchall() != [(True,)]:
            raise NodeAliveError
        execute("UPDATE nodes SET url = %s, key_digest = %s WHERE id = %s", [url, key_digest, node_id])
        execute(f"LISTEN {CHANNEL}")
        return float(execute("SELECT extract(epoch FROM now() - pg_postmaster_start_time())").fetchall()[0][0])

    def alive(self) -> dict[str, str]:
        """The address of each node that holds its lock."""
        return dict(self._connection.execute(_ALIVE, [LOCK_CLASS]).fetchall())

    def announce(self, news: bytes) -> None:
        text = base64.b64encode(zlib.compress(news, 1)).decode()
        pieces = [text[first : first + FRAGMENT_LENGTH] for first in range(0, len(text), FRAGMENT_LENGTH)]
        fragments = [f"{self._node_id} {len(pieces) - count} {piece}" for count, piece in enumerate(pieces, start=1)]
        self._connection.execute("SELECT pg_notify(%s, part) FROM unnest(%s::text[]) part", [CHANNEL, fragments])

    def heard(self) -> Iterator[tuple[str, bytes]]:
        """Each piece of news that has come from another node."""
        for notification in list(self._connection.notifies(timeout=0)):
            with suppress(ValueError, zlib.error):
                node_id, to_come, piece = notification.payload.split()
                if node_id != self._node_id:
                    self._fragments.setdefault(node_id, []).append(piece)
                    if to_come == "0":
                        yield node_id, zlib.decompress(base64.b64decode("".join(self._fragments.pop(node_id))))

    def close(self) -> None:
        self._connection.close()
