"""The artefacts that are told apart, and the words for each."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

ARTEFACTS = "artefacts"  # the stored sum, (channels, seconds)
EARLIER_METHOD = "analysed by an earlier method, without today's artefact and seizure checks"


class Artefact(IntFlag):
    """What one second of one channel carries. These bits are stored, so they never change."""

    ECG = 1 << 0
    OSCILLATOR = 1 << 1
    RESPIRATION = 1 << 2
    VENTILATOR = 1 << 3
    MUSCLE = 1 << 4
    SHIVERING = 1 << 5
    SWEAT = 1 << 6
    MOVEMENT = 1 << 7
    PATTING = 1 << 8
    HICCUPS = 1 << 9
    POPS = 1 << 10
    POOR_CONTACT = 1 << 11
    # On a lead: something here, or in the average reference, can make phase-amplitude coupling of its own.
    COUPLES = 1 << 13
    # Something could not be removed, so the background is not judged on this second.
    SET_ASIDE = 1 << 14
    # Method version 1 had no artefact stage. Its seconds read as zero, which must not pass for clean.
    CHECKED = 1 << 15

    @property
    def bits(self) -> np.uint16:
        return np.uint16(self.value)


@dataclass(frozen=True)
class Words:
    name: str
    remedy: str  # about the recording, and never about treatment


KINDS = {
    Artefact.ECG: Words("ECG", "Check the electrodes' contact, and record an ECG channel"),
    Artefact.OSCILLATOR: Words("oscillator", "Keep the leads and the headbox off the ventilator's tubing"),
    Artefact.RESPIRATION: Words("respiration", "Move the leads off the chest, and the electrodes off the mattress"),
    Artefact.VENTILATOR: Words("ventilator", "Keep the leads off the ventilator's tubing"),
    Artefact.MUSCLE: Words("muscle", "See whether the infant is shivering or unsettled"),
    Artefact.SHIVERING: Words("shivering", "Look at the infant, and tell the clinician"),
    Artefact.SWEAT: Words("sweat", "Dry the scalp around the electrodes"),
    Artefact.MOVEMENT: Words("movement", "Secure the leads, and mark any handling"),
    Artefact.PATTING: Words("patting", "If no one is patting or rocking the infant, look at the raw EEG"),
    Artefact.HICCUPS: Words("hiccups", "If the infant has no hiccups, look at the raw EEG"),
    Artefact.POPS: Words("pops", "Reapply the electrode"),
    Artefact.POOR_CONTACT: Words("poor contact", "Check the impedance, and reapply the electrode"),
}

# These always set their second aside. Muscle and poor contact do where they may hide the EEG.
NEVER_REMOVED = Artefact.SHIVERING | Artefact.MOVEMENT | Artefact.PATTING | Artefact.HICCUPS | Artefact.POPS
# These repeat, or tie fast activity to slow, and reach every electrode through the average reference.
COUPLING_KINDS = (
    Artefact.ECG
    | Artefact.OSCILLATOR
    | Artefact.RESPIRATION
    | Artefact.VENTILATOR
    | Artefact.SHIVERING
    | Artefact.PATTING
    | Artefact.HICCUPS
)
