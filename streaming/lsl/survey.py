"""A look at a stream before anything is attached to it."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Float32
from streaming.description import Description
from streaming.errors import InputError
from streaming.lsl.discovery import ANSWER_WITHIN_S, Stream, declared_channels, describe_stream
from streaming.lsl.library import load_lsl
from streaming.options import ReadingOptions

SEARCH_S = 1.5


@dataclass(frozen=True)
class Survey:
    stream: Stream
    labels: list[str]
    description: Description | None
    problem: str | None  # why it cannot be used as EEG


def survey(stream: Stream, in_reach: list[Stream], options: ReadingOptions) -> Survey:
    errors, labels = load_lsl().util, []
    try:
        full_info = stream.inlet().info(ANSWER_WITHIN_S)
        labels = [channel.label for channel in declared_channels(full_info)]
        if sum(other.name == stream.name for other in in_reach) > 1:
            raise InputError("Another stream has the same name. Stop or rename one.")
        description = describe_stream(stream, full_info, options)
    except InputError as error:
        return Survey(stream, labels, None, str(error))
    except (errors.LostError, errors.TimeoutError):
        return Survey(stream, labels, None, "The sender does not answer.")
    return Survey(stream, labels, description, None)


def sample(stream: Stream, description: Description, duration_s: float) -> Float32:
    """The next few seconds of a stream's leads in µV, or as much as arrives in that time."""
    errors, leads = load_lsl().util, description.signals[: len(description.montage.leads)]
    try:
        samples, _ = stream.inlet().pull_chunk(duration_s + 1, round(duration_s * description.rate_hz), as_numpy=True)
    except (errors.LostError, errors.TimeoutError):
        raise InputError("The sender has stopped.") from None
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([samples[:, lead.position] * lead.scale for lead in leads], dtype=np.float32)
