"""Which seconds are set aside, and how what was found on the pairs is booked to the channels."""

import numpy as np

from algorithms.arrays import Bools, Flags, Float32, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import COUPLING_KINDS, NEVER_REMOVED, Artefact
from algorithms.settings import MethodSettings
from algorithms.timing import BLOCK_S, FRAME_S, MARGIN_S

# Poor contact does no harm while its pairs are no livelier than this, beside the others.
HARMLESS_CONTACT_CONTRAST = 1.6

_NEVER_REMOVED = NEVER_REMOVED.value
_INACTIVE_UV = MethodSettings.inactive_uv


@kernel
def masked_pairs(tonic: Flags, doubtful: Bools, trimmed_uv: Float32, valid: Bools) -> Bools:
    """Those doubtful or poorly attached pairs whose EEG may be hidden. Artefact only adds, so no inactive one is."""
    masked, typical_uv = np.zeros(len(tonic), np.bool_), np.empty(len(tonic), np.float32)
    if not (tonic.any() or doubtful.any()):
        return masked
    swings_uv, well_attached_uv, count = np.empty(FRAME_S, np.float32), np.zeros(len(tonic), np.float32), 0
    for row in range(len(tonic)):
        for second in range(FRAME_S):
            lowest, highest = extent(trimmed_uv[row, second])
            swings_uv[second] = highest - lowest
        typical_uv[row] = nth_smallest(swings_uv, FRAME_S // 3)
        if valid[row].any() and not tonic[row] & Artefact.POOR_CONTACT.value:
            well_attached_uv[count], count = typical_uv[row], count + 1
    harmless_uv = HARMLESS_CONTACT_CONTRAST * nth_smallest(well_attached_uv[: max(count, 1)], count // 2)
    for row in range(len(tonic)):
        noisy = tonic[row] & Artefact.POOR_CONTACT.value != 0 and typical_uv[row] > harmless_uv
        masked[row] = (noisy or doubtful[row]) and typical_uv[row] >= _INACTIVE_UV
    return masked


@kernel
def set_aside(found: Flags, tonic: Flags, masked: Bools, valid: Bools) -> None:
    """Adds what lasts a whole frame to `found`, and marks the seconds that cannot be judged.

    Poor contact that does no harm goes unnamed, as nothing is done about it.
    """
    for row in range(len(found)):
        for second in range(FRAME_S):
            marks = found[row, second] | (tonic[row] if masked[row] else tonic[row] & ~Artefact.POOR_CONTACT.value)
            if masked[row] or marks & _NEVER_REMOVED:
                marks |= Artefact.SET_ASIDE.value
            found[row, second] = marks * valid[row, second]


@kernel
def share_out(marks: Flags, found: Flags, valid: Bools, leads_used: Bools, poor_leads: Bools) -> None:
    """Fills the leads' rows of `marks`. An electrode has what most of its pairs have."""
    for lead in range(poor_leads.size):
        for second in range(BLOCK_S):
            somewhere = own = pairs = 0
            for pair in range(len(found)):
                if leads_used[pair, lead] and valid[pair, MARGIN_S + second]:
                    somewhere, pairs = somewhere | found[pair, MARGIN_S + second], pairs + 1
            for bit in range(16 if somewhere else 0):
                count = 0
                for pair in range(len(found)):
                    count += leads_used[pair, lead] * (found[pair, MARGIN_S + second] >> bit & 1)
                own |= (2 * count > pairs) << bit
            # Mains is measured at the electrode itself, and its neighbours are not to blame.
            if not poor_leads[lead]:
                own &= ~Artefact.POOR_CONTACT.value
            marks[lead, second] = own if own != Artefact.SET_ASIDE.value else 0


def with_coupling(marks: Flags, *, stereotyped: bool) -> Flags:
    """Adds `COUPLES`. Stereotyped waves couple whatever their source, and unnamed hiccups are among them."""
    if stereotyped or marks.any():
        everywhere = (marks & COUPLING_KINDS.bits).any(axis=0) | stereotyped
        marks[everywhere | (marks & Artefact.SET_ASIDE.bits != 0)] |= Artefact.COUPLES.bits
    return marks
