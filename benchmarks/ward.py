"""Simulated courses and disturbances: the alarms that they raise, and the seizures that are found."""

from collections import Counter
from dataclasses import replace

from algorithms.bedside import BedsideSums
from algorithms.seizures.episodes import episodes
from service.alarms.board import AlarmBoard
from service.alarms.watch import EvidenceWatch
from simulators import backgrounds
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS, scenario_named
from tests.support.signals import history_of_infant, history_of_scenario, last_evidence

COURSE_S = 72 * 3600
SEEDS = range(10)
ARTEFACTS = "ecg oscillator respiration ventilator muscle shivering movement patting hiccups sweat pops poor-contact"


def alarms_of(infant):
    """No one acknowledges them, so every recurrence counts."""
    raised = {}
    watch = EvidenceWatch(AlarmBoard("", lambda alarm: raised.update({alarm.id: alarm})))
    watch.catch_up(history_of_infant(infant, [BedsideSums]), float)
    return list(raised.values())


def measure():
    collapsing = replace(SCENARIOS["sedated"], later_background=backgrounds.BURST_SUPPRESSION)
    for seed in (11, 12):
        alarms = alarms_of(SimulatedInfant(collapsing, seed, COURSE_S + 1800, COURSE_S))
        before = Counter(alarm.priority for alarm in alarms if alarm.raised_at.timestamp() < COURSE_S)
        after_s = [a.raised_at.timestamp() - COURSE_S for a in alarms if a.raised_at.timestamp() >= COURSE_S]
        yield f"72 h sedated, seed {seed}: alarms; then a 10-minute slide, first at", f"{dict(before)}; {after_s[:1]} s"

    for background in ("inactive", "mild"):
        found = total = 0
        for seed in SEEDS:
            infant = SimulatedInfant(scenario_named(f"{background}+varied-seizures"), seed, 3600, 300)
            flagged = episodes(history_of_infant(infant, [BedsideSums]))
            for seizure in infant.seizures():
                total += 1
                found += any(e.onset_s < seizure.end_s and e.onset_s + e.duration_s > seizure.onset_s for e in flagged)
        yield f"Varied seizures on {background}: flagged", f"{found} of {total}"

    for artefact in ARTEFACTS.split():
        histories = [history_of_scenario(f"burst-suppression+{artefact}", 600, s, only=[BedsideSums]) for s in SEEDS]
        grades = Counter(last_evidence(history).grade for history in histories)
        flagged = sum(bool(episodes(history)) for history in histories)
        yield (
            f"Burst suppression with {artefact}: grades; runs with a flag",
            f"{dict(grades)}; {flagged} of {len(SEEDS)}",
        )
