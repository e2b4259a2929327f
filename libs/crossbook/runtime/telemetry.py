"""JSON logs, and the metrics that every service keeps."""

import logging
import sys

import structlog
from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5)

LATENCY = Histogram("crossbook_latency_seconds", "From taking work to its commit, or its answer.", buckets=_SECONDS)
LAG = Gauge("crossbook_lag_entries", "Entries of other streams that are committed and not yet read.")
REFUSALS = Counter("crossbook_refusals", "Refused commands and requests.", ["reason"])
DROPPED = Counter("crossbook_dropped_messages", "Messages from the broker that were not used.", ["cause"])
LEADING = Gauge("crossbook_leading", "1 while this process holds its lease, and 0 while it is a standby.")
CLOCK_LEAD = Gauge("crossbook_clock_lead_seconds", "How far the host's clock is ahead of the venue's time.")
HISTORY_LOST = Counter("crossbook_history_lost", "Times that the log lacked entries which this process had seen in it.")
UNSENT_INSTRUCTIONS = Gauge(
    "crossbook_unsent_stock_instructions", "Stock instructions that their topic has yet to get."
)
CONNECTED_LOGINS = Gauge("crossbook_connected_logins", "Logins that are connected to this copy of the gateway.")
SAIL_LOGINS = Gauge("crossbook_connected_sail_logins", "Those of the connected logins that speak SAIL.")
REFUSED_LOGONS = Counter("crossbook_refused_logons", "Connections to the gateway that ended without logging on.")
DATAGRAMS = Counter("crossbook_feed_datagrams", "HSVF datagrams, by whether the network took them.", ["outcome"])

logger: structlog.typing.FilteringBoundLogger = structlog.get_logger()


def configure_logging(service: str, level: str) -> None:
    """One JSON object a line on standard error, from libraries too."""
    structlog.contextvars.bind_contextvars(service=service)
    processors: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    render = structlog.processors.JSONRenderer()
    structlog.configure(
        [*processors, render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=render, foreign_pre_chain=processors))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
