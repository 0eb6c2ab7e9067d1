"""Raw EEG on the wire, for REST, the websocket and other nodes.

A frame is a little-endian uint32, that many bytes of JSON, and float32 values, one signal after another.
The JSON is padded so that the values are aligned.
"""

import json
import struct
from collections.abc import Iterable, Iterator

import numpy as np

from service.history.timeline import Timeline
from streaming.source import Chunk

MEDIA_TYPE = "application/octet-stream"


def encode_frames(recording_id: str, chunks: Iterable[Chunk], rate_hz: float, timeline: Timeline) -> bytes:
    frames = []
    for chunk in _joined(chunks):
        signals, samples = chunk.samples.shape
        head = {
            "recording_id": recording_id,
            "first_sample": chunk.first_sample,
            "unix_s": timeline.unix_s(chunk.first_sample / rate_hz),
            "rate_hz": rate_hz,
            "signals": signals,
            "samples": samples,
        }
        text = json.dumps(head).encode()
        text += b" " * (-len(text) % 4)
        frames += [struct.pack("<I", len(text)), text, chunk.samples.astype("<f4", copy=False).tobytes()]
    return b"".join(frames)


def _joined(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    runs: list[list[Chunk]] = []
    for chunk in chunks:
        if not runs or runs[-1][-1].stop_sample != chunk.first_sample:
            runs.append([])
        runs[-1].append(chunk)
    return (Chunk(run[0].first_sample, np.hstack([chunk.samples for chunk in run])) for run in runs)


def decode_frames(data: bytes) -> Iterator[Chunk]:
    offset = 0
    while offset < len(data):
        (length,) = struct.unpack_from("<I", data, offset)
        head = json.loads(data[offset + 4 : offset + 4 + length])
        samples = np.frombuffer(data, "<f4", head["signals"] * head["samples"], offset + 4 + length)
        yield Chunk(head["first_sample"], samples.reshape(head["signals"], -1))
        offset += 4 + length + samples.nbytes
