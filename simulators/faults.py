"""What real LSL senders get wrong, to be switched on in the simulator's."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from algorithms.arrays import Float32, Float64
from streaming.errors import InputError
from streaming.source import Chunk

# µV per count, in the integer format.
INTEGER_STEP_UV = 0.1


@dataclass(frozen=True, kw_only=True)
class StreamFaults:
    """Each of the first six happens once, `at` seconds into the signal."""

    drop: float = 0  # lose this many seconds of samples
    nan: float = 0  # send NaN for this long
    stall: float = 0  # send nothing for this long, then catch up
    restart: float = 0  # close the stream for this long
    change: float = 0  # the same, but come back with the channels in reverse order
    clock_jump: float = 0  # set the sender's clock by this many seconds, forward or back
    at: float = 30
    jitter: float = 0  # the standard deviation of noise on the stamps, in seconds
    rate_error: float = 0  # 0.001 samples 0.1 % faster than declared
    bunched: bool = False  # give every sample of a chunk the same stamp
    unix_epoch: bool = False  # stamp with the time of day
    integers: bool = False  # send 16-bit counts of 0.1 µV, with no unit
    no_metadata: bool = False  # declare no labels or units

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "StreamFaults":
        """From flags such as `drop=4`, `clock-jump=-3600` and `bunched`."""
        kinds = {field.name: field.type for field in fields(cls)}
        values: dict[str, float] = {}
        for text in texts:
            name, has_value, value = text.replace("-", "_", text.partition("=")[0].count("-")).partition("=")
            if name not in kinds:
                raise InputError(f"There is no fault {name!r}. There are: {', '.join(kinds).replace('_', '-')}.")
            try:
                values[name] = True if kinds[name] is bool and not has_value else float(value)
            except ValueError:
                raise InputError(f"The fault {name} needs a number, as in {name}=4.") from None
            if not abs(values[name]) < (0.5 if name == "rate_error" else 1e10) or (
                values[name] < 0 and name not in ("clock_jump", "rate_error")
            ):
                raise InputError(f"The fault {name} cannot be {value}.")
        return cls(**values)  # type: ignore[arg-type]

    def spoil(self, chunk: Chunk, rate_hz: float, generator: np.random.Generator) -> tuple[Float32, Float64]:
        """The samples that get sent, and their stamps in seconds from the start."""
        times_s = np.arange(chunk.first_sample, chunk.stop_sample) / rate_hz
        since_s = times_s - self.at
        samples = np.where((since_s >= 0) & (since_s < self.nan), np.float32(np.nan), chunk.samples)
        stamps_s = times_s / (1 + self.rate_error) + self.clock_jump * (since_s >= 0) + self.jitter * generator.normal()
        if self.bunched:
            stamps_s[:] = stamps_s[-1]
        if self.integers:
            samples = np.nan_to_num(samples / INTEGER_STEP_UV).round().clip(-32768, 32767)
        kept = (since_s < 0) | (since_s >= max(self.drop, self.restart, self.change))
        return samples[:, kept], stamps_s[kept]
