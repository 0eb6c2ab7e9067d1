"""Moves beds between nodes.

Any node takes a dead node's bed at once, so that it alarms and can be stopped. If that node cannot see the
stream, one that can takes the bed from it in turn.
"""

import logging
from contextlib import suppress

from service.errors import NotFoundError
from service.monitoring.status import BedStatus
from service.monitoring.ward import Ward
from service.nodes.peers import News, Progress
from service.storage.ownership import claim, writer_of
from service.storage.patients import get_patient
from service.storage.recordings import StoredRecording, StreamSource, get_recording
from streaming.clock import now_s
from streaming.lsl.discovery import differences
from streaming.lsl.library import LslUnavailableError
from streaming.lsl.survey import survey

logger = logging.getLogger(__name__)

# Nodes find a new stream at slightly different times, so one must have been alone in seeing it for this long.
SEEN_ALONE_FOR_S = 4


class Takeover:
    def __init__(self, ward: Ward) -> None:
        self._ward, self._peers, self._store = ward, ward.peers, ward.store
        self._out_of_reach: list[str] = []
        self._seen_alone_since_s: dict[str, float] = {}
        self._told: object = None

    def exchange_news(self) -> None:
        ward = self._ward
        # A status is never told twice, so if this node's watch stalls, the others notice.
        statuses, fresh = ward.own_statuses, ward.own_statuses is not self._told
        self._told = statuses
        news = News(
            beds=statuses if fresh else None,
            progress={
                bed.recording.id: Progress(patient_id=bed.recording.patient_id, block_count=bed.journal.saved_blocks)
                for bed in ward.beds
            },
            out_of_reach=self._out_of_reach,
        )
        ward.reread_patients(self._peers.exchange(news))

    def move_beds(self) -> None:
        peers = self._peers
        if not peers.is_joined:
            return
        self._let_go()
        for recording_id, writer in peers.writers.items():
            if writer != self._store.node_id and not self._ward.bed(recording_id):
                with suppress(NotFoundError):
                    self._consider(recording_id, writer)
        idle = [side.bed.recording for side in self._ward.bedsides if side.bed.recording.state != "running"]
        self._out_of_reach = [recording.id for recording in idle if peers.alive and not self._streams_for(recording)]

    def _let_go(self) -> None:
        for bed in self._ward.beds:
            if self._peers.writers.get(bed.recording.id, self._store.node_id) != self._store.node_id:
                # That list may be older than our own claim.
                with self._store.engine.connect() as connection:
                    writer = writer_of(connection, bed.recording.id)
                if writer != self._store.node_id:
                    self._ward.let_go(bed)

    def _consider(self, recording_id: str, writer: str) -> None:
        peers = self._peers
        since_s = self._seen_alone_since_s.pop(recording_id, now_s())
        if writer in peers.alive:
            wanted = recording_id in peers.news.get(writer, News()).out_of_reach
            if not (wanted and self._streams_for(self._stored(recording_id)) == 1):
                return
            if now_s() - since_s < SEEN_ALONE_FOR_S:
                self._seen_alone_since_s[recording_id] = since_s
            else:
                self._take(recording_id, writer, "It has moved to a node that can see its stream.")
        elif peers.absence_means_death:
            self._take(recording_id, writer, "Its node has stopped, and another has taken it over.")
        elif recording_id not in peers.beds:
            recording = self._stored(recording_id)
            with self._store.engine.connect() as connection:
                peers.beds.presume(writer, BedStatus.unheard(recording, get_patient(connection, recording.patient_id)))

    def _stored(self, recording_id: str) -> StoredRecording:
        with self._store.engine.connect() as connection:
            return get_recording(connection, recording_id)

    def _take(self, recording_id: str, writer: str, why: str) -> None:
        with self._store.engine.begin() as connection:
            claimed = claim(connection, recording_id, writer, self._store.node_id)
        if claimed:
            logger.warning("Recording %s was taken over from node %s", recording_id, writer)
            self._ward.resume_own(why)

    def _streams_for(self, recording: StoredRecording) -> int:
        """How many streams in reach could be this recording's. Once it has had signal, a name is not enough."""
        if not isinstance(source := recording.source, StreamSource):
            return 0
        try:
            named = [stream for stream in self._ward.directory.streams() if stream.name == source.name]
        except LslUnavailableError:
            return 0
        named = [stream for stream in named if stream.uid not in recording.senders.rivals]
        if recording.description is None:
            return len(named)
        found = (survey(stream, [stream], source.reading_options()).description for stream in named)
        return sum(not differences(recording.description, description) for description in found if description)
