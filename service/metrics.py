"""The queue's figures for Prometheus. They come from the store, so every API gives the same."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from worker.records import Figures


class QueueMetrics(Collector):
    def __init__(self, figures: Figures | None) -> None:
        """`figures` is None while the store is down, which is when a scrape matters most."""
        self._figures = figures

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        yield GaugeMetricFamily("hinf_store_up", "1 if the store answers.", figures is not None)
        if figures is None:
            return
        yield GaugeMetricFamily("hinf_jobs_queued", "Jobs that wait for a worker.", figures.queued)
        yield GaugeMetricFamily("hinf_jobs_running", "Jobs being solved.", figures.running)
        yield GaugeMetricFamily("hinf_workers", "Live workers.", figures.workers)
        yield CounterMetricFamily("hinf_jobs_submitted", "Jobs accepted.", figures.submitted)
        yield CounterMetricFamily("hinf_job_retries", "Jobs queued again.", figures.retries)
        ended = CounterMetricFamily("hinf_jobs_ended", "Jobs ended.", labels=["status"])
        for status, count in figures.outcomes.items():
            ended.add_metric([status], count)
        yield ended
        for name, meaning, histogram in (
            ("hinf_job_waiting_seconds", "From submission to the first attempt.", figures.waiting),
            ("hinf_job_solving_seconds", "The attempt that ended the job.", figures.solving),
        ):
            yield HistogramMetricFamily(name, meaning, histogram.buckets, histogram.total)
