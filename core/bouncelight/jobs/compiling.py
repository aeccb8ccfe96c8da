"""Explain the pause while kernels that are not yet in the cache compile, and a slower device."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import get_ident

from numba.core import event

from bouncelight import devices
from bouncelight.devices.cpu import backend
from bouncelight.jobs.events import Message, Report


@contextmanager
def announce_compiling(report: Report) -> Iterator[None]:
    log, relay = logging.getLogger(devices.__name__), _Relay(report)
    log.addHandler(relay)
    try:
        backend.backend()  # now, so that its note is reported on the caller's thread
        with event.install_listener("numba:compile", _Announcer(report)):
            yield
    finally:
        log.removeHandler(relay)


class _Relay(logging.Handler):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report, self._thread = report, get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:  # another thread's is another job's
            self._report(Message(record.getMessage()))


class _Announcer(event.Listener):
    def __init__(self, report: Report) -> None:
        self._report = report
        self._has_spoken = False
        self._thread = get_ident()  # the only one on which a caller expects its reports

    def on_start(self, event: object) -> None:
        if not self._has_spoken and get_ident() == self._thread:
            self._has_spoken = True
            self._report(Message("Compiling for this machine; later runs start at once"))

    def on_end(self, event: object) -> None:
        """The progress bar moves on."""
