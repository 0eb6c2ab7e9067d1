"""Prometheus metrics. A bed goes by its recording's random id, since its name is whatever someone typed."""

import shutil
from collections.abc import Callable, Iterator

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from algorithms.timing import block_end_s
from service.monitoring.bed import Bed
from service.node import Node
from service.storage.recordings import ACTIVE_STATES
from streaming.clock import now_s

MEDIA_TYPE = CONTENT_TYPE_LATEST

_Measure = tuple[str, Callable[[Bed], float | None]]

_BED_GAUGES: dict[str, _Measure] = {
    "signal_age_seconds": ("Since a sample last arrived", lambda bed: bed.heard_s and now_s() - bed.heard_s),
    "trend_lag_seconds": (
        "Signal that has arrived after the newest trend point; 5 to 15 when all is well",
        lambda bed: max(0, bed.recording.duration_s - block_end_s(bed.recording.block_count - 1)),
    ),
    "raw_queue_seconds": ("Raw EEG waiting for the disk", lambda bed: bed.raw.recorder.backlog_s if bed.raw else 0),
    "database_queue_blocks": ("Ten-second blocks waiting for the database", lambda bed: bed.journal.unsaved_blocks),
}
_BED_COUNTERS: dict[str, _Measure] = {
    "lost_samples": ("Samples per channel that never arrived: the gaps", lambda bed: bed.lost_samples),
    "dropped_samples": (
        "Samples per channel that the disk refused for too long",
        lambda bed: bed.raw.recorder.dropped_frames if bed.raw else 0,
    ),
    "dropped_rows": ("Blocks and rows that the database refused for too long", lambda bed: bed.journal.dropped),
}


class _NodeCollector(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node

    def collect(self) -> Iterator[Metric]:
        ward, audit = self._node.ward, self._node.audit
        beds = [bedside.bed for bedside in ward.bedsides]
        for family, measures in ((GaugeMetricFamily, _BED_GAUGES), (CounterMetricFamily, _BED_COUNTERS)):
            for name, (meaning, measure) in measures.items():
                metric = family(f"neotrend_{name}", meaning, labels=["recording"])
                for bed in beds:
                    if (value := measure(bed)) is not None:
                        metric.add_metric([bed.recording.id], value)
                yield metric
        by_state = GaugeMetricFamily("neotrend_beds", "This node's beds", labels=["state"])
        for state in (*ACTIVE_STATES, "failed"):
            by_state.add_metric([state], sum(bed.recording.state == state for bed in beds))
        yield by_state
        yield GaugeMetricFamily("neotrend_websocket_clients", "Open websockets", self._node.clients)
        yield GaugeMetricFamily("neotrend_other_nodes", "Other nodes that are alive", len(ward.peers.alive))
        yield GaugeMetricFamily("neotrend_audit_queue_entries", "Audit entries waiting for the database", audit.unsaved)
        yield CounterMetricFamily("neotrend_dropped_audit_entries", "Those that found the queue full", audit.dropped)
        free_bytes = shutil.disk_usage(ward.store.data_dir).free
        yield GaugeMetricFamily("neotrend_disk_free_bytes", "Free space for the data folder", free_bytes)


def exposition(node: Node) -> bytes:
    registry = CollectorRegistry()
    registry.register(_NodeCollector(node))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
