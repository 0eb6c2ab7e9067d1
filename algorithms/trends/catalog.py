"""Every trend that the product offers, declared once."""

from collections.abc import Iterator, Sequence
from functools import partial

from algorithms.artefacts import report
from algorithms.background import aeeg, assessment, cycling, intervals
from algorithms.markers import coherence, power, quality, tpac
from algorithms.montage import Montage
from algorithms.networks import binary
from algorithms.networks import coherence as networks
from algorithms.nirs import coupling, wavelets
from algorithms.seizures import burden, episodes
from algorithms.trends.trend import Trend
from algorithms.trends.windows import WHOLE_HEAD
from algorithms.triage import evidence

OVERLAPS_RHYTHM = {"rhythmic": "Whether the window overlaps flagged rhythmic activity, which distorts the value"}
COHERENCE_WINDOW_S = 1800
COHERENCE_COVERAGE = {
    "clean_s": "Seconds of usable epochs, for the pair that has fewest",
    "provisional": "Whether the window is not yet full of signal",
}


def _leads(montage: Montage) -> Sequence[str]:
    return montage.leads


def _channels(montage: Montage) -> Sequence[str]:
    return montage.channels


def _derivations(montage: Montage) -> Sequence[str]:
    return montage.derivation_names


def _coupling_trends() -> Iterator[Trend]:
    declare = partial(
        Trend,
        unit="1",
        channels=_leads,
        default_window_s=1200,
        look_back_s=lambda window_s: tpac.LOOK_BACK_WINDOWS * window_s,
        exact_window=True,
    )
    yield declare(
        name="tpac",
        title="tPAC",
        meaning="How strongly the 12–30 Hz envelope follows the 1–2 Hz phase, over the most recent good seconds. "
        "In one study of 33 infants, weaker coupling went with worse injury. No cut-off has been published.",
        compute=tpac.trend,
        columns={
            "chance": "The RMS that tPAC would have on this signal without coupling",
            "p_value": "exp(−(tPAC / chance)²)",
            "preferred_phase_rad": "The slow phase at which the envelope is largest; 0 is the positive peak",
            "clean_s": "Good seconds in the window",
            "span_s": "The clock time that those seconds reach back over",
            "provisional": "Whether the window has fewer good seconds than were asked for",
            "contaminated": "Whether an artefact in the window can make coupling of its own; null if unchecked",
            **OVERLAPS_RHYTHM,
        },
    )
    yield declare(
        name="phase_histogram",
        title="Envelope by phase",
        meaning="The mean 12–30 Hz envelope in 18 bins of 1–2 Hz phase, as shares of their total. "
        "It is flat without coupling.",
        compute=tpac.histogram_trend,
        axis=lambda _: tpac.BIN_CENTRES_RAD.tolist(),
    )


def _power_trends() -> Iterator[Trend]:
    declare = partial(Trend, channels=_leads, default_window_s=60)
    for band, (low_hz, high_hz) in power.ALL_BANDS_HZ.items():
        yield declare(
            name=f"{band}_power",
            title=f"{band.capitalize()} {low_hz}–{high_hz} Hz",
            unit="µV²",
            meaning=f"Welch power from {low_hz} up to {high_hz} Hz.",
            compute=partial(power.band_trend, band=band),
            channels=_channels if band in power.BANDS_HZ else _derivations,
            columns={"segments": "The 4 s segments that were fit to use"},
        )
    for band in power.BANDS_HZ:
        yield declare(
            name=f"relative_{band}_power",
            title=f"Relative {band}",
            unit="1",
            meaning=f"The {band} band's share of the power in all five bands.",
            compute=partial(power.relative_band_trend, band=band),
            reported="default",
        )
    yield declare(
        name="spectral_edge",
        title="Spectral edge",
        unit="Hz",
        meaning="The frequency below which 95 % of the 0.5–30 Hz power lies.",
        compute=power.spectral_edge_trend,
    )
    yield declare(
        name="mean_frequency",
        title="Mean frequency",
        unit="Hz",
        meaning="The power-weighted mean frequency over 0.5–30 Hz.",
        compute=power.mean_frequency_trend,
    )
    yield declare(
        name="asymmetry",
        title="Left-right asymmetry",
        unit="1",
        meaning="|L − R| / (L + R) of the hemispheres' spectra, averaged over 0.5–30 Hz. 0 is symmetric.",
        compute=power.asymmetry_trend,
        channels=lambda montage: [WHOLE_HEAD] if power.mirrored_leads(montage) else [],
    )
    yield declare(
        name="spectrogram",
        title="Spectrogram",
        unit="µV²/Hz",
        meaning="Welch power density from 0.5 up to 30 Hz.",
        compute=power.spectrogram_trend,
        channels=_channels,
        default_window_s=10,
        axis=lambda _: power.SPECTRUM_HZ.tolist(),
        tiles_time=True,
    )


def _coherence_trends() -> Iterator[Trend]:
    declare = partial(Trend, unit="1", default_window_s=COHERENCE_WINDOW_S, slow=True)
    for band in power.BANDS_HZ:
        yield declare(
            name=f"imcoh_{band}",
            title=f"Imaginary coherence, {band}",
            meaning=f"Lagged {band} coupling of a pair such as P3:P4, or its mean over all pairs.",
            compute=partial(coherence.trend, band=band),
            channels=lambda montage: [coherence.ALL_PAIRS, *pairs] if (pairs := coherence.pair_names(montage)) else [],
            columns={"pairs": "The pairs that have a value", **COHERENCE_COVERAGE},
            reported="default",
        )
    yield declare(
        name="imcoh_matrix",
        title="Imaginary coherence",
        meaning="Lagged coupling between every two electrodes, in the band named as the channel. "
        "Activity that reaches both at once does not count.",
        compute=coherence.matrix_trend,
        channels=lambda montage: list(power.BANDS_HZ) if len(montage.leads) > 1 else [],
        columns=COHERENCE_COVERAGE,
        axis=_leads,
    )


def _network_trends() -> Iterator[Trend]:
    declare = partial(
        Trend, unit="1", default_window_s=COHERENCE_WINDOW_S, columns=COHERENCE_COVERAGE, slow=True, reported="none"
    )
    scopes = (
        ("network", binary.GLOBAL, networks.bands, "the coherence graph, in the band named as the channel"),
        ("node", binary.NODAL, networks.bands_by_lead, "one electrode of the coherence graph, named like delta:P3"),
    )
    for scope, metrics, channels, subject in scopes:
        for name, metric in metrics.items():
            words = name.replace("_", " ")
            yield declare(
                name=f"{scope}_{name}",
                title=f"{scope.capitalize()} {words}",
                meaning=f"The {words} of {subject}: its area over sparsities from 0.05 to 0.95.",
                compute=partial(networks.area_trend, metric=metric),
                channels=channels,
            )
            yield declare(
                name=f"{scope}_{name}_sweep",
                title=f"{scope.capitalize()} {words} by sparsity",
                meaning=f"The {words} of {subject}, at each sparsity.",
                compute=partial(networks.sweep_trend, metric=metric),
                channels=channels,
                axis=lambda _: binary.SPARSITIES.tolist(),
            )


def _aeeg_trends() -> Iterator[Trend]:
    declare = partial(Trend, unit="µV", channels=_derivations, default_window_s=aeeg.MARGIN_WINDOW_S, defined_in=2)
    for margin, quantile in aeeg.MARGIN_QUANTILES.items():
        yield declare(
            name=f"aeeg_{margin}",
            title=f"aEEG {margin} margin",
            meaning=f"The {quantile * 100:.0f}th percentile of the amplitude-integrated EEG.",
            compute=partial(aeeg.margin_trend, quantile=quantile),
            window_range_s=(10, 600),
            columns=OVERLAPS_RHYTHM,
        )
    yield declare(
        name="aeeg_density",
        title="aEEG",
        unit="1",
        meaning="The share of time that the amplitude-integrated EEG spends at each height. "
        "The axis gives each bin's lower edge in µV: linear to 10, then logarithmic to 100.",
        compute=aeeg.density_trend,
        columns={"lower_uv": "The lower margin", "upper_uv": "The upper margin", **OVERLAPS_RHYTHM},
        axis=lambda _: aeeg.DENSITY_EDGES_UV[:-1].tolist(),
        tiles_time=True,
    )


def _background_trends() -> Iterator[Trend]:
    def head(montage: Montage) -> Sequence[str]:
        return [WHOLE_HEAD] if montage.derivations else []

    def head_and_derivations(montage: Montage) -> Sequence[str]:
        return [*head(montage), *montage.derivation_names]

    window_s = assessment.WINDOW_S
    assessed = partial(
        Trend,
        unit="1",
        channels=head,
        default_window_s=window_s,
        window_range_s=(window_s, window_s),
        look_back_s=lambda _: assessment.LOOK_BACK_S,
        defined_in=2,
    )
    yield assessed(
        name="background_grade",
        title="Background grade",
        meaning="1 continuous; 2 discontinuous; 3 repeated intervals of 10–60 s or severe attenuation; 4 inactive or "
        "intervals over 60 s. The worst of the last five minutes is shown. It has not been validated.",
        compute=assessment.grade_trend,
        columns=assessment.GRADE_COLUMNS,
        keeps_highest=True,
    )
    yield assessed(
        name="background_index",
        title="Background index",
        meaning="From 0 (inactive) to 100 (continuous, of normal voltage, and cycling). An open formula of "
        "continuity, voltage and cycling. It is not BSN, has no cut-off, and has not been validated.",
        compute=assessment.index_trend,
        columns={"confidence": "The usable share of the window, halved if artefact or a rhythm may distort it"},
    )
    yield assessed(
        name="triage",
        title="Triage on the EEG alone",
        meaning="1 no concern found; 2 review; 3 urgent review. No value means not enough signal.",
        compute=evidence.triage_trend,
        keeps_highest=True,
    )
    yield assessed(
        name="sleep_cycling",
        title="Sleep-wake cycling",
        meaning="How regularly the aEEG's lower margin swings, with a period of 20 to 90 minutes. Needs 3 h.",
        compute=cycling.trend,
        default_window_s=cycling.WINDOW_S,
        window_range_s=(cycling.WINDOW_S, cycling.WINDOW_S),
        columns={"present": "Whether that amounts to cycling", "period_s": "The length of a cycle"},
    )
    declare = partial(Trend, channels=head_and_derivations, default_window_s=window_s, defined_in=2)
    yield declare(
        name="longest_interval",
        title="Longest interval",
        unit="s",
        meaning="The longest inter-burst interval: time below 25 µV peak to peak on all usable derivations, "
        "or on the one named. An interval that is still running counts. Up to 6 s is normal at term.",
        compute=intervals.longest_trend,
        look_back_s=lambda window_s: window_s + intervals.LONGEST_COUNTED_S,
        columns={"share": "The share of usable time spent in intervals"},
    )
    yield declare(
        name="suppression_ratio",
        title="Suppression ratio",
        unit="1",
        meaning="The share of usable time below 5 µV peak to peak.",
        compute=intervals.suppression_trend,
        columns={"below_10_uv": "The same, below 10 µV"},
    )


def _seizure_trends() -> Iterator[Trend]:
    declare = partial(Trend, channels=lambda _: [WHOLE_HEAD], defined_in=2)
    yield declare(
        name="rhythmic_score",
        title="Rhythmic activity",
        unit="1",
        meaning="The evidence of a seizure, from 0 to 1, on the pair of electrodes that has most. A flag asks for a "
        "look at the raw EEG. It misses some seizures, and is no substitute for an expert's reading.",
        compute=episodes.trend,
        default_window_s=10,
        window_range_s=(10, 10),
        columns={"pair": "Where it is strongest", "flagged": "Whether it reaches the flagging score"},
        keeps_highest=True,
    )
    yield declare(
        name="seizure_burden",
        title="Seizure burden",
        unit="min",
        meaning="The minutes of the window, by default an hour, that lie in flagged episodes. Half of an hour is "
        "possible status. It counts what the detector flagged, and no expert has confirmed.",
        compute=burden.trend,
        default_window_s=burden.HOUR_S,
        columns=burden.COLUMNS,
    )


def _neurovascular_trends() -> Iterator[Trend]:
    declare = partial(Trend, unit="1", channels=_derivations, paired_with=coupling.SATURATION, slow=True, defined_in=2)
    yield declare(
        name="neurovascular_coupling",
        title="Neurovascular coupling",
        meaning="The share of time with significant wavelet coherence between the aEEG and cerebral saturation, at "
        "0.25–1 mHz. Unrelated signals average 5 %. It needs 6 h of both, and has no cut-off.",
        compute=coupling.trend,
        default_window_s=coupling.WINDOW_S,
        window_range_s=(coupling.FEWEST_PAIRED_S, 24 * 3600),
        look_back_s=lambda window_s: window_s + coupling.JUDGED_EVERY_S,
        columns={
            "chance_95": "The share that unrelated signals stay under 95 % of the time, with this much data",
            "paired_s": "The time in the window that has both signals",
        },
    )
    yield declare(
        name="neurovascular_coherence",
        title="Coherence of aEEG and saturation",
        meaning="Squared wavelet coherence at each frequency of the axis, in Hz. It needs 23 to 91 minutes of both "
        "signals on either side, so the newest part fills in later.",
        compute=coupling.picture_trend,
        default_window_s=wavelets.STEP_S,
        window_range_s=(wavelets.STEP_S, wavelets.STEP_S),
        look_back_s=lambda _: coupling.PICTURE_REACH_S,
        look_ahead_s=coupling.PICTURE_REACH_S,
        columns={"significant": "At each frequency, 1 if red noise would reach it less than 5 % of the time, else 0"},
        axis=lambda _: wavelets.FREQUENCIES_HZ.round(7).tolist(),
    )


_QUALITY = Trend(
    name="quality",
    title="Signal quality",
    unit="1",
    meaning="The share of seconds that are technically sound. Low voltage is a finding, and counts as sound.",
    compute=quality.trend,
    channels=lambda montage: [*montage.channels, WHOLE_HEAD],
    default_window_s=60,
    columns={share: f"The share of seconds in the state {share!r}" for share in quality.SHARES}
    | {"cause": "The commonest kind of fault, if any; for the whole head, each lead's"},
    tiles_time=True,
)

_ARTEFACTS = Trend(
    name="artefacts",
    title="Artefacts",
    unit="1",
    meaning="The share of time that artefact kept from being judged, on a channel or over the bedside derivations. "
    "Artefacts that could be removed cost no time, and are named too.",
    compute=report.trend,
    channels=lambda montage: [WHOLE_HEAD, *montage.channels],
    default_window_s=60,
    columns=report.COLUMNS,
    tiles_time=True,
    preferred_channels=(WHOLE_HEAD,),
    reported="default",
    defined_in=2,
)

_FAMILIES = (
    _coupling_trends,
    _aeeg_trends,
    _background_trends,
    _seizure_trends,
    _power_trends,
    _coherence_trends,
    _network_trends,
    _neurovascular_trends,
)
TRENDS = {trend.name: trend for trend in (*(trend for family in _FAMILIES for trend in family()), _QUALITY, _ARTEFACTS)}
