"""Web requests through QGIS's network manager, which knows the user's proxy and certificates."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ...core.files.web import Arrivals, Head

ADDRESS_SETTING = "Quakeline/usgs_address"
_MOMENT_MS = 50
_BUFFER_BYTES = 2**23
# QGIS ends a silent request by aborting it.
_TIMED_OUT = (QNetworkReply.NetworkError.TimeoutError, QNetworkReply.NetworkError.OperationCanceledError)


def saved_address() -> str:
    return str(QgsSettings().value(ADDRESS_SETTING, "") or "")


def _request(url: str) -> QNetworkRequest:
    request, attribute = QNetworkRequest(QUrl.fromEncoded(url.encode())), QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.ManualRedirectPolicy)
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    # Otherwise Qt unpacks the reply, and its length can no longer be checked.
    request.setRawHeader(b"Accept-Encoding", b"identity")
    return request


def qgis_transport(url: str, timeout_s: float) -> Arrivals:
    """For a background thread. The caller keeps the time."""
    reply, loop, timer = QgsNetworkAccessManager.instance().get(_request(url)), QEventLoop(), QTimer()
    reply.setReadBufferSize(_BUFFER_BYTES)
    for signal in (timer.timeout, reply.readyRead, reply.finished):
        signal.connect(loop.quit)
    timer.start(_MOMENT_MS)
    has_head = False
    try:
        while True:
            is_finished = reply.isFinished()
            status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
            if status and not has_head:
                has_head, length = True, bytes(reply.rawHeader(b"Content-Length"))
                location = bytes(reply.rawHeader(b"Location")).decode("latin-1")
                yield Head(int(status), location, int(length) if length.isdigit() else None)
            yield bytes(reply.readAll()) if reply.bytesAvailable() else None
            if is_finished:
                break
            if not reply.isFinished():
                loop.exec()
        if reply.error() != QNetworkReply.NetworkError.NoError:
            raise (TimeoutError if reply.error() in _TIMED_OUT else OSError)(reply.errorString())
    finally:
        timer.stop()
        reply.abort()
        # PyQt would hear of its end later, on the main thread, and take a new reply at the same address for dead.
        with suppress(TypeError):
            reply.destroyed.disconnect()
        # This thread has no event loop that would delete it later.
        sip.delete(reply)
