"""The demo ward: simulated infants with a few hours behind them, and a bed for each file given."""

import secrets
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from algorithms.timing import RATE_HZ
from service.clinical.entries import BloodGas, Details, Note, Observation, SarnatExam
from service.moments import moment
from service.monitoring.bed import Bed, OpenSource
from service.monitoring.ward import Ward
from service.storage.patients import add_entry, admit
from service.storage.recordings import DemoSource, StoredRecording
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS
from simulators.sender import Sender, looped
from streaming.clock import now_s, paced
from streaming.edf.reader import EdfSource
from streaming.lsl.receiver import LslSource, Progress
from streaming.source import Chunk, Item, Opened, Reading, Silence, Source, shifted

AUTHOR = "demo"
BACKFILL_S = 3 * 3600 + 600
# Neurovascular coupling needs six hours.
OXIMETER_BACKFILL_S = 6 * 3600 + 2400
# Cots that need no sleep cycles to make their point get less, so that the ward is live sooner.
SHORT_BACKFILL_S = 2 * 3600
BORN_BEFORE_S = 1800


@dataclass(frozen=True)
class _Cot:
    scenario: str
    onset_before_now_s: float = 0
    extra_age_s: float = 0
    exam_scores: tuple[int, ...] | None = None
    label: str | None = None
    backfill_s: float = BACKFILL_S


_COTS = (
    _Cot("nirs-coupled", label="Healthy, with NIRS", backfill_s=OXIMETER_BACKFILL_S),
    _Cot("mild", exam_scores=(1, 1, 0, 1, 1, 0, 0, 0, 0)),
    _Cot("worsening", 2400, 5400, (1, 1, 1, 1, 2, 0, 0, 1, 0)),
    _Cot("burst-suppression", 0, 5400, (2, 2, 2, 2, 3, 2, 2, 1, 2), backfill_s=SHORT_BACKFILL_S),
    _Cot("seizures", 2100, 7200, backfill_s=SHORT_BACKFILL_S),
    _Cot("detached-lead", 900, 40200, backfill_s=SHORT_BACKFILL_S),
)


def open_demo_beds(ward: Ward, files: Sequence[EdfSource], *, over_lsl: bool) -> None:
    # Stream names are new each time, so that two demos on one machine never meet.
    run = secrets.token_hex(2)
    for number, cot in enumerate(_COTS, start=1):
        infant = SimulatedInfant(SCENARIOS[cot.scenario], seed=number, onset_s=cot.backfill_s - cot.onset_before_now_s)
        started_s = now_s() - cot.backfill_s
        born_s = started_s - BORN_BEFORE_S - cot.extra_age_s
        label = cot.label or cot.scenario.replace("-", " ").capitalize()
        details = Details(label=label, born_at=moment(born_s), gestational_age_weeks=39, birth_weight_g=3400)
        name = f"demo-{run}-{number}"
        source = partial(_backfilled, ward, infant, started_s, name if over_lsl else None)
        _open_bed(ward, number, name, details, _observations(cot, born_s, started_s), source, simulated=True)
    for number, file in enumerate(files, start=len(_COTS) + 1):
        name = f"demo-{run}-{number}"
        source = partial(_replayed, ward, file, name if over_lsl else None)
        details = Details(label=f"Replayed file {number - len(_COTS)}")
        _open_bed(ward, number, name, details, [], source, simulated=file.description.simulated)


def _observations(cot: _Cot, born_s: float, started_s: float) -> list[tuple[float, Observation]]:
    if cot.exam_scores is None:
        return []
    scores = dict(zip(list(SarnatExam.model_fields)[1:], cot.exam_scores, strict=True))
    return [
        (born_s + 600, BloodGas(kind="blood_gas", ph=6.98, base_deficit_mmol_l=15)),
        (started_s + 1200, SarnatExam(kind="sarnat", **scores)),
        (started_s + 4000, Note(kind="note", category="handling", text="Nappy change")),
    ]


def _open_bed(
    ward: Ward,
    number: int,
    name: str,
    details: Details,
    observations: list[tuple[float, Observation]],
    source: OpenSource,
    *,
    simulated: bool,
) -> None:
    with ward.store.engine.begin() as connection:
        patient = admit(connection, details, AUTHOR, simulated=simulated)
        for observed_s, content in observations:
            add_entry(connection, patient.id, content, AUTHOR, observed_s=observed_s)
    recording = StoredRecording(
        patient_id=patient.id,
        bed=f"Cot {number}",
        source=DemoSource(name=name),
        method_settings=ward.settings.method,
    )
    ward.start(recording, source)


def _backfilled(
    ward: Ward, infant: SimulatedInfant, started_s: float, stream: str | None, bed: Bed, _: Progress | None
) -> Iterator[Item]:
    """The past as fast as the pipeline takes it, and then the present, joined on without a gap."""
    yield Opened(infant.description, moment(started_s))
    sender = Sender(stream, infant.description) if stream else None
    items, filled = (item for item in infant if not isinstance(item, Opened)), 0
    for item in items:
        if not isinstance(item, Chunk):
            yield item
            continue
        due = round((now_s() - started_s) * RATE_HZ) - filled
        bed.wait_for_storage()
        yield Chunk(filled, item.samples[:, :due])
        filled += item.samples[:, :due].shape[1]
        remainder = Chunk(filled, item.samples[:, due:])
        if filled < item.stop_sample or bed.stop.is_set():
            break
    rest = (shifted(later, -filled, RATE_HZ) for later in chain([remainder], items))
    connected = False
    for received in _live(
        ward, bed, chain([Opened(infant.description, None)], rest), sender, started_s + filled / RATE_HZ
    ):
        connected |= isinstance(received, Chunk)
        if connected and isinstance(received, Chunk | Reading | Silence):
            yield shifted(received, filled, RATE_HZ)


def _replayed(ward: Ward, file: EdfSource, stream: str | None, bed: Bed, _: Progress | None) -> Iterator[Item]:
    sender = Sender(stream, file.description, has_markers=bool(file.annotations)) if stream else None
    for item in _live(ward, bed, looped(file), sender):
        yield replace(item, started_at=None) if isinstance(item, Opened) else item


def _live(ward: Ward, bed: Bed, source: Source, sender: Sender | None, due_s: float | None = None) -> Iterator[Item]:
    """A source in real time: out through a real LSL stream and back in, if there is a sender.

    With the Unix time at which its start is due, it makes up for however long connecting takes.
    """
    if sender is None:
        yield from paced(source, 1, bed.stop, due_s)
        return

    def play() -> None:
        sender.wait_for_receiver(bed.stop)
        sender.send(source, 1, bed.stop, started_s=due_s)

    player = threading.Thread(target=play, name=f"sender-{sender.name}", daemon=True)
    player.start()
    yield from LslSource(sender.name, ward.directory, bed.stop)
    player.join()
