"""Opens the source that a recording names."""

from collections.abc import Iterator
from dataclasses import replace

from service.moments import moment
from service.monitoring.bed import Bed
from service.nirs.options import LightOptions
from service.storage.recordings import FileSource, StreamSource
from service.storage.store import Store
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.lsl.discovery import Directory
from streaming.lsl.receiver import LslSource, Progress
from streaming.source import Caution, Item, Opened, Source


def open_source(store: Store, directory: Directory, bed: Bed, progress: Progress | None) -> Source:
    match source := bed.recording.source:
        case StreamSource():
            return _stream(directory, bed, source, progress)
        case FileSource():
            return _upload(store, bed, source)
    return ()


def _stream(directory: Directory, bed: Bed, source: StreamSource, progress: Progress | None) -> Iterator[Item]:
    light, method = source.light or LightOptions(), bed.recording.method_settings
    try:
        optics = light.optics(method)
    except InputError as error:
        # A mistake in a table is no reason to leave an infant's EEG unwatched.
        yield Caution(f"{error} Prahl's table of haemoglobin is used instead.")
        optics = light.model_copy(update={"extinction": None}).optics(method)
    yield from LslSource(
        source.name,
        directory,
        bed.stop,
        options=source.reading_options(),
        companions=source.companions,
        optics=optics,
        progress=progress,
        senders=bed.recording.senders,
        pull_every_s=bed.pull_every_s,
    )


def _upload(store: Store, bed: Bed, source: FileSource) -> Iterator[Item]:
    # The start was settled at upload. A zone without daylight saving keeps its warning from coming twice.
    for item in EdfSource(store.upload_path(bed.recording.id), source.reading_options("UTC")):
        bed.wait_for_storage()
        yield replace(item, started_at=moment(source.starts_at)) if isinstance(item, Opened) else item
