"""Prometheus metrics. Those of jobs come from SQL, so every API process reports the same."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from db.store import Store
from db.upkeep.metrics import snapshot
from db.webhooks.sending import backlog


class Metrics(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store
        self._registry = CollectorRegistry()
        self._registry.register(self)
        self._requests = Counter(
            "tripfold_http_requests",
            "Requests that this process answered",
            ("method", "route", "status"),
            registry=self._registry,
        )
        self.long_polls = Gauge(
            "tripfold_long_polls", "Requests waiting in this process", registry=self._registry
        )

    def count(self, method: str, route: str, status: int) -> None:
        self._requests.labels(method, route, status).inc()

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        now = snapshot(self._store)
        unfinished = GaugeMetricFamily("tripfold_jobs", "Unfinished jobs", labels=["state"])
        finished = CounterMetricFamily("tripfold_jobs_finished", "Jobs that have ended", labels=["state"])
        for family, counts in ((unfinished, now.jobs), (finished, now.finished)):
            for state, count in counts.items():
                family.add_metric([state], count)
            yield family
        yield GaugeMetricFamily("tripfold_queue_depth", "Tasks that wait for a slot", now.queue_depth)
        yield GaugeMetricFamily(
            "tripfold_oldest_waiting_seconds",
            "How long the oldest of them has waited",
            now.oldest_waiting_seconds,
        )
        yield CounterMetricFamily(
            "tripfold_lease_expiries", "Tasks taken back from a worker that fell silent", now.lease_expiries
        )
        yield HistogramMetricFamily(
            "tripfold_solve_seconds",
            "Solving time of the jobs that succeeded",
            buckets=[(floatToGoString(limit), count) for limit, count in now.solve_buckets],  # type: ignore[no-untyped-call]
            sum_value=now.solve_seconds,
        )
        yield GaugeMetricFamily("tripfold_workers", "Workers that are alive", now.workers)
        yield GaugeMetricFamily("tripfold_slots", "Tasks that they can run at once", now.slots)
        yield from self._webhooks()

    def _webhooks(self) -> Iterator[Metric]:
        now = backlog(self._store)
        yield GaugeMetricFamily("tripfold_webhook_pending", "Deliveries still to be made", now.pending)
        yield GaugeMetricFamily(
            "tripfold_webhook_overdue_seconds", "How long one that is due has waited", now.overdue_seconds
        )
        attempts = CounterMetricFamily("tripfold_webhook_attempts", "Attempts made", labels=["outcome"])
        for outcome, count in now.attempts.items():
            attempts.add_metric([outcome], count)
        yield attempts
