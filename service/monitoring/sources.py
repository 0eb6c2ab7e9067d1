"""Opens the source that a recording names."""

from collections.abc import Iterator
from dataclasses import replace

from service.moments import moment
from service.monitoring.bed import Bed
from service.storage.recordings import FileSource, StreamSource
from service.storage.store import Store
from streaming.edf.reader import EdfSource
from streaming.lsl.discovery import Directory
from streaming.lsl.receiver import LslSource, Progress
from streaming.source import Item, Opened, Source


def open_source(store: Store, directory: Directory, bed: Bed, progress: Progress | None) -> Source:
    match source := bed.recording.source:
        case StreamSource():
            options = source.reading_options()
            return LslSource(
                source.name,
                directory,
                bed.stop,
                options=options,
                companions=source.companions,
                progress=progress,
                senders=bed.recording.senders,
            )
        case FileSource():
            return _upload(store, bed, source)
    return ()


def _upload(store: Store, bed: Bed, source: FileSource) -> Iterator[Item]:
    # The start was settled at upload. A zone without daylight saving keeps its warning from coming twice.
    for item in EdfSource(store.upload_path(bed.recording.id), source.reading_options("UTC")):
        bed.wait_for_storage()
        yield replace(item, started_at=moment(source.starts_at)) if isinstance(item, Opened) else item
