"""One recording's detections against its marks: by second, by event and by hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from algorithms.arrays import Bools, Float64
from service.study.seizures.detections import Detected
from service.study.seizures.folder import Recording
from service.study.seizures.marks import Consensus, Marks, runs

HOUR_S = 3600
SHORTEST_HOUR_S = 1800
# SzCORE's, which are the library's defaults. They are spelt out so that no release of it can move our figures.
EVENT_RULES = {
    "toleranceStart": 30,
    "toleranceEnd": 60,
    "minOverlap": 0,
    "maxEventDuration": 300,
    "minDurationBetweenEvents": 90,
}


@dataclass(frozen=True)
class Event:
    """After SzCORE's merging and splitting."""

    onset_s: int
    duration_s: int
    outcome: str  # detected, missed, unscored or false detection


@dataclass(frozen=True)
class Comparison:
    recording: Recording
    marks: Marks
    detected: Detected
    consensus: Consensus

    @cached_property
    def seizure(self) -> Bools:
        return self.marks.seizure(self.consensus)

    @cached_property
    def seizure_scores(self) -> Float64:
        """A second of seizure that has no score is missed at every threshold."""
        return np.where(self.detected.scored, self.detected.scores, -np.inf)[self.seizure]

    @cached_property
    def other_scores(self) -> Float64:
        """Without unscored seconds, or a broken electrode would earn specificity."""
        return self.detected.scores[self.marks.non_seizure(self.consensus) & self.detected.scored]

    @cached_property
    def events(self) -> list[Event]:
        scoring, events = self._scoring, []
        for first, stop in scoring.ref.events:
            near = slice(max(0, first - EVENT_RULES["toleranceStart"]), stop + EVENT_RULES["toleranceEnd"])
            found = scoring.hyp.mask[near.start * scoring.fs : near.stop * scoring.fs].any()
            # The tolerance alone could credit us with a seizure of which we saw nothing.
            outcome = ("detected" if found else "missed") if self.detected.scored[first:stop].any() else "unscored"
            events.append(Event(first, stop - first, outcome))
        events += [
            Event(first, stop - first, "false detection")
            for first, stop in scoring.hyp.events
            if not scoring.tpMask[first * scoring.fs : stop * scoring.fs].any()
        ]
        return sorted(events, key=lambda event: event.onset_s)

    @cached_property
    def counts(self) -> dict[str, float]:
        """Those that add up over recordings."""
        detected, flagged, seizure = self.detected, self.detected.flagged, self.seizure
        other = self.marks.non_seizure(self.consensus)
        outcomes = [event.outcome for event in self.events]
        return {
            "duration_s": len(seizure),
            "scored_s": int(detected.scored.sum()),
            **{f"unscored_{cause}_s": seconds for cause, seconds in detected.unscored_s.items()},
            "seizure_s": int(seizure.sum()),
            "disputed_s": int((~seizure & ~other).sum()),
            "unscored_seizure_s": int((seizure & ~detected.scored).sum()),
            "scored_non_seizure_s": len(self.other_scores),
            "flagged_s": int(flagged.sum()),
            "flagged_seizure_s": int((flagged & seizure).sum()),
            "flagged_non_seizure_s": int((flagged & other).sum()),
            "seizures": self._scoring.refTrue,
            "detected_seizures": outcomes.count("detected"),
            "unscored_seizures": outcomes.count("unscored"),
            "false_detections": self._scoring.fp,
            "false_detections_by_every_expert": self._against(self.marks.seizure("any")).fp,
        }

    def hours(self) -> list[tuple[int, int, float, float]]:
        """Start and length in seconds, then the experts' burden and ours in minutes an hour."""
        flagged, length_s = self.detected.flagged, len(self.seizure)
        starts_s = range(0, length_s - SHORTEST_HOUR_S + 1, HOUR_S)
        hours = [slice(start_s, min(start_s + HOUR_S, length_s)) for start_s in starts_s]
        return [(h.start, h.stop - h.start, 60 * self.seizure[h].mean(), 60 * flagged[h].mean()) for h in hours]

    @cached_property
    def _scoring(self) -> Any:
        return self._against(self.seizure)

    def _against(self, seizure: Bools) -> Any:
        theirs, ours = (Annotation(runs(seconds), 1, len(seconds)) for seconds in (seizure, self.detected.flagged))
        return EventScoring(theirs, ours, EventScoring.Parameters(**EVENT_RULES))
