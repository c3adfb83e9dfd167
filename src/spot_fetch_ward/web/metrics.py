"""Prometheus metrics."""

import math
import time
from collections.abc import Iterator

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web.live import Live


class WardCollector(Collector):
    def __init__(self, ward: Ward, live: Live) -> None:
        self._ward, self._live = ward, live

    def collect(self) -> Iterator[Metric]:
        ward = self._ward
        for name, about, value in (
            ("open_requests", "Queued or underway", len(ward.requests.open())),
            ("open_alerts", "Not acknowledged", len(ward.alerts.open())),
            ("browsers", "On the WebSocket", len(self._live.browsers)),
            ("longest_assignment_seconds", "So far", ward.dispatcher.longest_assignment_s),
            ("broker_up", "1 if connected", bool(ward.connection and ward.connection.is_up)),
        ):
            yield GaugeMetricFamily(f"spot_fetch_{name}", about, float(value))
        bad = ward.robots.bad_messages
        yield CounterMetricFamily("spot_fetch_bad_messages", "From robots", bad)
        ended = CounterMetricFamily("spot_fetch_requests_ended", "By outcome", labels=["status"])
        for status, count in ward.requests.ended_count.items():
            ended.add_metric([status], count)
        online, stopped, battery = (
            GaugeMetricFamily(f"spot_fetch_robot_{name}", "As last heard", labels=["robot"])
            for name in ("online", "stopped", "battery_percent")
        )
        for name, robot in ward.robots.by_name.items():
            percent = robot.status.battery_percent
            online.add_metric([name], robot.is_online)
            stopped.add_metric([name], bool(robot.status.stop_reason))
            battery.add_metric([name], math.nan if percent is None else percent)
        yield from (ended, online, stopped, battery)


class Timing:
    """Times each call, to the start of its answer."""

    def __init__(self, app: ASGIApp, registry: prometheus.CollectorRegistry) -> None:
        self._app = app
        self._seconds = prometheus.Histogram(
            "spot_fetch_call_seconds", "Of HTTP calls", ["route", "status"], registry=registry
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start_s = time.monotonic()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path", "") or "other"
                self._seconds.labels(route, message["status"]).observe(time.monotonic() - start_s)
            await send(message)

        await self._app(scope, receive, timed)
