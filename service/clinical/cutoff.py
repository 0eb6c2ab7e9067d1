"""What a site's calibration says of a bed. It can ask for a review, and never takes one away."""

from pydantic import BaseModel, Field

from algorithms.background.assessment import HOLD_S
from algorithms.timing import BLOCK_S, block_end_s
from algorithms.trends.catalog import TRENDS
from algorithms.trends.trend import DOUBTS
from service.history.series import TrendQuery
from service.history.trends import trend_series
from service.history.views import RecordingView
from service.moments import moment
from service.storage.calibrations import LoadedCalibration


class CutoffNow(BaseModel):
    calibration_id: str
    value: float | None = Field(description="Null unless its window is full, and free of rhythm and contamination")
    finding: str | None = Field(description="Set if it has been on the affected side in the last five minutes")


def judge_cutoff(view: RecordingView, loaded: LoadedCalibration) -> CutoffNow:
    calibration, trend = loaded.calibration, TRENDS[loaded.calibration.marker]
    start = moment(view.timeline.unix_s(block_end_s(view.history.block_count - 1) - HOLD_S))
    query = TrendQuery(metric=trend.name, channel=calibration.channel, window_s=calibration.window_s, start=start)
    series = trend_series(trend, [view], query).document()
    # Not every trend says when it is provisional, so the first window of a recording never counts.
    young_points = (calibration.window_s - block_end_s(view.history.block_count - len(series["value"]))) // BLOCK_S + 1
    doubts = [series[name] for name in DOUBTS if name in series]
    values = [
        None if place < young_points or any(doubt[place] for doubt in doubts) else value
        for place, value in enumerate(series["value"])
    ]
    finding = None
    if any(map(calibration.on_affected_side, values)):
        when = "is" if calibration.on_affected_side(values[-1]) else "was lately"
        source = "the simulated" if calibration.simulated else "this site's"
        finding = f"{trend.title} at {calibration.channel} {when} {calibration.direction} {source} cut-off"
    return CutoffNow(calibration_id=loaded.id, value=values[-1] if values else None, finding=finding)
