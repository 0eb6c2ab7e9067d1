"""Time of day that only moves forward, at a steady pace."""

import threading
import time
from collections import deque
from collections.abc import Iterator

from streaming.source import Annotation, Chunk, Item, Opened, Source

PACE_STEP_S = 0.1
# Unlike the monotonic clock, Linux's boot clock goes on while the machine is suspended.
_STEADY_CLOCK = getattr(time, "CLOCK_BOOTTIME", None)


def _steady_s() -> float:
    return time.monotonic() if _STEADY_CLOCK is None else time.clock_gettime(_STEADY_CLOCK)


_EPOCH_S = time.time() - _steady_s()


def now_s() -> float:
    """Unix time as the system clock had it when this process began, plus the time since.

    Setting the system clock then bends neither a running recording nor an infant's hours of life.
    """
    return _EPOCH_S + _steady_s()


def paced(source: Source, speed: float, stop: threading.Event, started_s: float | None = None) -> Iterator[Item]:
    """Hand on a source's signal in small steps, each when it is due at this multiple of real time.

    The signal starts now, or at the Unix time `started_s`. What is overdue comes at once.
    """
    rate_hz, origin_s = 0.0, started_s
    announced: deque[Annotation] = deque()
    for item in source:
        if isinstance(item, Opened):
            rate_hz = item.description.rate_hz
        if isinstance(item, Annotation):
            # Sources announce an annotation ahead of its signal. It must not be seen before it has happened.
            announced.append(item)
            continue
        if not isinstance(item, Chunk):
            yield item
            continue
        if origin_s is None:
            origin_s = now_s() - item.first_sample / rate_hz / speed
        step = max(1, round(min(PACE_STEP_S * speed, 10) * rate_hz))
        for offset in range(0, item.samples.shape[1], step):
            piece = Chunk(item.first_sample + offset, item.samples[:, offset : offset + step])
            if stop.wait(max(0.0, origin_s + piece.stop_sample / rate_hz / speed - now_s())):
                return
            yield piece
            while announced and announced[0].onset_s <= piece.stop_sample / rate_hz:
                yield announced.popleft()
    yield from announced
