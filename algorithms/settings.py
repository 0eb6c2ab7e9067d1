"""The parts of the method that a site may change. They are stored with each recording."""

from dataclasses import dataclass, fields, replace

from algorithms.timing import RATE_HZ

METHOD_VERSION = 2

# The longest normal interval in infants under each postmenstrual age in weeks. These are customary.
_PRETERM_INTERVALS_S = ((30, 35.0), (34, 20.0), (37, 10.0))


@dataclass(frozen=True, kw_only=True)
class MethodSettings:
    """The background limits are customary for term infants, and were not checked against their origin."""

    notches_hz: tuple[float, ...] = (50.0, 60.0)
    # At 1, a 10 Hz sine of 100 µV peak to peak reads 100 µV on the aEEG.
    aeeg_gain: float = 1.0

    lower_margin_uv: float = 5.0
    upper_margin_uv: float = 10.0
    suppressed_margin_uv: float = 2.0
    flat_margin_uv: float = 5.0
    burst_uv: float = 25.0
    high_lower_margin_uv: float = 20.0
    high_upper_margin_uv: float = 50.0

    # These three are peak to peak, on the 0.5–30 Hz signal.
    interval_uv: float = 25.0
    suppression_uv: float = 5.0
    inactive_uv: float = 10.0

    shortest_interval_s: float = 2.0
    normal_interval_s: float = 6.0
    long_interval_s: float = 10.0
    very_long_interval_s: float = 60.0

    rhythmic_flag_score: float = 0.45
    correlation_lag_s: float = 0.25

    # How many times longer the light's path is than the distance from source to detector. 6 is an adult's.
    pathlength_factor: float = 6.0
    # Light is not used below this mean² / variance, which is a variation of about 15 %.
    lowest_light_snr: float = 44.0

    def __post_init__(self) -> None:
        for notch_hz in self.notches_hz:
            if not 0 < notch_hz < RATE_HZ / 2:
                raise ValueError(f"a notch must lie between 0 and {RATE_HZ // 2} Hz, not at {notch_hz:g} Hz")
        if self.correlation_lag_s >= 1:
            raise ValueError(f"correlation_lag_s must be shorter than a graph's second, not {self.correlation_lag_s}")
        for field in fields(self):
            if field.name != "notches_hz" and not 0 < (value := getattr(self, field.name)) < float("inf"):
                raise ValueError(f"{field.name} must be a positive number, not {value}")

    def at_age(self, postmenstrual_weeks: float | None) -> "MethodSettings":
        """The same, with every interval limit lengthened by what is normal before term. No age means term."""
        normal_s = next((own_s for under, own_s in _PRETERM_INTERVALS_S if (postmenstrual_weeks or under) < under), 0)
        if (extra_s := normal_s - self.normal_interval_s) <= 0:
            return self
        return replace(
            self,
            normal_interval_s=normal_s,
            long_interval_s=self.long_interval_s + extra_s,
            very_long_interval_s=self.very_long_interval_s + extra_s,
        )
