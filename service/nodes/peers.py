"""The other nodes: which are alive, and what each has lately told. With SQLite there are none."""

import logging
import queue
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from pydantic import BaseModel
from sqlalchemy import select

from service.access.keys import digest_of, new_key
from service.errors import NodeUnreachableError
from service.monitoring.status import BedStatus
from service.nodes.peer import Peer, client_with
from service.nodes.remote_beds import RemoteBeds
from service.storage.database import SILENCE_LIMIT_S, is_shared
from service.storage.ownership import inherit, writers_at_beds
from service.storage.store import NODE_FILE, Store
from service.storage.tables import nodes
from streaming.clock import now_s
from streaming.errors import InputError

if TYPE_CHECKING:
    import httpx2

    from service.nodes.line import Line

logger = logging.getLogger(__name__)

# When the database comes back, every node has lost its lock. Each gets this long to take it again.
REJOIN_WITHIN_S = 6


class Progress(BaseModel):
    patient_id: str
    block_count: int


class News(BaseModel):
    beds: list[BedStatus] | None = None  # None if it has nothing newer than it last told
    progress: dict[str, Progress] = {}  # by recording: what is in the database, of all that it is running
    out_of_reach: list[str] = []  # recordings whose stream it cannot see
    changed: list[str] = []  # patients whose record it has changed


class Peers:
    def __init__(self, store: Store, url: str) -> None:
        self.url = url
        self.beds = RemoteBeds()
        self.alive: dict[str, str] = {}  # each other node's address
        self.news: dict[str, News] = {}
        self.writers: dict[str, str] = {}  # the node of each recording at a bed
        self._store, self._key = store, new_key()
        self._line: Line | None = None
        self._complete_from_s = 0.0
        self._changed: queue.SimpleQueue[str] = queue.SimpleQueue()

    @property
    def possible(self) -> bool:
        return is_shared(self._store.engine)

    @property
    def is_joined(self) -> bool:
        return self._line is not None

    @property
    def absence_means_death(self) -> bool:
        return self.is_joined and now_s() >= self._complete_from_s

    @property
    def progress(self) -> dict[str, Progress]:
        return {key: progress for news in list(self.news.values()) for key, progress in news.progress.items()}

    @cached_property
    def _client(self) -> "httpx2.Client":
        return client_with(self._key)

    def __getitem__(self, node_id: str) -> Peer:
        if (url := self.alive.get(node_id)) is None:
            raise NodeUnreachableError(f"This needs node {node_id[:8]}, which is not running. Try again when it is.")
        return Peer(node_id, url, self._client)

    def __iter__(self) -> Iterator[Peer]:
        return (Peer(node_id, url, self._client) for node_id, url in self.alive.items())

    def vouches_for(self, key: str) -> bool:
        with self._store.engine.connect() as connection:
            return connection.scalar(select(nodes.c.id).where(nodes.c.key_digest == digest_of(key))) is not None

    def tell_of_change(self, patient_id: str) -> None:
        if self.possible:
            self._changed.put(patient_id)

    @contextmanager
    def joined(self) -> Iterator["Peers"]:
        if not self.possible:
            yield self
            return
        from service.nodes.line import NodeAliveError

        try:
            self._join(rejoining=False)
        except NodeAliveError:
            raise InputError(
                f"A node with this folder's {NODE_FILE} is running already, or was {SILENCE_LIMIT_S} s ago. "
                "Each node needs a data folder of its own, and not a copy."
            ) from None
        inherit(self._store)
        try:
            with closing(self._client):
                yield self
        finally:
            self._leave()

    def _join(self, *, rejoining: bool) -> "Line":
        from service.nodes.line import Line

        line = Line(self._store.engine, self._store.node_id, self.url, digest_of(self._key))
        self._complete_from_s = now_s() + REJOIN_WITHIN_S - (0 if rejoining else line.database_up_s)
        self._line = line
        return line

    def _leave(self) -> None:
        line, self._line = self._line, None
        if line:
            line.close()

    def exchange(self, own: News) -> set[str]:
        """Tell and listen. Gives the patients that others say they have changed."""
        from service.nodes.line import LineError, NodeAliveError

        was_joined = self.is_joined
        try:
            changed = self._exchange(self._line or self._join(rejoining=True), own)
        except (LineError, NodeAliveError):
            if was_joined:
                logger.warning("The line to the other nodes is down")
            self._leave()
            return set()
        if not was_joined:
            logger.info("The line to the other nodes is up again")
        return changed

    def _exchange(self, line: "Line", own: News) -> set[str]:
        node_id, changed = self._store.node_id, set()
        for sender, text in line.heard():
            news = self.news[sender] = News.model_validate_json(text)
            if news.beds is not None:
                self.beds.hear(sender, news.beds, now_s())
            changed.update(news.changed)
        self.alive = {other: url for other, url in line.alive().items() if other != node_id}
        self.news = {sender: news for sender, news in self.news.items() if sender in self.alive}
        with self._store.engine.connect() as connection:
            self.writers = writers_at_beds(connection)
        self.beds.settle(self.alive, self.writers)
        own.beds = own.beds and [bed for bed in own.beds if self.writers.get(bed.recording_id, node_id) == node_id]
        own.changed = [self._changed.get() for _ in range(self._changed.qsize())]
        line.announce(own.model_dump_json().encode())
        return changed
