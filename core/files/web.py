"""Asking a web service: redirects, time-outs, size limits and hashes, the same in QGIS and outside it."""

from __future__ import annotations

import base64
import hashlib
import json
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Callable, Union
from urllib.parse import urljoin, urlsplit

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Progress

MB = 10**6
_LARGEST_JSON_BYTES = 20 * MB
_MOST_REDIRECTS = 5
_MOST_ERROR_BYTES = 20_000
_REDIRECTS = (301, 302, 303, 307, 308)
_USGS_HOSTS = ".usgs.gov"


@dataclass(frozen=True)
class Head:
    status: int
    location: str = ""
    length: int | None = None


Arrivals = Generator[Union[Head, bytes, None], None, None]
"""A reply's head and then its parts, with None every moment that nothing comes. A broken connection is an OSError."""
Transport = Callable[[str, float], Arrivals]
"""Sends one GET, with a time-out in seconds, and follows no redirect."""


class StatusError(InputError):
    def __init__(self, text: str, status: int) -> None:
        super().__init__(text)
        self.status = status


def _origin(url: str) -> tuple[str, str, int | None] | None:
    """None unless it is a plain web address."""
    try:
        parts = urlsplit(url)
        port = parts.port or {"http": 80, "https": 443}[parts.scheme]
    except (ValueError, KeyError):
        return None
    is_plain = parts.scheme in ("http", "https") and url.isascii() and url.isprintable() and not set(url) & set(" \\")
    return (parts.scheme, parts.hostname, port) if is_plain and parts.hostname and "@" not in parts.netloc else None


def _redirected(url: str, location: str) -> str:
    """The USGS sends https on to plain http at the same host, and may drop the query."""
    try:
        old, new = urlsplit(url), urlsplit(urljoin(url, location))
        if new.hostname != old.hostname or "@" in new.netloc or not _origin(new.geturl()):
            return urljoin(url, location)
    except ValueError:
        return location
    if (old.scheme, new.scheme) == ("https", "http") and new.port in (None, 80, old.port):
        new = new._replace(scheme="https", netloc=old.netloc)
    return new._replace(query=new.query or old.query).geturl()


def _reason(body: bytes) -> str:
    """A service's own words for an error. A proxy's page in HTML has none."""
    text = body.decode("utf-8", "replace")
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError):
        return "" if "<" in text else one_line(text, 200)
    said = (reply.get(key) for key in ("message", "response", "error")) if isinstance(reply, dict) else ()
    return one_line(next(filter(None, said), ""), 200)


def one_line(text: object, most: int = 120) -> str:
    """A server's words, without control characters that a terminal would obey."""
    return " ".join("".join(each if each.isprintable() else " " for each in str(text)[:most]).split())


@dataclass(frozen=True)
class WebService:
    address: str
    transport: Transport
    timeout_s: float

    def __post_init__(self) -> None:
        if not _origin(self.address) or set(self.address) & set("?#"):
            raise InputError(tr("--usgs-address must be a web address that starts with https://, with no password."))

    @property
    def host(self) -> str:
        return urlsplit(self.address).netloc

    def _check_own(self, url: str) -> None:
        """The user agreed to ask this service, and no other."""
        own, other = _origin(self.address), _origin(url)
        if own and other:
            is_secured = other == ("https", own[1], 443)
            is_usgs = other[0] == "https" and own[1].endswith(_USGS_HOSTS) and other[1].endswith(_USGS_HOSTS)
            if own == other or is_secured or is_usgs:
                return
        raise InputError(
            tr(
                "{0} sent us on to another address, which was not asked: {1}. If the service has moved there, "
                "change its address.",
                self.host,
                one_line(url),
            )
        )

    def _status_error(self, status: int, body: bytes) -> StatusError:
        remedy = tr("Try again later.") if status >= 500 or status == 429 else tr("Check the service's address.")
        if reason := _reason(body):
            remedy += tr(" It says: {0}", reason)
        return StatusError(tr("{0} answered with the error {1}. {2}", self.host, status, remedy), status)

    def _too_large(self, most_bytes: int) -> InputError:
        return InputError(
            tr("{0} offers over {1:g} MB, the most that is fetched. Download it by hand.", self.host, most_bytes / MB)
        )

    def _cut_off(self, received: int) -> InputError:
        return InputError(
            tr(
                "The download from {0} was cut off after {1:,} bytes. Nothing was saved. Try again.",
                self.host,
                received,
            )
        )

    def _once(self, url: str, most_bytes: int, expected: int | None, progress: Progress) -> tuple[Head, bytearray]:
        head, body, last_heard = None, bytearray(), time.monotonic()
        try:
            with closing(self.transport(url, self.timeout_s)) as arrivals:
                for arrival in arrivals:
                    if arrival is not None:
                        last_heard = time.monotonic()
                    elif time.monotonic() > last_heard + self.timeout_s:
                        raise TimeoutError
                    if isinstance(arrival, Head):
                        head = arrival
                        expected = expected or head.length
                    elif arrival:
                        body += arrival
                    if head and head.status != 200:
                        if head.status in _REDIRECTS or len(body) >= _MOST_ERROR_BYTES:
                            break
                        progress.check()
                        continue
                    if max(len(body), (head and head.length) or 0) > most_bytes:
                        raise self._too_large(most_bytes)
                    progress(len(body) / expected if expected else 0.0)
        except OSError as error:
            if head and head.status != 200:
                return head, body
            if isinstance(error, TimeoutError):
                raise InputError(
                    tr("{0} did not answer in time. Try again later, or allow a longer --timeout.", self.host)
                ) from None
            if head is None:
                raise InputError(
                    tr(
                        "{0} cannot be reached ({1}). Check your connection, your proxy and the service's address.",
                        self.host,
                        one_line(error),
                    )
                ) from None
            raise self._cut_off(len(body)) from None
        if head is None or (head.status == 200 and len(body) < (head.length or 0)):
            raise self._cut_off(len(body))
        return head, body

    def get(
        self, url: str, most_bytes: int, progress: Progress, length: int | None = None, sha256: str | None = None
    ) -> bytes:
        """The whole reply or an error. `length` and the base64 `sha256` are what the catalogue promised."""
        if (length or 0) > most_bytes:
            raise self._too_large(most_bytes)
        for _ in range(_MOST_REDIRECTS + 1):
            self._check_own(url)
            progress.check()
            head, body = self._once(url, most_bytes, length, progress)
            if head.status not in _REDIRECTS or not head.location:
                break
            url = _redirected(url, head.location)
        else:
            raise InputError(tr("{0} redirects in a circle. Check the service's address.", self.host))
        if head.status != 200:
            raise self._status_error(head.status, bytes(body))
        if length is not None and len(body) < length:
            raise self._cut_off(len(body))
        is_other = sha256 is not None and base64.b64encode(hashlib.sha256(body).digest()).decode() != sha256
        if is_other or length not in (None, len(body)):
            raise InputError(
                tr("The file from {0} differs from its listed length or hash. Nothing was saved. Try again.", self.host)
            )
        return bytes(body)

    def get_json(self, url: str, progress: Progress) -> tuple[Any, bytes]:
        """Parsed, and as it came."""
        body = self.get(url, _LARGEST_JSON_BYTES, progress)
        try:
            return json.loads(body), body
        except (ValueError, RecursionError):
            raise InputError(
                tr(
                    "The reply of {0} is not JSON. A sign-in page or a proxy may be in the way; open the address in "
                    "a browser.",
                    self.host,
                )
            ) from None
