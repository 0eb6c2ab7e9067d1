"""From the channels that a source declares to the signals that are stored and analysed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from algorithms.electrodes import STUDY_ELECTRODES, front_to_back
from algorithms.frame import ReferenceKind
from algorithms.montage import Montage
from algorithms.timing import MINIMUM_SOURCE_RATE_HZ
from streaming.errors import InputError
from streaming.labels import Kind, Meaning, interpret
from streaming.options import IGNORE, ReadingOptions
from streaming.units import MICROVOLTS, microvolts_per
from streaming.vitals import VITALS

MAXIMUM_CHANNELS = 256
REFERENCE_KINDS: tuple[ReferenceKind, ...] = ("ecg", "respiration")
# Any slower, a channel cannot follow a newborn's breathing, and holds a monitor's number instead.
SLOWEST_WAVEFORM_HZ, FASTEST_WAVEFORM_HZ = 4, 100_000
# Rounding to coarser steps adds more than a low-voltage trace can bear.
COARSEST_STEP_UV = 2.0

_PER_MINUTE = re.compile(r"min|\b(b|r|br|c)pm\b", re.IGNORECASE)
_MAP_HINT = "Name them with channel_map (--channel-map LABEL=P3, or 1=P3 by position)."


@dataclass(frozen=True)
class DeclaredChannel:
    label: str
    unit: str
    rate_hz: float
    declared_type: str = ""
    defect: str | None = None  # why its values cannot be read
    step: float = 0.0  # between two neighbouring values, in `unit`, if the source says


@dataclass(frozen=True)
class Channel:
    label: str
    name: str
    kind: Kind
    rate_hz: float
    unit: str


@dataclass(frozen=True)
class Signal:
    """One row of every chunk. Voltages are in µV."""

    name: str
    kind: Kind
    unit: str
    position: int  # among the source's channels
    scale: float  # from the source's values to `unit`


@dataclass(frozen=True)
class Description:
    channels: tuple[Channel, ...]  # all that the source has, in its order
    signals: tuple[Signal, ...]  # the montage's leads, then the other waveforms, all at its rate
    montage: Montage
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    sender: str = ""  # what identifies a stream's sender from one connection to the next

    @property
    def rate_hz(self) -> float:
        return self.montage.rate_hz

    @property
    def reference_rows(self) -> dict[ReferenceKind, int]:
        """The first signal of each kind that helps to tell artefact from EEG."""
        kinds = [signal.kind for signal in self.signals]
        return {kind: kinds.index(kind) for kind in REFERENCE_KINDS if kind in kinds}


def name_channels(declared: Sequence[DeclaredChannel], channel_map: dict[str, str]) -> list[Meaning]:
    targets = {key.strip().lower(): target for key, target in channel_map.items()}
    keys = [(channel.label.strip().lower(), str(place)) for place, channel in enumerate(declared, start=1)]
    if unknown := targets.keys() - {key for pair in keys for key in pair}:
        raise InputError(f"The channel map names {sorted(unknown)[0]!r}, but {_list_labels(declared)}")
    meanings = []
    for channel, (label, place) in zip(declared, keys, strict=True):
        target = targets.get(place, targets.get(label))
        if target is None:
            meaning = interpret(channel.label, channel.declared_type)
            is_number = meaning.kind in REFERENCE_KINDS and _PER_MINUTE.search(channel.unit)
            meanings.append(replace(meaning, kind="other") if is_number else meaning)
        elif target.lower() == IGNORE:
            meanings.append(Meaning("other", channel.label))
        elif (meaning := interpret(target)).kind != "other":
            meanings.append(meaning)
        else:
            raise InputError(f"The channel map's {target!r} is not an electrode, a pair, a known signal or {IGNORE!r}.")
    return meanings


def describe(declared: Sequence[DeclaredChannel], options: ReadingOptions) -> Description:
    if len(declared) > MAXIMUM_CHANNELS:
        raise InputError(f"There are {len(declared)} channels; the limit is {MAXIMUM_CHANNELS}.")
    warnings: list[str] = []
    meanings = _settle_eeg(name_channels(declared, options.channel_map), warnings)
    channels = tuple(
        Channel(channel.label, meaning.name, meaning.kind, channel.rate_hz, channel.unit)
        for channel, meaning in zip(declared, meanings, strict=True)
    )
    leads = _leads(declared, channels, options, warnings)
    try:
        montage = Montage.of([lead.name for lead in leads], channels[leads[0].position].rate_hz)
    except ValueError as error:
        raise InputError(f"This recording cannot be analysed: {error}.") from None
    others = [
        _other_signal(channel, position)
        for position, channel in enumerate(channels)
        if channel.kind not in ("eeg", *VITALS) and channel.rate_hz == montage.rate_hz
        if not declared[position].defect
    ]
    others += _references_at_other_rates(declared, channels, {signal.kind for signal in others}, warnings)
    warnings += _step_warnings(declared, leads)
    return Description(channels, (*leads, *others), montage, (*warnings, *_montage_warnings(montage)))


def _settle_eeg(meanings: list[Meaning], warnings: list[str]) -> list[Meaning]:
    """Decide what no single label can: which oddly named channels are EEG, and what the reference is."""
    if not any(meaning.on_scalp for meaning in meanings):
        if any(meaning.kind == "eeg" for meaning in meanings):
            warnings.append(f"No EEG channel has an electrode's name. {_MAP_HINT}")
        return meanings
    meanings = [
        replace(meaning, kind="other") if meaning.kind == "eeg" and not meaning.on_scalp else meaning
        for meaning in meanings
    ]
    eeg = [meaning.name.partition("-") for meaning in meanings if meaning.on_scalp]
    if len(eeg) >= 3 and len({second for _, _, second in eeg}) == 1:
        # Pairs that all end in one electrode are a referential recording against it.
        meanings = [replace(m, name=m.name.partition("-")[0]) if m.on_scalp else m for m in meanings]
    references = {meaning.reference for meaning in meanings} - {""}
    if len(references) > 1:
        listed = ", ".join(sorted(references)).upper()
        warnings.append(f"The electrodes have different references ({listed}), which are treated as one.")
    return meanings


def _leads(
    declared: Sequence[DeclaredChannel],
    channels: Sequence[Channel],
    options: ReadingOptions,
    warnings: list[str],
) -> list[Signal]:
    eeg = [position for position, channel in enumerate(channels) if channel.kind == "eeg"]
    if not eeg:
        raise InputError(f"There are no EEG channels: {_list_labels(declared)} If some are EEG: {_MAP_HINT}")
    rates = Counter(channels[position].rate_hz for position in eeg)
    rate_hz = max(rates, key=lambda rate: (rate >= MINIMUM_SOURCE_RATE_HZ, rates[rate], -rate))
    leads: dict[str, Signal] = {}
    left_out: dict[str, list[str]] = {}
    for position in eeg:
        channel = channels[position]
        scale = microvolts_per(options.unit or channel.unit)
        if defect := declared[position].defect:
            problem = defect
        elif scale is None:
            what = f"{channel.unit!r} is not a voltage" if channel.unit else "is unknown"
            problem = f"the unit {what}. Set it with unit (--unit uV, mV or V)"
        elif channel.rate_hz != rate_hz:
            problem = f"the rate differs from the {rate_hz:g} Hz of the other EEG"
        elif channel.name in leads:
            problem = (
                f"an earlier channel has that name. Tell them apart with channel_map (--channel-map {position + 1}=...)"
            )
        else:
            leads[channel.name] = Signal(channel.name, "eeg", MICROVOLTS, position, scale * options.gain)
            continue
        left_out.setdefault(problem, []).append(channel.label or str(position + 1))
    problems = [f"{', '.join(labels)}: {problem}." for problem, labels in left_out.items()]
    if not leads:
        raise InputError(f"No EEG channel can be used. {' '.join(problems)}")
    warnings += [f"Not analysed: {problem}" for problem in problems]
    return [leads[name] for name in sorted(leads, key=front_to_back)]


def _other_signal(channel: Channel, position: int) -> Signal:
    scale = microvolts_per(channel.unit)
    return Signal(channel.name, channel.kind, MICROVOLTS if scale else channel.unit, position, scale or 1.0)


def _references_at_other_rates(
    declared: Sequence[DeclaredChannel], channels: Sequence[Channel], at_eeg_rate: set[Kind], warnings: list[str]
) -> list[Signal]:
    """One of each kind that is still lacking. The source resamples them."""
    signals = []
    for kind in (kind for kind in REFERENCE_KINDS if kind not in at_eeg_rate):
        found = [place for place, channel in enumerate(channels) if channel.kind == kind and not declared[place].defect]
        if usable := [
            place for place in found if SLOWEST_WAVEFORM_HZ <= channels[place].rate_hz <= FASTEST_WAVEFORM_HZ
        ]:
            signals.append(_other_signal(channels[usable[0]], usable[0]))
        elif found:
            warnings.append(
                f"{channels[found[0]].label} is not used to find artefacts: it has {channels[found[0]].rate_hz:g} "
                f"samples a second, and a waveform needs {SLOWEST_WAVEFORM_HZ} to {FASTEST_WAVEFORM_HZ:,}."
            )
    return signals


def _step_warnings(declared: Sequence[DeclaredChannel], leads: Sequence[Signal]) -> list[str]:
    steps_uv = {lead.name: abs(declared[lead.position].step * lead.scale) for lead in leads}
    if not (coarse := [name for name, step_uv in steps_uv.items() if step_uv > COARSEST_STEP_UV]):
        return []
    which = "The EEG is" if len(coarse) == len(leads) else f"Some of the EEG ({', '.join(coarse)}) is"
    return [
        f"{which} stored in steps of up to {max(steps_uv.values()):,.1f} µV, too coarse for low voltage: a suppressed "
        "background may look more active than it is. Export it again with a narrower range, or as BDF. If the "
        "declared scale is wrong, set gain (--gain)."
    ]


def _montage_warnings(montage: Montage) -> list[str]:
    if montage.is_published:
        return []
    absent = ", ".join(name for name in STUDY_ELECTRODES if name not in montage.leads)
    warnings = [f"tPAC is off the published montage, which needs these electrodes too: {absent}."]
    if len(montage.leads) < 2:
        warnings.append("Connectivity needs two or more EEG channels.")
    if not montage.derivations:
        warnings.append("No bedside derivation can be made from these channels, so there is no aEEG or background.")
    elif montage.derivation_names != ("P3-P4", "C3-C4", "C3-P3", "C4-P4"):
        warnings.append(f"The bedside derivations that these channels allow: {', '.join(montage.derivation_names)}.")
    return warnings


def _list_labels(declared: Sequence[DeclaredChannel]) -> str:
    if not any(channel.label for channel in declared):
        return f"the {len(declared)} channels have no labels." if declared else "it holds no signals at all."
    return f"the channels are {', '.join(repr(channel.label) for channel in declared[:32])}."
