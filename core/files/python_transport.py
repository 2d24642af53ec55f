"""Web requests outside QGIS, by Python's own library."""

from __future__ import annotations

import http.client
import queue
import socket
import threading
import urllib.request
from collections.abc import Iterator
from contextlib import suppress

from ... import __version__
from .web import Arrivals, Head

_PART_BYTES = 2**16
_MOMENT_S = 0.05


def _reply(url: str, timeout_s: float) -> Iterator[Head | bytes]:
    # Only these handlers, so that no redirect is followed and no file is opened.
    opener = urllib.request.OpenerDirector()
    for handler in (urllib.request.ProxyHandler(), urllib.request.HTTPHandler(), urllib.request.HTTPSHandler()):
        opener.add_handler(handler)
    request = urllib.request.Request(url, headers={"User-Agent": f"Quakeline/{__version__}"})
    try:
        with opener.open(request, timeout=timeout_s) as reply:
            yield Head(reply.status, reply.headers.get("Location", ""), reply.length)
            yield from iter(lambda: reply.read1(_PART_BYTES), b"")
    except OSError as error:
        cause = getattr(error, "reason", error)
        raise (TimeoutError if isinstance(cause, socket.timeout) else OSError)(str(cause)) from None
    except (http.client.HTTPException, ValueError) as error:
        raise OSError(type(error).__name__) from None


def python_transport(url: str, timeout_s: float) -> Arrivals:
    """The waiting is left to another thread, so that a silent server cannot hold up a cancel."""
    arrived: queue.Queue[Head | bytes | OSError] = queue.Queue(maxsize=16)
    unwanted = threading.Event()

    def hand_over(arrival: Head | bytes | OSError) -> bool:
        while not unwanted.is_set():
            with suppress(queue.Full):
                arrived.put(arrival, timeout=_MOMENT_S)
                return True
        return False

    def receive() -> None:
        try:
            if all(map(hand_over, _reply(url, timeout_s))):
                hand_over(b"")
        except OSError as error:
            hand_over(error)

    threading.Thread(target=receive, daemon=True).start()
    try:
        while True:
            try:
                arrival = arrived.get(timeout=_MOMENT_S)
            except queue.Empty:
                yield None
                continue
            if isinstance(arrival, OSError):
                raise arrival
            if arrival == b"":
                return
            yield arrival
    finally:
        unwanted.set()
